package envtest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/must"
)

func TestServerSideApplyMayRemoveTheLastOfAnything(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	const (
		cores = `FETCH PROP ON host "h" YIELD host.cores`
		count = `FETCH PROP ON link "a"->"b" YIELD link.n`
		edge  = `type: link, src: a, dst: b`
	)
	for _, step := range []struct{ id, fields, query, want string }{
		{"Vertex/h", `vid: h, tags: {host: {cores: 8}}`, cores, "8"},
		{"Vertex/h", `vid: h, tags: {host: {}}`, cores, "2"},
		{"Vertex/h", `vid: h, tags: {host: {cores: {expr: "1 + 2"}}}`, cores, "3"},
		{"Vertex/h", `vid: h, upsert: {tag: host, set: [cores = 5], yield: [cores]}`, cores, "5"},
		{"Vertex/h", `vid: h, upsert: {tag: host, set: [cores = 6], yield: }`, cores, "6"},
		{"Vertex/h", `vid: h, tags: {host: {}}, dependsOn: `, cores, "2"},
		{"Edge/e", edge + `, properties: {"n": 1}`, count, "1"},
		{"Edge/e", edge + `, properties: {}`, count, "0"},
		{"Edge/e", edge + `, properties: {"n": 2}`, count, "2"},
		{"Edge/e", edge + `, properties: `, count, "0"},
		{"Edge/e", edge + `, properties: {"n": 3}`, count, "3"},
		{"Edge/e", edge + `, upsert: {set: ["n = 4"]}`, count, "4"},
		{"Subgraph/s", `vertices: , edges: [{type: link, src: x, dst: z, properties: }]`, `GO FROM "x" OVER link YIELD link.n`, "0"},
		{"Subgraph/s", `vertices: , edges: `, `GO FROM "x" OVER link YIELD link.n`, ""},
		{"Tag/t", `properties: [{name: p, type: int, default: {expr: "1"}}]`, `DESCRIBE TAG t | YIELD count(*)`, "1"},
		{"Tag/t", `properties: [{name: p, type: int, default: 2}]`, `DESCRIBE TAG t | YIELD count(*)`, "1"},
		{"Tag/t", `properties: [], dropProperties: [p]`, `DESCRIBE TAG t | YIELD count(*)`, "0"},
		{"Tag/t", `properties: , dropProperties: []`, `DESCRIBE TAG t | YIELD count(*)`, "0"},
	} {
		if err := w.Apply(t.Context(), w.namespace, manifest(step.id, step.fields)); err != nil {
			t.Fatalf("%s: %v", step.fields, err)
		}
		w.allReady()
		w.expect(step.query, step.want)
	}
}

func TestTwoFieldManagersMayShareTheProperties(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for manager, property := range map[string]string{"git": "cores: 8", "inventory": "role: big"} {
		w.mustKubectl(manifest("Vertex/h", `vid: h, tags: {host: {`+property+`}}`), "apply", "--server-side", "--field-manager", manager, "-f", "-")
	}
	w.allReady()
	w.expect(`FETCH PROP ON host "h" YIELD host.role + toString(host.cores)`, `"big8"`)
}

// The kustomization is built by the real kubectl, which also spells the unquoted date anew.
func TestRenamedSamplesKeepTheirReferences(t *testing.T) {
	t.Parallel()
	w, dir := emptyWorld(t), must.Get(filepath.EvalSymlinks(t.TempDir()))
	config := must.Get(filepath.Rel(dir, must.Get(filepath.Abs("../../config"))))
	for name, text := range map[string]string{
		"kustomization.yaml": strings.ReplaceAll("namePrefix: dev-\nresources: [CONFIG/samples, more.yaml]\ncomponents: [CONFIG/name-references]\n", "CONFIG", config),
		"more.yaml": manifest("Edge/more", `space: catalog, type: owns, src: web-team, dst: checkout, properties: {since: 2021-03-04}`) + "---\n" +
			manifest("Rule/more", `space: catalog, query: "MATCH (t:team) WHERE t.team.channel IS NULL RETURN t", dependsOn: [{kind: Edge, name: more}, {kind: Tag, name: team}]`),
	} {
		w.must(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	w.mustKubectl("", "apply", "--server-side", "-k", dir)
	w.allReady()
	w.await("Rule/dev-more", "Satisfied")
	w.expect("USE `dev-catalog`; FETCH PROP ON owns 'web-team'->'checkout' YIELD owns.since", "2021-03-04")
}
