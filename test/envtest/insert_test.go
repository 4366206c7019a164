package envtest

import (
	"fmt"
	"testing"
)

func TestInsertVertex(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.apply("Tag/spare", ``)
	w.settle("Vertex/bare", `vid: h0, tags: {spare: {}}`, "Inserted")
	w.expect(`FETCH PROP ON spare "h0"`, `("h0" :spare{})`)

	status := w.settle("Vertex/h1", `vid: h1, tags: {host: {role: db, cores: 8}, zone: {region: north}}`, "Inserted")
	if status.Counts["Inserted"] != 2 {
		t.Errorf("counts are %v, want two inserts", status.Counts)
	}
	w.expect(`FETCH PROP ON * "h1"`, `("h1" :host{cores: 8, role: "db"} :zone{region: "north"})`)

	// An overwrite replaces the whole record, and leaves the other tag alone.
	w.settle("Vertex/h1", `vid: h1, tags: {host: {role: cache}, zone: {region: north}}`, "Applied")
	w.expect(`FETCH PROP ON * "h1"`, `("h1" :host{cores: 2, role: "cache"} :zone{region: "north"})`)

	w.settle("Vertex/h1", `vid: h1, tags: {host: {cores: null}}`, "Overwritten")
	w.expect(`FETCH PROP ON * "h1"`, `("h1" :host{cores: __NULL__, role: __NULL__})`)

	w.settle("Vertex/h1-zone", `vid: h1, tags: {zone: {region: south}}`, "Inserted")
	w.delete("Vertex/h1")
	w.expect(`FETCH PROP ON * "h1"`, `("h1" :zone{region: "south"})`)
}

func TestInsertEdge(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Edge/first", `type: link, src: a, dst: b`, "Inserted")
	w.settle("Edge/ranked", `type: link, src: a, dst: b, rank: 1, properties: {"n": 5}`, "Inserted")
	w.settle("Edge/first", `type: link, src: a, dst: b, properties: {"n": 3, label: uplink}`, "Overwritten")
	both := `[:link "a"->"b" @0 {label: "uplink", n: 3}]; [:link "a"->"b" @1 {label: __NULL__, n: 5}]`
	w.expect(`GO FROM "a" OVER link YIELD edge AS e`, both)
	w.expect(`GO FROM "b" OVER link REVERSELY YIELD edge AS e`, both)

	status := w.settle("Edge/first", `type: link, src: a, dst: b, properties: {"n": many}`, "InvalidValue")
	w.expectContains(ready(status).Message, "property n", "int64", `"many"`)
	w.expect(`GO FROM "a" OVER link YIELD edge AS e`, both)
	w.awaitEvent("Edge/first", "InvalidValue")

	// Deleting a vertex leaves its edges, and deleting a stalled resource takes what it last wrote.
	w.settle("Vertex/a", `vid: a, tags: {host: {}}`, "Inserted")
	w.delete("Vertex/a")
	w.delete("Edge/first")
	w.expect(`GO FROM "b" OVER link REVERSELY YIELD rank(edge)`, `1`)
}

func TestIfNotExists(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.expect(`INSERT VERTEX host(role) VALUES "h":("db"); INSERT EDGE link(n) VALUES "a"->"b":(1)`, ``)
	status := w.settle("Vertex/h", `vid: h, ifNotExists: true, tags: {host: {role: web}, zone: {region: north}}`, "Applied")
	if got := toJSON(status.Items); got != `[{"index":0,"path":"tags.host","record":"host \"h\"","result":"AlreadyExists"}]` {
		t.Errorf("items are %s", got)
	}
	w.settle("Edge/e", `type: link, src: a, dst: b, ifNotExists: true, properties: {"n": 2}`, "AlreadyExists")
	w.expect(`FETCH PROP ON * "h"`, `("h" :host{cores: 2, role: "db"} :zone{region: "north"})`)

	// What it made it declares, but only that it is there.
	w.expect(`UPDATE VERTEX ON zone "h" SET region = "west"`, ``)
	w.settle("Vertex/h", `vid: h, ifNotExists: true, tags: {host: {role: web}, zone: {region: east}}`, "AlreadyExists")
	w.expect(`FETCH PROP ON zone "h" YIELD zone.region`, `"west"`)
	w.expect(`DELETE TAG zone FROM "h"`, ``)
	w.expectEventually(`FETCH PROP ON zone "h" YIELD zone.region`, `"east"`)

	w.settle("Vertex/firm", `vid: h, tags: {zone: {region: south}}`, "Overwritten")
	w.delete("Vertex/firm")
	w.await("Vertex/h", "AlreadyExists")
	w.expect(`FETCH PROP ON zone "h" YIELD zone.region`, `"south"`)

	w.delete("Vertex/h")
	w.delete("Edge/e")
	w.expect(`FETCH PROP ON * "h"`, `("h" :host{cores: 2, role: "db"})`)
	w.expect(allLinks, `"a", "b", 1`)
}

func TestNotNullAndFixedString(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.apply("Tag/code", `properties: [{name: text, type: fixed_string(4), nullable: false}, {name: note, type: int, default: {expr: "NULL"}}]`)
	for i, properties := range []string{`{}`, `{text: null}`, `{text: {expr: "NULL"}}`} {
		status := w.settle(fmt.Sprint("Vertex/bad", i), `vid: bad, tags: {code: `+properties+`}`, "InvalidValue")
		w.expectContains(ready(status).Message, "text", "NOT NULL")
	}
	w.settle("Vertex/ascii", `vid: a, tags: {code: {text: abcdefgh}}`, "Inserted")
	status := w.settle("Vertex/wide", `vid: w, tags: {code: {text: 日本}}`, "Inserted")
	if got := toJSON(status.Warnings); got != `["text was cut to 3 bytes"]` {
		t.Errorf("warnings are %s", got)
	}
	w.expect(`LOOKUP ON code YIELD code.text, code.note`, `"abcd", __NULL__; "日", __NULL__`)

	// A cut value is not drift: looking again, with Report, finds nothing to say.
	status = w.settle("Vertex/wide", `vid: w, driftPolicy: Report, tags: {code: {text: 日本}}`, "Inserted")
	if len(status.Conditions) != 1 {
		t.Errorf("conditions are %v", status.Conditions)
	}
}

func TestVIDsAreMeasuredInBytes(t *testing.T) {
	t.Parallel()
	w := emptyWorld(t)
	w.apply("GraphSpace/g", `vidType: FIXED_STRING(8)`)
	w.apply("Tag/t", ``)
	w.settle("Vertex/fits", `vid: 日本ab, tags: {t: {}}`, "Inserted")
	w.expectContains(ready(w.settle("Vertex/long", `vid: 日本語, tags: {t: {}}`, "InvalidVID")).Message, "9 bytes", "8")
	w.expectContains(ready(w.settle("Vertex/number", `vid: 001, tags: {t: {}}`, "InvalidVID")).Message, "quotes")
	w.expect(`LOOKUP ON t YIELD id(vertex)`, `"日本ab"`)
}
