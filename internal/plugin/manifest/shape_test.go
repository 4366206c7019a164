package manifest

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	kubejson "k8s.io/apimachinery/pkg/util/json"
	kubeyaml "sigs.k8s.io/yaml"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/must"
)

func TestTheCRDsAskNothingThatAShapeLeavesOut(t *testing.T) {
	readsValues := regexp.MustCompile(`\b(vid|src|dst|rank|metadata|vertices|edges)\b|(properties|tags)\s*[.\[]`)
	for _, kind := range []string{v1alpha1.VertexKind, v1alpha1.EdgeKind, v1alpha1.SubgraphKind} {
		root := admissions()[kind]().structural
		rules := 0
		check := func(s *schema.Structural) bool {
			for _, rule := range s.XValidations {
				if rules++; readsValues.MatchString(rule.Rule) || s.XIntOrString || s.XPreserveUnknownFields || s.Type == "integer" {
					t.Errorf("%s: the rule %q reads what a shape leaves out", kind, rule.Rule)
				}
			}
			if v := s.ValueValidation; v != nil && (s.Type == "integer" || s.XIntOrString || s.XPreserveUnknownFields) &&
				(v.Minimum != nil || v.Maximum != nil || v.MaxLength != nil || v.MinLength != nil || v.Pattern != "" || v.MaxProperties != nil || v.Enum != nil) {
				t.Errorf("%s: a bound %+v is on what a shape leaves out", kind, v)
			}
			return false
		}
		spec := root.Properties["spec"]
		if (&schema.Visitor{Structural: check}).Visit(&spec); rules == 0 || len(root.XValidations) > 0 {
			t.Errorf("%s has %d rules in its spec and %d above it", kind, rules, len(root.XValidations))
		}
		for _, list := range []string{"vertices", "edges"} {
			if v := spec.Properties[list].ValueValidation; v != nil && (v.MaxItems != nil || v.MinItems != nil) {
				t.Errorf("%s bounds the length of %s", kind, list)
			}
		}
	}
}

func FuzzContentIsWhatKubectlReads(f *testing.F) {
	for _, file := range must.Get(filepath.Glob("testdata/problems/*.yaml")) {
		for _, document := range regexp.MustCompile(`(?m)^---.*$`).Split(string(must.Get(os.ReadFile(file))), -1) {
			f.Add(document)
		}
	}
	f.Add(`{a: [yes, No, "on", 1.0, 1.10, 1e3, 0x1F, 0o17, 017, 1_000, -0, +1, 9223372036854775808, ~, null, Null, 2021-03-04, 12:30, True, .5, 1.2.3, '7', ---]}`)
	f.Add("a: |\n  text\nb: 2021-03-04 10:00:00\nc:\nd: []\ne: {}\na: again\nf: 1.5")
	f.Fuzz(func(t *testing.T, text string) {
		var tree yaml.Node
		if yaml.Unmarshal([]byte(text), &tree) != nil || len(tree.Content) == 0 {
			return
		}
		got, ok := contentOf(tree.Content[0])
		asJSON, err := kubeyaml.YAMLToJSON([]byte(text))
		var want any
		if !ok || err != nil || kubejson.Unmarshal(asJSON, &want) != nil {
			return
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("(-kubectl +ours):\n%s", diff)
		}
	})
}
