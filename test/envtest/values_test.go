package envtest

import (
	"fmt"
	"strings"
	"testing"
)

func TestEveryType(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	var properties, values, columns, want []string
	for i, c := range []struct{ typ, given, stored string }{
		{"bool", `true`, `true`},
		{"int8", `-128`, `-128`},
		{"int16", `32767`, `32767`},
		{"int32", `{expr: "1 + 2"}`, `3`},
		{"INT64", `7`, `7`},
		{"float", `1.1`, `1.100000023841858`},
		{"double", `2`, `2.0`},
		{"string", `"it's \"#1\""`, `"it's "#1""`},
		{"fixed_string(3)", `abc`, `"abc"`},
		{"timestamp", `"2020-01-01T00:00:00Z"`, `1577836800`},
		{"timestamp", `5`, `5`},
		{"date", `2024-02-29`, `2024-02-29`},
		{"time", `"10:30:00.5"`, `10:30:00.500000`},
		{"datetime", `"2024-03-01T12:00:00+02:00"`, `2024-03-01T10:00:00.000000`},
		{"duration", `P1Y2MT1H`, `P14MT3600.000000000S`},
	} {
		properties = append(properties, fmt.Sprintf("{name: p%d, type: %s, default: %s}", i, c.typ, c.given))
		values = append(values, fmt.Sprintf("p%d: %s", i, c.given))
		columns, want = append(columns, fmt.Sprint("sample.p", i)), append(want, c.stored)
	}
	w.settle("Tag/sample", `properties: [`+strings.Join(properties, ", ")+`]`, "Inserted")
	w.settle("Vertex/given", `vid: given, tags: {sample: {`+strings.Join(values, ", ")+`}}`, "Inserted")
	w.settle("Vertex/defaults", `vid: defaults, tags: {sample: {}}`, "Inserted")
	for _, vid := range []string{"given", "defaults"} {
		w.expect(fmt.Sprintf(`FETCH PROP ON sample %q YIELD %s`, vid, strings.Join(columns, ", ")), strings.Join(want, ", "))
	}
}

func TestAll64BitsSurvive(t *testing.T) {
	t.Parallel()
	w := emptyWorld(t)
	w.apply("GraphSpace/g", `vidType: INT64`)
	w.apply("EdgeType/link", `properties: [{name: "n", type: int}]`)
	viaKubectl := func(id, fields, reason string) string {
		w.mustKubectl(manifest(id, fields), "apply", "-f", "-")
		return toJSON(w.await(id, reason).Yield)
	}
	for i, n := range []string{"9007199254740993", "9223372036854775807", "-9223372036854775808"} {
		edge := strings.ReplaceAll(`type: link, src: N, dst: "N", rank: N, `, "N", n)
		viaKubectl(fmt.Sprint("Edge/e", i), edge+`properties: {"n": `+n+`}`, "Inserted")
		yield := viaKubectl(fmt.Sprint("Edge/read", i), edge+`update: {set: ["n = n"], yield: ["n"]}`, "Unchanged")
		if want := strings.ReplaceAll(`[{"name":"n","value":N,"text":"N"}]`, "N", n); yield != want {
			t.Errorf("yield is %s, want %s", yield, want)
		}
		w.expect(`GO FROM `+n+` OVER link YIELD edge AS e`, strings.ReplaceAll(`[:link N->N @N {n: N}]`, "N", n))
	}
	// Client-side apply compares numbers as floats, so it needs the expression to send such an edit at all.
	w.settle("Edge/near", `type: link, src: 1, dst: 2, properties: {"n": 9007199254740992}`, "Inserted")
	w.settle("Edge/near", `type: link, src: 1, dst: 2, properties: {"n": 9007199254740993}`, "Overwritten")
	viaKubectl("Edge/quoted", `type: link, src: 1, dst: 3, properties: {"n": {expr: "9007199254740992"}}`, "Inserted")
	viaKubectl("Edge/quoted", `type: link, src: 1, dst: 3, properties: {"n": {expr: "9007199254740993"}}`, "Overwritten")
	w.expect(`GO FROM 1 OVER link YIELD link.n`, `9007199254740993; 9007199254740993`)
	viaKubectl("Edge/words", `type: link, src: one, dst: 2`, "InvalidVID")
}

func TestWhatYAMLHasGuessedIsRefused(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.apply("Tag/point", `properties: [{name: "y", type: int}]`)
	for i, c := range []struct{ tags, reason string }{
		{`zone: {region: NO}`, "InvalidValue"},
		{`zone: {region: 0400}`, "InvalidValue"},
		{`zone: {region: 1.10}`, "InvalidValue"},
		{`point: {y: 1}`, "UnknownProperty"},
	} {
		id := fmt.Sprint("Vertex/v", i)
		w.mustKubectl(manifest(id, `vid: v, tags: {`+c.tags+`}`), "apply", "-f", "-")
		w.expectContains(ready(w.await(id, c.reason)).Message, "quotes")
	}
	w.expect(`FETCH PROP ON * "v"`, ``)
}

