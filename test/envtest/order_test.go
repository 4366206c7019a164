package envtest

import "testing"

func TestOrderOfArrivalIsFree(t *testing.T) {
	t.Parallel()
	w := emptyWorld(t)
	w.settle("Edge/e", `type: link, src: a, dst: b`, "SpaceNotFound")
	w.settle("Vertex/v", `vid: a, tags: {host: {}}`, "SpaceNotFound")
	w.settle("Tag/host", ``, "SpaceNotFound")
	w.apply("GraphSpace/g", `vidType: FIXED_STRING(8)`)
	w.await("Vertex/v", "Inserted")
	w.await("Edge/e", "SchemaNotFound")
	// It makes no difference that the edge type comes from nGQL.
	w.expect(`CREATE EDGE link()`, ``)
	w.await("Edge/e", "Inserted")
}

func TestDependsOn(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	const after = `, dependsOn: [{kind: Subgraph, name: base}]`
	base := func(n string) string { return `edges: [{type: link, src: a, dst: b, properties: {"n": ` + n + `}}]` }
	w.expectContains(ready(w.settle("Edge/bump", increment+after, "DependencyNotReady")).Message, "Subgraph/base")
	w.apply("Subgraph/base", base("10"))
	w.expectYield(w.await("Edge/bump", "Updated"), "n=11")

	// A receipt for an earlier spec of the dependency is not enough.
	w.settle("Subgraph/base", base("wrong"), "InvalidValue")
	w.settle("Edge/bump", `type: link, src: a, dst: b, upsert: {set: ["n = n + 2"], yield: ["n"]}`+after, "DependencyNotReady")
	w.apply("Subgraph/base", base("20"))
	w.expectYield(w.await("Edge/bump", "Updated"), "n=22")
}

func TestDependencyCycle(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.apply("Edge/a", increment+`, dependsOn: [{kind: Edge, name: b}]`)
	w.apply("Edge/b", increment+`, dependsOn: [{kind: Vertex, name: c}]`)
	w.apply("Edge/outside", increment+`, dependsOn: [{kind: Edge, name: a}]`)
	w.apply("Vertex/c", `vid: c, tags: {host: {}}, dependsOn: [{kind: Edge, name: a}]`)
	w.expectContains(ready(w.await("Edge/a", "DependencyCycle")).Message, "Edge/a -> Edge/b -> Vertex/c -> Edge/a")
	w.await("Edge/b", "DependencyCycle")
	w.await("Vertex/c", "DependencyCycle")
	w.await("Edge/outside", "DependencyNotReady")

	w.apply("Vertex/c", `vid: c, tags: {host: {}}, dependsOn: [{kind: Tag, name: host}]`)
	w.expectYield(w.await("Edge/outside", "Updated"), "n=3")
	w.expectYield(w.await("Edge/b", "Inserted"), "n=1")

	// A cycle is wrong even when all has run, since an emptied store could not be rebuilt.
	w.settle("Vertex/c", `vid: c, tags: {host: {}}, dependsOn: [{kind: Edge, name: a}]`, "DependencyCycle")
	w.apply("Edge/b", increment)
	w.allReady()
	w.expect(allLinks, `"a", "b", 3`)
}
