package envtest

import "testing"

const hostsToThemselves = `from: {query: "LOOKUP ON host YIELD id(vertex) AS id"}, edges: [{type: link, src: object.id, dst: object.id}]`

func TestGraphtestRunsProjectionsAndWaitsForThem(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Vertex/a", `vid: a, tags: {host: {}}`, "Inserted")
	w.apply("Projection/loops", hostsToThemselves)
	w.must(w.WaitReady(t.Context(), w.namespace))
	w.expect(allLinks, `"a", "a", 0`)
	w.delete("Projection/loops")
	w.expect(allLinks, ``)
}

func TestADependencyCycleThroughAProjection(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Vertex/a", `vid: a, tags: {host: {}}, dependsOn: [{kind: Projection, name: loops}]`, "DependencyNotReady")
	w.settle("Projection/loops", hostsToThemselves+`, dependsOn: [{kind: Vertex, name: a}]`, "DependencyCycle")
	w.apply("Vertex/a", `vid: a, tags: {host: {}}`)
	w.await("Projection/loops", "Applied")
}
