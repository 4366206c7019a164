package manifest

import (
	"slices"

	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
)

// refuseNulls finds the fields that have nothing after their colon and may not be null. A create
// drops them, but server-side apply, which Flux always uses, refuses the resource.
func refuseNulls(content map[string]any, root *schema.Structural) []refusal {
	var refusals []refusal
	for _, path := range slices.Sorted(slices.Values(nullsIn(content["spec"], new(root.Properties["spec"])))) {
		refusals = append(refusals, refusal{"spec" + path, "has no value, which server-side apply refuses; give it one, or remove it"})
	}
	return refusals
}

// nullsIn returns paths relative to v. It builds none for the values that are fine.
func nullsIn(v any, s *schema.Structural) (paths []string) {
	switch v := v.(type) {
	case []any:
		for i := 0; i < len(v) && s.Items != nil; i++ {
			for _, path := range nullsIn(v[i], s.Items) {
				paths = append(paths, indexed("", i)+path)
			}
		}
	case map[string]any:
		if len(s.Properties) == 0 && s.AdditionalProperties == nil {
			return nil
		}
		for name, child := range v {
			field, isKnown := s.Properties[name]
			if s.AdditionalProperties != nil && s.AdditionalProperties.Structural != nil {
				field, isKnown = *s.AdditionalProperties.Structural, true
			}
			if !isKnown {
				continue
			}
			// A field of any type, such as a property's default, may be null.
			if child == nil && !field.Nullable && field.Default.Object == nil && field.Type != "" {
				paths = append(paths, "."+name)
			}
			for _, path := range nullsIn(child, &field) {
				paths = append(paths, "."+name+path)
			}
		}
	}
	return paths
}
