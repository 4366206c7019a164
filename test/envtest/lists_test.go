package envtest

import "testing"

func TestListsAndSetsAreSequences(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Tag/app", `properties: [{name: tags, type: "LIST<string>", default: []}, {name: ports, type: "SET<int>", default: [443, 80]}, `+
		`{name: releases, type: "list<date>"}]`, "Inserted")
	const read = `FETCH PROP ON app "a" YIELD app.tags, app.ports, app.releases`

	w.settle("Vertex/a", `vid: a, tags: {app: {tags: [b, a, b], ports: [2, {expr: "0 + 1"}, 2], releases: ["2024-05-01"]}}`, "Inserted")
	w.expect(read, `["b", "a", "b"], {1, 2}, [2024-05-01]`)
	w.settle("Vertex/a", `vid: a, tags: {app: {tags: ["b", "ab"], releases: null}}`, "Overwritten")
	w.expect(read, `["b", "ab"], {80, 443}, __NULL__`)

	// An operation on a declared record is carried into its declaration, so it is no drift.
	w.settle("Vertex/tag-it", `vid: a, upsert: {tag: app, set: ['tags = tags + "c"', "ports = erase(ports, 80)"], yield: [ports]}`, "Updated")
	w.expect(read, `["b", "ab", "c"], {443}, __NULL__`)

	for name, values := range map[string]string{
		"scalar": `tags: a`, "guessed": `tags: [a, 1.10]`, "null": `tags: [a, null]`, "nested": `tags: [[a]]`, "fraction": `ports: [1.5]`,
	} {
		w.settle("Vertex/bad-"+name, `vid: `+name+`x, tags: {app: {`+values+`}}`, "InvalidValue")
	}
	w.settle("Tag/app", `properties: [{name: tags, type: "SET<string>"}, {name: ports, type: "SET<int>"}, {name: releases, type: "list<date>"}]`,
		"IncompatibleChange")
}
