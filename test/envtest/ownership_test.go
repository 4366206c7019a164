package envtest

import "testing"

func link(dst, n string) string {
	return `type: link, src: a, dst: ` + dst + `, properties: {"n": ` + n + `}`
}

func TestLastDeclarationWins(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	conflict := func() {
		w.apply("Edge/first", link("b", "1"))
		w.allReady()
		w.settle("Edge/second", link("b", "2"), "Overwritten")
		if got := toJSON(w.await("Edge/first", "Superseded").Conflicts); got != `[{"record":"link \"a\"-\u003e\"b\"@0","with":"Edge/second"}]` {
			t.Fatalf("conflicts are %s", got)
		}
		w.expect(allLinks, `"a", "b", 2`)
	}
	conflict()
	w.awaitEvent("Edge/first", "Superseded")
	before := w.revision()
	w.delete("Edge/first")
	if changes := w.changesSince(before); changes != "" {
		t.Errorf("deleting the loser wrote: %s", changes)
	}
	w.delete("Edge/second")
	w.expect(allLinks, ``)

	conflict()
	before = w.revision()
	w.delete("Edge/second")
	w.await("Edge/first", "Inserted")
	if changes := w.changesSince(before); changes != `Updated link "a"->"b"@0` {
		t.Errorf("deleting the winner wrote: %s", changes)
	}
	w.expect(allLinks, `"a", "b", 1`)
}

func TestEqualDeclarationsAgree(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.apply("Tag/stamp", `properties: [{name: at, type: datetime, default: {expr: datetime()}}]`)
	w.settle("Vertex/one", `vid: v, tags: {stamp: {}, host: {cores: 2}}`, "Inserted")
	stored := w.query(`FETCH PROP ON * "v"`)
	w.settle("Vertex/two", `vid: v, tags: {stamp: {}, host: {}}`, "Unchanged")
	w.settle("Vertex/one", `vid: v, tags: {stamp: {}, host: {cores: 2}}, driftPolicy: Report`, "Inserted")
	w.delete("Vertex/two")
	w.expect(`FETCH PROP ON * "v"`, stored)
}

func TestRename(t *testing.T) {
	t.Parallel()
	for _, pruneFirst := range []bool{true, false} {
		w := newWorld(t)
		w.settle("Vertex/old", `vid: h, tags: {host: {role: db}}`, "Inserted")
		if pruneFirst {
			w.startDeleting("Vertex/old")
		}
		w.apply("Vertex/new", `vid: h, tags: {host: {role: cache}}`)
		if !pruneFirst {
			w.startDeleting("Vertex/old")
		}
		w.awaitGone("Vertex/old")
		w.allReady()
		w.expect(allHosts, `"h", "cache", 2`)
	}
}

func TestAnEditMovesTheRecord(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Edge/e", link("b", "1"), "Inserted")
	moved := w.settle("Edge/e", link("c", "1"), "Inserted")
	if changes := w.changesSince(moved.Revision - 1); changes != `Deleted link "a"->"b"@0; Inserted link "a"->"c"@0` {
		t.Errorf("the move wrote: %s", changes)
	}
	w.expect(`GO FROM "b" OVER link REVERSELY YIELD src(edge)`, ``)

	w.apply("GraphSpace/other", `vidType: FIXED_STRING(8)`)
	w.apply("EdgeType/other-link", `space: other, name: link, properties: [{name: "n", type: int}]`)
	w.settle("Edge/e", `space: other, `+link("c", "1"), "Inserted")
	w.expect(allLinks, ``)
	w.expect(`USE other; `+allLinks, `"a", "c", 1`)
}

func TestRetain(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Edge/e", link("b", "1")+`, deletionPolicy: Retain`, "Inserted")
	w.settle("Edge/e", link("c", "2"), "Inserted")
	// The policy counts even if the spec that carries it was never applied.
	w.settle("Edge/e", link("c", "wrong")+`, deletionPolicy: Retain`, "InvalidValue")
	w.delete("Edge/e")
	w.expect(allLinks, `"a", "b", 1; "a", "c", 2`)
	result, err := w.Query(t.Context(), w.namespace, "g", `DELETE EDGE link "a"->"b", "a"->"c"`)
	if err != nil || len(result.Warnings) > 0 {
		t.Errorf("retained records are still declared: %v, %v", result, err)
	}
}

func TestADeclarationThatBecomesAnOperationKeepsItsRecord(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Edge/e", link("b", "5"), "Inserted")
	w.expectYield(w.settle("Edge/e", increment, "Updated"), "n=6")
	w.delete("Edge/e")
	w.expect(allLinks, `"a", "b", 6`)
}

func TestRenamingAnIfNotExistsResourceKeepsItsRecord(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	seed := link("b", "5") + `, ifNotExists: true`
	w.settle("Edge/old", seed, "Inserted")
	w.settle("Edge/bump", increment, "Updated")
	w.settle("Edge/new", seed, "AlreadyExists")
	w.delete("Edge/old")
	w.expect(allLinks, `"a", "b", 6`)
	w.delete("Edge/new")
	w.expect(allLinks, ``)
}
