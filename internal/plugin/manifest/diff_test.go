package manifest_test

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
)

func load(text string) *manifest.Set {
	return must.Get(manifest.Load([]string{"-"}, manifest.Options{Stdin: strings.NewReader(text)}))
}

func TestApplySamples(t *testing.T) {
	store := newStore(t)
	for range 2 {
		yields := map[string]string{}
		for _, result := range must.Get(must.Get(manifest.Load([]string{samples}, manifest.Options{})).Apply(t.Context(), store)) {
			if !result.Ready() {
				t.Error(result)
			}
			for _, column := range result.Status.Yield {
				yields[column.Name] = column.Text
			}
		}
		if diff := cmp.Diff(map[string]string{"version": `"1.4.0"`, "releases": "1", "tier": "2", "objective": "99.9"}, yields); diff != "" {
			t.Error(diff)
		}
	}
}

func TestApplyRunsWhatItCanInAnyOrder(t *testing.T) {
	text := header("Vertex", "last") + "spec: {space: geo, vid: a, dependsOn: [{kind: Vertex, name: update}], upsert: {tag: city, set: [floors = floors * 10], yield: [floors]}}\n" +
		header("Vertex", "update") + "spec: {space: geo, vid: a, update: {tag: city, set: [floors = floors + 1]}}\n" +
		header("Vertex", "upsert") + "spec: {space: geo, vid: a, upsert: {tag: city, set: [floors = 2]}}\n" +
		header("Vertex", "loser") + "spec: {space: geo, vid: oslo, tags: {city: {}}}\n" +
		header("Vertex", "loop") + "spec: {space: geo, vid: b, dependsOn: [{kind: Vertex, name: loop}], tags: {city: {}}}\n" +
		header("Vertex", "waits") + "spec: {space: geo, vid: c, dependsOn: [{kind: Vertex, name: absent}], tags: {city: {}}}\n---\n" +
		string(must.Get(os.ReadFile(schema)))
	results := must.Get(load(text).Apply(t.Context(), newStore(t)))
	for i, reason := range []string{"Updated", "Updated", "Inserted", "Superseded", "DependencyCycle", "DependencyNotReady"} {
		if !strings.Contains(results[i].String(), ": "+reason+": ") {
			t.Errorf("got %s, want %s", results[i], reason)
		}
	}
	if yield := results[0].Status.Yield; len(yield) != 1 || yield[0].Text != "30" {
		t.Errorf("got the yield %v, want 30", yield)
	}
}

const live = `apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata: {name: roads}
spec:
  space: geo
  dependsOn: [{kind: Subgraph, name: norway}]
  vertices:
    - {vid: a, upsert: {tag: city, set: [floors = floors + 1], yield: [floors]}}
    - {vid: a, upsert: {tag: city, set: [floors = floors + 1], yield: [floors]}}
    - {vid: a, upsert: {tag: city, set: [floors = 0], when: floors > 100, runID: first}}
  edges:
    - {type: road, src: oslo, dst: bergen, properties: {km: 460, opened: "1970-01-01"}}
---
`

func TestDiff(t *testing.T) {
	all := live + string(must.Get(os.ReadFile(schema)))
	store := newStore(t)
	must.Get(load(all).Apply(t.Context(), store))
	var backup bytes.Buffer
	must.Get(store.Backup(t.Context(), &backup, "default"))
	increment := "    - {vid: a, upsert: {tag: city, set: [floors = floors + 1], yield: [floors]}}\n"

	for name, test := range map[string]struct{ text, want string }{
		"nothing new":                      {all, ""},
		"a dependency that is only live":   {live, ""},
		"another yield alone runs nothing": {strings.ReplaceAll(all, "yield: [floors]", "yield: [area]"), ""},
		"an operation that changes no value": {strings.Replace(live, "runID: first", "runID: second", 1), `
> stdin:10: Subgraph/roads runs on city "a": ConditionNotMet
`},
		"a third equal increment": {strings.Replace(live, increment, increment+increment, 1), `
~ city "a" in default/geo
-   floors: 3
+   floors: 4
> stdin:10: Subgraph/roads runs on city "a": Updated
    yield floors: 4
`},
		"a moved edge": {strings.Replace(live, "dst: bergen", "dst: a", 1), `
+ road "oslo"->"a"@0 in default/geo
+   km: 460
+   opened: 1970-01-01
- road "oslo"->"bergen"@0 in default/geo
-   km: 460
-   opened: 1970-01-01
`},
		"a new property changes only the record that sets it": {strings.NewReplacer(
			"    - {name: area,", "    - {name: port, type: bool, default: false}\n    - {name: area,",
			"type: int8", "type: int16", "{vid: bergen, tags: {city: {", "{vid: bergen, tags: {city: {port: true, ").Replace(all), `
~ tag city in default/geo
-   floors: int8 DEFAULT 1
+   floors: int16 DEFAULT 1
+   port: bool DEFAULT false
~ city "bergen" in default/geo
-   port: false
+   port: true
`},
		"a new space": {header("GraphSpace", "other") + "spec: {vidType: INT64}\n" + header("Tag", "t") + "spec: {space: other}\n", `
+ space default/other
+   (VID type): int64
+ tag t in default/other
`},
	} {
		t.Run(name, func(t *testing.T) {
			d := diff(t, backup.Bytes(), test.text)
			if diff := cmp.Diff(strings.TrimPrefix(test.want, "\n"), d.String()); diff != "" || d.IsEmpty() != (test.want == "") {
				t.Errorf("IsEmpty is %t\n%s", d.IsEmpty(), diff)
			}
		})
	}

	t.Run("what would stall or wait", func(t *testing.T) {
		d := diff(t, backup.Bytes(), strings.NewReplacer("name: km, type: int,", "name: km, type: int8,", "runID: first", "runID: second", `"NO"}}}`, `1}}}`).Replace(all))
		for i, reason := range []string{"Subgraph/roads: DependencyNotReady", "EdgeType/road: IncompatibleChange", "Subgraph/norway: InvalidValue"} {
			if len(d.Blocked) != 3 || !strings.Contains(d.Blocked[i].String(), reason) {
				t.Fatalf("want %s in\n%s", reason, d)
			}
		}
		if len(d.Schemas)+len(d.Records)+len(d.Operations) > 0 || d.IsEmpty() {
			t.Errorf("got\n%s", d)
		}
	})
}

func diff(t *testing.T, backup []byte, text string) *manifest.Diff {
	scratch := newStore(t)
	must.Get(scratch.Restore(t.Context(), bytes.NewReader(backup)))
	return must.Get(load(text).Diff(t.Context(), scratch))
}
