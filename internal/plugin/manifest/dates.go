package manifest

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/asterism-graph/asterism/api/v1alpha1"
)

// isBareDate reports whether Kustomize would spell a scalar anew, as it turns 2021-03-04 into
// 2021-03-04T00:00:00Z.
func isBareDate(node *yaml.Node) bool {
	return isPlain(node) && node.Tag == "!!timestamp" && respelt(node) != node.Value
}

func respelt(node *yaml.Node) string {
	var instant time.Time
	if node.Decode(&instant) != nil {
		return node.Value
	}
	return instant.Format(time.RFC3339Nano)
}

// checkBareDates reports the unquoted dates that stand for text. A property of a time type takes both spellings.
func (v *validator) checkBareDates(r *Resource) {
	if len(r.bareDates) == 0 {
		return
	}
	severity := Warning
	if r.isBuilt {
		severity = Error
	}
	isText := v.textFields(r)
	for _, field := range r.bareDates {
		// An item of a list is of the list's type.
		if property, _ := strings.CutSuffix(field, lastIndex.FindString(field)); !isText(property) {
			continue
		}
		_, node, _ := r.layerOf(field).find(field)
		v.add(r.problem(severity, field, "Kustomize, and so Flux, turns %s into %s; put it in quotes, since it is text here", node.Value, respelt(node)))
	}
}

var lastIndex = regexp.MustCompile(`\[\d+\]$`)

// textFields returns a test for the fields of r that hold text: all but the values of other types,
// and those whose type is unknown.
func (v *validator) textFields(r *Resource) func(field string) bool {
	isText := map[string]bool{}
	for i, p := range schemaOf(r).Properties {
		isText[indexed("spec.properties", i)+".default"] = holdsText(p)
	}
	for _, e := range r.entries() {
		var properties []v1alpha1.Property
		if definers := v.definers[definition{r.spec.Space, e.schema}]; len(definers) > 0 {
			properties = schemaOf(definers[len(definers)-1]).Properties
		}
		for name := range e.values {
			isText[e.bodyField+"."+name] = slices.ContainsFunc(properties, func(p v1alpha1.Property) bool { return p.Name == name && holdsText(p) })
		}
	}
	return func(field string) bool {
		is, isValue := isText[field]
		return is || !isValue
	}
}

func holdsText(p v1alpha1.Property) bool { return strings.Contains(strings.ToLower(p.Type), "string") }

// schemaOf returns the spec of a Tag or an EdgeType, and an empty one for any other kind.
func schemaOf(r *Resource) v1alpha1.SchemaSpec {
	switch object := r.Object.(type) {
	case *v1alpha1.Tag:
		return object.Spec
	case *v1alpha1.EdgeType:
		return object.Spec
	}
	return v1alpha1.SchemaSpec{}
}
