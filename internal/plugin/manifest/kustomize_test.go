package manifest_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
)

// inOverlay changes to a new directory, in which overlay/ renames and patches base/.
func inOverlay(t *testing.T) {
	files := map[string]string{
		"base/kustomization.yaml": "resources: [schema.yaml, more.yaml]\n",
		"base/schema.yaml":        string(must.Get(os.ReadFile(schema))),
		"base/more.yaml": header("Vertex", "way") + "spec:\n  space: geo\n  vid: lund\n  tags: {city: {country: 2021-03-04, y: 1}}\n" +
			header("Edge", "norway") + "spec:\n  space: geo\n  type: road\n  src: lund\n  dst: oslo\n  properties: {km: 1, opened: 2021-03-04}\n" +
			"  dependsOn: [{kind: Subgraph, name: norway}, {kind: Tag, name: city}]\n" +
			header("Rule", "low") + "spec: {space: geo, query: 'MATCH (c:city) WHERE c.city.floors < 1 RETURN id(c) AS low', dependsOn: [{kind: Edge, name: norway}]}\n" +
			header("GraphSpace", "same") + "spec: {name: same, vidType: INT64}\n" +
			header("Tag", "other") + "spec: {space: same, name: other_name}\n" +
			header("Vertex", "one") + "spec: {space: same, vid: 1, tags: {other_name: {}}}\n",
		"overlay/kustomization.yaml": "namePrefix: dev-\nnameSuffix: -eu\nnamespace: dev\nresources: [../base]\ncomponents: [../references]\npatches: [{path: patch.yaml}]\n",
		"overlay/patch.yaml":         header("Subgraph", "norway") + "spec:\n  vertices:\n    - {vid: oslo, tags: {city: {}}}\n    - {vid: alta, tags: {city: {floors: 0}}}\n",
	}
	for _, file := range must.Get(filepath.Glob("../../../config/name-references/*")) {
		files["references/"+filepath.Base(file)] = string(must.Get(os.ReadFile(file)))
	}
	t.Chdir(writeFiles(t, files))
}

func TestAKustomizationIsBuiltAndItsProblemsPointAtTheSources(t *testing.T) {
	inOverlay(t)
	set := must.Get(manifest.Load(nil, manifest.Options{Kustomizations: []string{"overlay"}}))
	var got []string
	for _, p := range must.Get(set.Validate(t.Context(), newStore(t))) {
		got = append(got, filepath.ToSlash(p.String()))
	}
	want := []string{
		"base/more.yaml:8: error: Vertex/dev-way-eu: spec.tags.city.country: Kustomize, and so Flux, turns 2021-03-04 into 2021-03-04T00:00:00Z; " +
			"put it in quotes, since it is text here",
		"overlay/patch.yaml:8: error: Rule/dev-low-eu: low: alta",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if namespaces := fmt.Sprint(set.Namespaces()); namespaces != "[dev]" || len(set.Notes) > 0 {
		t.Errorf("got the namespaces %s and the notes %q", namespaces, set.Notes)
	}
}

func TestPlainFilesOfAKustomizationSuggestBuildingIt(t *testing.T) {
	inOverlay(t)
	if problems := validate(t, "overlay"); len(problems) != 1 || !manifest.HasErrors(problems) || !strings.Contains(problems[0].Message, "-k overlay") {
		t.Errorf("got %v, want one error that suggests -k", problems)
	}
	must.Succeed(t, os.Remove("overlay/patch.yaml"))
	if _, err := manifest.Load([]string{"overlay"}, manifest.Options{}); !strings.Contains(fmt.Sprint(err), "-k overlay") {
		t.Errorf("got %v, want it to suggest -k", err)
	}
	if notes := must.Get(manifest.Load([]string{"base"}, manifest.Options{})).Notes; len(notes) > 0 {
		t.Errorf("a kustomization that only lists its files gives %q", notes)
	}
}

func TestAKustomizationThatDoesNotBuild(t *testing.T) {
	inOverlay(t)
	must.Succeed(t, os.Remove("base/more.yaml"))
	for dir, want := range map[string]string{"overlay": "more.yaml", ".": "kustomization.yaml", "base/schema.yaml": "-k takes a directory"} {
		if _, err := manifest.Load(nil, manifest.Options{Kustomizations: []string{dir}}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", dir, err, want)
		}
	}
}
