package manifest_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
)

const (
	samples = "../../../config/samples"
	schema  = "testdata/schema.yaml"
)

func newStore(t *testing.T) *graphstore.Store {
	store := graphstore.New(etcdtest.Start(t), graphstore.Options{})
	t.Cleanup(store.Close)
	return store
}

func validate(t *testing.T, paths ...string) []manifest.Problem {
	return must.Get(must.Get(manifest.Load(paths, manifest.Options{})).Validate(t.Context(), newStore(t)))
}

// writeFiles returns a new directory that holds the files.
func writeFiles(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestSamplesHaveNoProblems(t *testing.T) {
	for _, p := range validate(t, samples) {
		t.Error(p)
	}
}

// Each file marks its problems with comments such as `# error: part of the message`, and has no others.
func TestProblems(t *testing.T) {
	mark := regexp.MustCompile(`# (error|warning): ([^#]*[^#\s])`)
	for _, file := range must.Get(filepath.Glob("testdata/problems/*.yaml")) {
		t.Run(filepath.Base(file), func(t *testing.T) {
			problems := validate(t, file, schema)
			if !manifest.HasErrors(problems) {
				t.Error("the check passes")
			}
			for _, p := range problems {
				t.Log(p)
			}
			for i, line := range strings.Split(string(must.Get(os.ReadFile(file))), "\n") {
				for _, want := range mark.FindAllStringSubmatch(line, -1) {
					prefix := fmt.Sprintf("%s:%d: %s: ", file, i+1, want[1])
					at := slices.IndexFunc(problems, func(p manifest.Problem) bool {
						return strings.HasPrefix(p.String(), prefix) && strings.Contains(p.String(), want[2])
					})
					if at < 0 {
						t.Errorf("missing: %s%s", prefix, want[2])
						continue
					}
					problems = slices.Delete(problems, at, at+1)
				}
			}
			for _, p := range problems {
				t.Errorf("unexpected: %s", p)
			}
		})
	}
}

func TestWarningsAloneDoNotFailTheCheck(t *testing.T) {
	problems := validate(t, samples+"/schema.yaml", samples+"/databases.yaml")
	if len(problems) != 2 || manifest.HasErrors(problems) {
		t.Errorf("got %v, want a warning for each edge from the missing team", problems)
	}
}

func TestSubgraphThatIsTooLarge(t *testing.T) {
	var text strings.Builder
	text.WriteString(header("Subgraph", "large") + "spec:\n  space: geo\n  vertices:\n")
	for i := range graphstore.MaxItems + 1 {
		fmt.Fprintf(&text, "    - {vid: v%d, tags: {city: {}}}\n", i)
	}
	problems := validate(t, schema, writeFiles(t, map[string]string{"large.yaml": text.String()}))
	if len(problems) != 1 || problems[0].Line != 5 || !strings.Contains(problems[0].Message, "5000") {
		t.Errorf("got %v, want one problem that names the limit", problems)
	}
}

func header(kind, name string) string {
	return "---\napiVersion: graph.asterism.dev/v1alpha1\nkind: " + kind + "\nmetadata: {name: " + name + "}\n"
}
