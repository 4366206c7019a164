package envtest

import (
	"math/rand/v2"
	"slices"
	"testing"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/api/v1alpha1"
)

func TestSchemaEditsRewriteNoRecord(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.apply("Tag/disk", `properties: [{name: size, type: int8, default: 1}, {name: model, type: fixed_string(4)}]`)
	w.settle("Vertex/old", `vid: old, driftPolicy: Report, tags: {disk: {model: ssd}}`, "Inserted")
	w.settle("Vertex/big", `vid: big, tags: {disk: {size: 4000}}`, "InvalidValue")
	w.settle("Vertex/early", `vid: early, tags: {disk: {seen: "2020-01-01T00:00:00"}}`, "UnknownProperty")

	before := w.revision()
	w.settle("Tag/disk", `properties: [{name: seen, type: datetime, default: {expr: datetime()}}, {name: size, type: int, default: 2}, {name: model, type: string}]`, "Updated")
	w.allReady()
	if changes := w.changesSince(before); changes != `Inserted disk "big"; Inserted disk "early"` && changes != `Inserted disk "early"; Inserted disk "big"` {
		t.Errorf("the edit wrote: %s", changes)
	}
	w.expect(`FETCH PROP ON disk "old" YIELD disk.size, disk.model, disk.seen IS NULL`, `1, "ssd", false`)
	seen := w.query(`FETCH PROP ON disk "old" YIELD disk.seen`)
	w.settle("Tag/disk", `properties: [{name: seen, type: datetime}, {name: size, type: int}, {name: model, type: string}]`, "Updated")
	w.expect(`FETCH PROP ON disk "old" YIELD disk.seen`, seen)
	if status := w.settle("Vertex/old", `vid: old, driftPolicy: Report, deletionPolicy: Delete, tags: {disk: {model: ssd}}`, "Inserted"); isDrifted(status) {
		t.Error("a schema edit was taken for drift")
	}
}

func TestLossySchemaEditsStall(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Vertex/h", `vid: h, tags: {host: {role: db, cores: 8}}`, "Inserted")
	const role, cores = `{name: role, type: string}`, `{name: cores, type: int, default: 2}`
	for properties, message := range map[string]string{
		cores:                                           "dropProperties",
		role + `, {name: cores, type: int8}`:            "int64 to int8",
		role + `, {name: cores, type: double}`:          "int64 to double",
		cores + `, {name: role, type: fixed_string(9)}`: "string to fixed_string(9)",
		cores + `, {name: role, type: string, nullable: false, default: x}`: "NOT NULL",
		role + `, ` + cores + `, {name: extra, type: int, nullable: false}`: "default",
	} {
		w.expectContains(ready(w.settle("Tag/host", `properties: [`+properties+`]`, "IncompatibleChange")).Message, message)
	}
	w.expect(allHosts, `"h", "db", 8`)
	w.settle("EdgeType/host", ``, "IncompatibleChange")

	w.expect(`INSERT VERTEX host(role) VALUES "undeclared":("web"); CREATE TAG INDEX by_role ON host(role(8))`, ``)
	w.settle("Tag/host", `properties: [`+cores+`], dropProperties: [role]`, "Updated")
	w.expect(`FETCH PROP ON host "h"`, `("h" :host{cores: 8})`)
	w.awaitStatus("Vertex/h", "a warning", func(s *v1alpha1.Status) bool { return len(s.Warnings) == 1 })

	// The name can be used again, without its old values; a declaration that gives one is made again.
	w.settle("Tag/host", `properties: [`+cores+`, `+role+`]`, "Updated")
	w.expectEventually(allHosts, `"h", "db", 8; "undeclared", __NULL__, 2`)
}

func TestNGQLCannotChangeManagedSchemas(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.expectContains(w.query(`ALTER TAG host ADD (extra int)`), "error", "Tag/host")
	w.expectContains(w.query(`DROP EDGE link`), "error", "EdgeType/link")
	w.expectContains(w.query(`DROP SPACE g`), "error", "GraphSpace/g")

	w.expect(`CREATE TAG adopted(p int); INSERT VERTEX adopted(p) VALUES "v":(1)`, ``)
	w.settle("Tag/adopted", `properties: [{name: p, type: int}], deletionPolicy: Retain`, "Unchanged")
	w.expectContains(w.query(`DROP TAG adopted`), "error", "Tag/adopted")
	w.delete("Tag/adopted")
	w.expect(`LOOKUP ON adopted YIELD adopted.p`, `1`)
	w.expect(`DROP TAG adopted`, ``)
}

