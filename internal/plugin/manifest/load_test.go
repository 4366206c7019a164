package manifest_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"sigs.k8s.io/yaml"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/config/crd"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
)

func objects(t *testing.T, text string, opts manifest.Options) []v1alpha1.Object {
	t.Helper()
	opts.Stdin = strings.NewReader(text)
	var all []v1alpha1.Object
	for _, r := range must.Get(manifest.Load([]string{"-"}, opts)).Resources {
		r.Object.SetUID("")
		all = append(all, r.Object)
	}
	return all
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	clean := strings.Replace(string(must.Get(os.ReadFile(samples+"/teams.yaml"))), "#web", "#wéb", 1)
	want := objects(t, clean, manifest.Options{})
	if len(want) != 3 || !strings.Contains(string(want[0].(*v1alpha1.Vertex).Spec.Tags["team"]["channel"].Raw), "wéb") {
		t.Fatalf("the clean file gives %v", want)
	}
	var asJSON []string
	for doc := range strings.SplitSeq(clean, "---\n") {
		asJSON = append(asJSON, string(must.Get(yaml.YAMLToJSON([]byte(doc)))))
	}
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	for name, variant := range map[string]struct{ text, encoding string }{
		"byte-order mark":   {text: "\ufeff" + clean},
		"CRLF":              {text: crlf},
		"UTF-16":            {text: must.Get(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf))},
		"named code page":   {must.Get(charmap.Windows1252.NewEncoder().String(clean)), "windows-1252"},
		"empty documents":   {text: "---\n# nothing\n--- # still nothing\n" + clean + "---\n...\n"},
		"no final line end": {text: strings.TrimSpace(clean)},
		"JSON stream":       {text: strings.Join(asJSON, "\n")},
		"JSON List, tabs":   {text: "{\n\t\"kind\": \"List\",\n\t\"items\": [\n\t\t" + strings.Join(asJSON, ",\n\t\t") + "\n\t]\n}"},
	} {
		if diff := cmp.Diff(want, objects(t, variant.text, manifest.Options{Encoding: variant.encoding})); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestDirectory(t *testing.T) {
	broken := header("Vertex", "a") + "spec: [\n"
	dir := writeFiles(t, map[string]string{
		"deep/er/SPACE.YML":  header("GraphSpace", "found") + "spec: {vidType: INT64}\n",
		"deployment.yaml":    "apiVersion: apps/v1\nkind: Deployment\nmetadata: {name: other, nonsense: NO}\n",
		"other-tag.yaml":     "apiVersion: example.com/v1\nkind: Tag\nspec: {}\n",
		"template.yaml":      "{{ if .Values.enabled }}\nkind: {{ .Kind }\n",
		"binary.json":        "PK\x03\x04",
		"notes.txt":          broken,
		".git/old.yaml":      broken,
		"kustomization.yaml": broken,
		"latin1.yaml":        header("GraphSpace", "latin") + "spec:\n  comment: caf\xe9\n",
		"stream.json": `{"kind": "ConfigMap"}
			{"apiVersion": "graph.asterism.dev/v1alpha1", "kind": "GraphSpace",
			 "metadata": {"name": "json"},
			 "spec": {"vidType": "INT32"}}`,
	})
	var got []string
	for _, p := range validate(t, dir, filepath.Join(dir, "deep")) {
		got = append(got, strings.TrimPrefix(p.Place.String(), dir))
	}
	if want := []string{"/latin1.yaml:6", "/stream.json:4"}; !slices.Equal(got, want) {
		t.Errorf("got problems at %q, want %q", got, want)
	}
	set := must.Get(manifest.Load([]string{dir}, manifest.Options{Namespace: "team"}))
	if len(set.Resources) != 2 || set.Resources[0].String() != "GraphSpace/found" || !slices.Equal(set.Namespaces(), []string{"team"}) {
		t.Errorf("got %v in %v", set.Resources, set.Namespaces())
	}
	if problems := validate(t, filepath.Join(dir, "template.yaml")); !manifest.HasErrors(problems) {
		t.Error("a file that was asked for by name need not parse")
	}
}

func TestPastedNoBreakSpaceIsNamed(t *testing.T) {
	_, err := load(strings.Replace(header("Tag", "t"), "kind: ", "kind:\u00a0", 1)).Apply(t.Context(), newStore(t))
	if err == nil || !strings.Contains(err.Error(), "no-break space") {
		t.Errorf("got %v", err)
	}
}

func TestNothingToLoadIsAnError(t *testing.T) {
	for _, path := range []string{t.TempDir(), "testdata/missing"} {
		if _, err := manifest.Load([]string{path}, manifest.Options{}); err == nil || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestAliasesCannotExplode(t *testing.T) {
	bomb := header("Vertex", "bomb") + "a: &a [x, x, x, x, x, x, x, x, x]\n"
	for name := 'b'; name < 'n'; name++ {
		bomb += string(name) + ": &" + string(name) + " [" + strings.Repeat("*"+string(name-1)+", ", 9) + "]\n"
	}
	dir := writeFiles(t, map[string]string{"bomb.yaml": bomb, "loop.yaml": header("Vertex", "loop") + "spec: &a {<<: *a}\n"})
	if problems := validate(t, dir); len(problems) != 2 || !manifest.HasErrors(problems) {
		t.Errorf("got %v, want an error for each file", problems)
	}
}

// Apply refuses a set for what Load found, so for these files it must refuse what a cluster does.
func TestAgreesWithTheAPIServer(t *testing.T) {
	cluster := must.Get(controlplane.Start(controlplane.Options{CRDs: crd.All()}))
	t.Cleanup(func() { _ = cluster.Stop() })
	store := newStore(t)
	verdicts := map[bool]int{}
	for _, file := range []string{"testdata/problems/crd.yaml", "testdata/problems/values.yaml"} {
		for doc := range strings.SplitSeq(string(must.Get(os.ReadFile(file))), "---\n") {
			create := cluster.Kubectl(t.Context(), "create", "--dry-run=server", "-f", "-")
			create.Stdin = strings.NewReader(doc)
			out, refusal := create.CombinedOutput()
			_, err := must.Get(manifest.Load([]string{"-"}, manifest.Options{Stdin: strings.NewReader(doc)})).Apply(t.Context(), store)
			if (err == nil) != (refusal == nil) {
				t.Errorf("kubectl says %s but Apply says %v for\n%s", out, err, doc)
			}
			verdicts[err == nil]++
		}
	}
	if verdicts[true] == 0 || verdicts[false] == 0 {
		t.Errorf("the files need resources of both sorts: %v", verdicts)
	}
}
