package manifest

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/runtime/schema"
	builtin "k8s.io/client-go/kubernetes/scheme"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

// This file finds the slips by which a document that is meant for a Projection would be lost.

// strays warns of the documents that just miss the kinds that Projections read.
func (s *Set) strays() (problems []Problem) {
	var read []schema.GroupVersionKind
	for _, p := range s.eachProjected() {
		if p.IsValid() && !p.hasQuerySource() {
			read = append(read, p.Source().Kind)
		}
	}
	for _, doc := range s.others {
		if len(read) == 0 || doc.content["metadata"] == nil {
			continue
		}
		if first, second := doc.repeatedKind(); second > 0 {
			problems = append(problems, doc.warning("line %d has a kind, and so has line %d, so the first object is lost; put --- between the two", first, second))
		}
		if slip := doc.slip(read); slip != "" {
			problems = append(problems, doc.warning("%s", slip))
		}
	}
	return problems
}

func (d otherDocument) is(kind schema.GroupVersionKind) bool {
	return strings.EqualFold(textOf(d.content["kind"]), kind.Kind) && d.isInGroupOf(kind)
}

func (d otherDocument) isInGroupOf(kind schema.GroupVersionKind) bool {
	version, err := schema.ParseGroupVersion(textOf(d.content["apiVersion"]))
	return err == nil && !version.Empty() && version.Group == kind.Group
}

// slip says what keeps the document from being of a kind that is read, unless it seems meant for another reader.
func (d otherDocument) slip(read []schema.GroupVersionKind) string {
	if slices.ContainsFunc(read, d.is) {
		return ""
	}
	apiVersion, kind := textOf(d.content["apiVersion"]), textOf(d.content["kind"])
	group, _, hasGroup := strings.Cut(apiVersion, "/")
	var siblings []string
	for _, wanted := range read {
		switch {
		case d.isInGroupOf(wanted):
			siblings = append(siblings, wanted.Kind)
		case !strings.EqualFold(kind, wanted.Kind):
		case apiVersion == "":
			return fmt.Sprintf("has no apiVersion, and is passed over; add apiVersion: %s", wanted.GroupVersion())
		// Only Kubernetes has groups with no dot, such as the retired "extensions".
		case !hasGroup || !strings.Contains(group, ".") || diag.Suggest(group, []string{wanted.Group}) != "":
			return fmt.Sprintf("has the apiVersion %s, and is passed over; write apiVersion: %s", apiVersion, wanted.GroupVersion())
		}
	}
	if len(siblings) > 0 && kind == "" {
		return "has no kind, and is passed over; add one, such as kind: " + siblings[0]
	}
	if hint := diag.Suggest(kind, siblings); hint != "" && !builtin.Scheme.Recognizes(schema.FromAPIVersionAndKind(apiVersion, kind)) {
		return "is of a kind that is passed over" + hint
	}
	return ""
}

// repeatedKind returns the lines of the first two kinds in a document, which then is two that have run together.
func (d otherDocument) repeatedKind() (first, second int) {
	_, root, _ := d.find("")
	for i := 0; i < len(root.Content) && second == 0; i += 2 {
		if key := root.Content[i]; key.Value == "kind" && first == 0 {
			first = d.linesBefore + key.Line
		} else if key.Value == "kind" {
			second = d.linesBefore + key.Line
		}
	}
	return first, second
}

// fault says what is wrong with the document itself, if it can tell. That serves someone who has never
// seen the expression that failed on it.
func (d otherDocument) fault() string {
	if textOf(d.metadata()["name"]) == "" {
		return "has no metadata.name, and is passed over; add one"
	}
	typed, err := builtin.Scheme.New(schema.FromAPIVersionAndKind(textOf(d.content["apiVersion"]), textOf(d.content["kind"])))
	if err != nil {
		return ""
	}
	encoded, _ := json.Marshal(d.content) // it came from JSON
	wrong, ok := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal(encoded, typed))
	if !ok {
		return ""
	}
	given := map[string]string{"object": "a map", "array": "a list", "string": "text", "bool": "true or false"}[wrong.Value]
	due := map[reflect.Kind]string{reflect.Struct: "a map", reflect.Map: "a map", reflect.Slice: "a list", reflect.String: "text", reflect.Bool: "true or false"}[wrong.Type.Kind()]
	return fmt.Sprintf("%s has %s where Kubernetes takes %s, so the object is passed over; correct it", wrong.Field, cmp.Or(given, "a number"), cmp.Or(due, "a whole number"))
}