func TestZeroValuesStayInTheSpec(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.mustKubectl(manifest("Edge/e", `type: link, src: "", dst: b, rank: 0, ifNotExists: false, properties: {"n": 0, label: ""}`), "apply", "-f", "-")
	w.await("Edge/e", "Inserted")
	const want = `1 {"dst":"b","ifNotExists":false,"properties":{"label":"","n":0},"rank":0,"space":"g","src":"","type":"link"}`
	if got := w.mustKubectl("", "get", "edge/e", "-o", "jsonpath={.metadata.generation} {.spec}"); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func TestNonsenseStallsAlone(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for i, value := range []string{`1e300`, `99999999999999999999`, `1.5`, `[[1], {a: 2}]`, `{expr: 3}`, `{expr: "1", more: 2}`, `true`} {
		w.settle(fmt.Sprint("Vertex/bad", i), `vid: v, tags: {host: {cores: `+value+`}}`, "InvalidValue")
	}
	w.settle("Vertex/unparsable", `vid: v, tags: {host: {cores: {expr: "`+strings.Repeat("(", 20)+`"}}}`, "InvalidExpression")
	w.settle("Vertex/greedy", `vid: v, tags: {host: {cores: {expr: "size(range(0, 9000000000))"}}}`, "TooLarge")
	w.settle("Tag/long", `properties: [{name: p, type: fixed_string(99999)}]`, "InvalidValue")
	w.settle("Vertex/good", `vid: v, tags: {host: {}}`, "Inserted")
}

func TestMalformedSpecsAreRefusedAtApplyTime(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	const operation = `{tag: host, set: ["cores = 1"]}`
	for _, c := range []struct{ id, fields, message string }{
		{"GraphSpace/s", `vidType: STRING`, "must be INT64 or FIXED_STRING(n)"},
		{"GraphSpace/a.b", `vidType: INT64`, "set spec.name"},
		{"GraphSpace/g", `vidType: INT64`, "vidType cannot change"},
		{"GraphSpace/g", `vidType: FIXED_STRING(16), name: other`, "name cannot change"},
		{"Tag/host", `space: other`, "space cannot change"},
		{"EdgeType/link", `name: other`, "name cannot change"},
		{"Tag/t", `name: a.b`, "spec.name"},
		{"Tag/t", `properties: [{name: p, type: text}]`, "must be bool"},
		{"Tag/t", `properties: [{name: p, type: int}, {name: p, type: int}]`, "uplicate"},
		{"Tag/t", `properties: [{name: p, type: int}], dropProperties: [p]`, "both properties and dropProperties"},
		{"Vertex/v", `vid: v`, "exactly one of tags, upsert and update"},
		{"Vertex/v", `vid: v, tags: {}`, "at least 1"},
		{"Vertex/v", `vid: v, tags: {host: 5}`, "host"},
		{"Vertex/v", `vid: [v], tags: {host: {}}`, "spec.vid"},
		{"Vertex/v", `vid: v, tags: {host: {}}, upsert: ` + operation, "exactly one of"},
		{"Vertex/v", `vid: v, ifNotExists: true, update: ` + operation, "ifNotExists goes with tags"},
		{"Vertex/v", `vid: v, tags: {host: {}}, deletionPolicy: DeleteIfEmpty`, "Unsupported value"},
		{"Edge/e", `type: link, src: a`, "spec.dst"},
		{"Edge/e", increment + `, properties: {}`, "at most one of"},
		{"Edge/e", increment + `, ifNotExists: true`, "ifNotExists goes with properties"},
		{"Edge/e", `type: link, src: a, dst: b, upsert: {set: []}`, "at least 1"},
		{"Edge/e", `type: link, src: a, dst: b, rank: 1e19`, "rank"},
		{"Edge/e", increment + `, dependsOn: [{kind: Pod, name: p}]`, "Unsupported value"},
		{"Subgraph/s", `vertices: [{vid: v}]`, "spec.vertices[0]"},
	} {
		if err := w.Apply(t.Context(), w.namespace, manifest(c.id, c.fields)); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s {%s}: got %v, want %q", c.id, c.fields, err, c.message)
		}
	}
}

func TestSamples(t *testing.T) {
	t.Parallel()
	w := emptyWorld(t)
	w.mustKubectl("", "apply", "-k", "../../config/samples")
	w.allReady()
	w.expectYield(w.get("Edge/checkout-release").GetStatus(), `version="1.4.0" releases=1`)
	listing := strings.Join(strings.Fields(w.mustKubectl("", "get", "graph")), " ")
	w.expectContains(listing, "graphspace.graph.asterism.dev/catalog FIXED_STRING(64) True Inserted",
		"edge.graph.asterism.dev/checkout-release catalog released commerce-team checkout True Inserted",
		"vertex.graph.asterism.dev/promote-search catalog search True Updated", "subgraph.graph.asterism.dev/storefront")
	w.expectContains(w.mustKubectl("", "explain", "edge.spec.upsert.runID"), "run the same operation again")

	w.mustKubectl("", "delete", "-k", "../../config/samples")
	if spaces, err := w.Query(t.Context(), w.namespace, "", `SHOW SPACES`); err != nil || len(spaces.Rows) > 0 {
		t.Errorf("deleting the samples left %v, %v", spaces, err)
	}
}