func TestSchemaDeletion(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Vertex/h", `vid: h, tags: {zone: {}}`, "Inserted")
	w.startDeleting("Tag/zone")
	w.expectContains(ready(w.await("Tag/zone", "InUse")).Message, "Vertex/h")
	w.apply("Vertex/h", `vid: h, tags: {host: {}}, deletionPolicy: Retain`)
	w.awaitGone("Tag/zone")

	w.await("Vertex/h", "Inserted")
	w.delete("Vertex/h")
	w.delete("Tag/host")
	w.awaitEvent("Tag/host", "Retained")
	w.expect(allHosts, `"h", __NULL__, 2`)

	const host = `properties: [{name: role, type: string}, {name: cores, type: int, default: 2}]`
	w.settle("Tag/host", host+`, deletionPolicy: Delete`, "Unchanged")
	w.delete("Tag/host")
	w.settle("Tag/host", host, "Inserted")
	w.expect(allHosts, ``)
}

func TestRenamingASchemaResource(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.apply("Tag/old", `name: rack, deletionPolicy: Delete`)
	w.settle("Vertex/r", `vid: r, tags: {rack: {}}`, "Inserted")
	w.settle("Tag/new", `name: rack, deletionPolicy: Delete, properties: [{name: slots, type: int, default: 42}]`, "Updated")
	w.await("Tag/old", "Superseded")
	w.delete("Tag/old")

	w.startDeleting("Tag/new")
	w.await("Tag/new", "InUse")
	w.apply("Tag/newest", `name: rack, properties: [{name: slots, type: int, default: 42}]`)
	w.awaitGone("Tag/new")
	w.allReady()
	w.expect(`FETCH PROP ON rack "r"`, `("r" :rack{slots: 42})`)
}

func TestDeletingEverythingFinishesInAnyOrder(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		w := newWorld(t)
		w.apply("Vertex/h", `vid: h, tags: {host: {}, zone: {}}`)
		w.apply("Edge/bump", increment+`, dependsOn: [{kind: Vertex, name: h}]`)
		w.apply("Subgraph/s", `edges: [{`+link("c", "1")+`}]`)
		w.allReady()
		w.settle("Edge/stalled", link("d", "wrong"), "InvalidValue")
		ids := []string{"GraphSpace/g", "Tag/host", "Tag/zone", "EdgeType/link", "Vertex/h", "Edge/bump", "Edge/stalled", "Subgraph/s"}
		rand.New(rand.NewPCG(seed, 0)).Shuffle(len(ids), func(i, j int) { ids[i], ids[j] = ids[j], ids[i] })
		for _, id := range ids {
			w.startDeleting(id)
		}
		for _, id := range slices.Backward(ids) {
			w.awaitGone(id)
		}
		// The operation's record keeps its edge type, and so its space.
		w.expect(allLinks, `"a", "b", 1`)
		w.expect(`SHOW TAGS`, ``)
	}
}

func TestDeclarationsCatchUpWithTheirSchema(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	const n = `{name: "n", type: int}`
	const all = `LOOKUP ON wire YIELD wire.n, wire.label`
	w.apply("EdgeType/wire", `properties: [`+n+`, {name: label, type: fixed_string(4)}]`)
	w.settle("Edge/loser", `type: wire, src: a, dst: b, properties: {"n": 1, label: other}`, "Inserted")
	w.settle("Edge/e", `type: wire, src: a, dst: b, properties: {"n": 5, label: abcdefgh}`, "Overwritten")
	w.settle("Edge/bump", `type: wire, src: a, dst: b, update: {set: ["n = n + 1"]}`, "Updated")
	w.expect(all, `6, "abcd"`)

	wide := `properties: [` + n + `, {name: label, type: string}]`
	w.apply("EdgeType/wire", wide)
	w.awaitStatus("Edge/e", "no warning", func(s *v1alpha1.Status) bool { return len(s.Warnings) == 0 })
	w.expect(all, `6, "abcdefgh"`)

	w.settle("EdgeType/wire", `properties: [`+n+`], dropProperties: [label]`, "Updated")
	w.settle("EdgeType/wire", wide, "Updated")
	w.expectEventually(all, `6, "abcdefgh"`)
	w.await("Edge/loser", "Superseded")
	w.delete("Edge/e")
	w.expectEventually(all, `1, "other"`)
}

func TestDeletingASchemaFreesAFullStore(t *testing.T) {
	w := newWorld(t)
	defer w.faults.clear()
	w.settle("Tag/bulk", `deletionPolicy: Delete`, "Inserted")
	w.expect(`INSERT VERTEX bulk() VALUES "a":(), "b":()`, ``)
	w.faults.aroundTxn.Store(new(func(op clientv3.Op, send func() (clientv3.OpResponse, error)) (clientv3.OpResponse, error) {
		if _, put := keysIn(op, ""); len(put) > 0 && w.query(`LOOKUP ON bulk YIELD id(vertex)`) != "" {
			return clientv3.OpResponse{}, rpctypes.ErrNoSpace
		}
		return send()
	}))
	w.delete("Tag/bulk")
	w.awaitEvent("Tag/bulk", "StoreFull")
	w.expectContains(w.query(`DESCRIBE TAG bulk`), "error")
}
