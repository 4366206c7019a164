package manifest

import (
	"maps"
	"slices"
	"strconv"
	"sync"

	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema"

	"github.com/asterism-graph/asterism/api/v1alpha1"
)

// The API server's validators take some 50 µs for a vertex or an edge. Most of those differ only in
// their VIDs and values, of which a CRD asks no more than the type, so each shape is validated once.

// validShapes holds the shapes of the Vertex, Edge and Subgraph specs that have passed.
var validShapes sync.Map

// appendShape appends a text that two values share only if the CRD passes both or neither.
func appendShape(shape []byte, v any, s *schema.Structural) []byte {
	switch v := v.(type) {
	case string:
		if s.XIntOrString {
			return append(shape, 's')
		}
		return strconv.AppendQuote(shape, v)
	case int64:
		return append(shape, 'i')
	case bool:
		return strconv.AppendBool(shape, v)
	case nil:
		return append(shape, '~')
	case []any:
		return appendListShape(shape, v, s)
	case map[string]any:
		if s.XPreserveUnknownFields {
			return append(shape, "{}"...)
		}
		shape = append(shape, '{')
		for _, name := range slices.Sorted(maps.Keys(v)) {
			field := s.Properties[name]
			if s.AdditionalProperties != nil && s.AdditionalProperties.Structural != nil {
				field = *s.AdditionalProperties.Structural
			}
			shape = appendShape(strconv.AppendQuote(shape, name), v[name], &field)
		}
		return append(shape, '}')
	}
	return strconv.AppendFloat(append(shape, 'f'), v.(float64), 'g', -1, 64) // JSON has no other type
}

func appendListShape(shape []byte, list []any, s *schema.Structural) []byte {
	items := s.Items
	if items == nil {
		items = &schema.Structural{}
	}
	shape = strconv.AppendInt(append(shape, '['), int64(len(list)), 10)
	for _, item := range distinctShapes(list, items) {
		shape = appendShape(append(shape, ','), item, items)
	}
	return append(shape, ']')
}

// distinctShapes returns the first item of each shape.
func distinctShapes(list []any, items *schema.Structural) (distinct []any) {
	seen := map[string]bool{}
	var shape []byte
	for _, item := range list {
		if shape = appendShape(shape[:0], item, items); !seen[string(shape)] {
			seen[string(shape)], distinct = true, append(distinct, item)
		}
	}
	return distinct
}

// isValid is a quick way to learn that validate has nothing to say. If it is false, ask validate.
func (a admission) isValid(kind string, content map[string]any) bool {
	spec, ok := content["spec"].(map[string]any)
	if !ok || kind != v1alpha1.VertexKind && kind != v1alpha1.EdgeKind && kind != v1alpha1.SubgraphKind {
		return false
	}
	specSchema, sample := a.structural.Properties["spec"], maps.Clone(spec)
	for _, name := range []string{"vertices", "edges"} {
		if list, ok := spec[name].([]any); ok {
			sample[name] = distinctShapes(list, specSchema.Properties[name].Items)
		}
	}
	shape := string(appendShape([]byte(kind), sample, &specSchema))
	if _, passed := validShapes.Load(shape); passed {
		return true
	}
	content = maps.Clone(content)
	if content["spec"] = sample; len(a.validate(content)) > 0 {
		return false
	}
	validShapes.Store(shape, nil)
	return true
}

// shareProperties has the items with equal properties use one map, since a map takes far more memory than its values.
func shareProperties(subgraph *v1alpha1.Subgraph) {
	known := map[string]v1alpha1.Properties{}
	var key []byte
	share := func(p v1alpha1.Properties) v1alpha1.Properties {
		key = key[:0]
		for _, name := range slices.Sorted(maps.Keys(p)) {
			key = append(append(strconv.AppendQuote(key, name), p[name].Raw...), ',')
		}
		if first, ok := known[string(key)]; ok && p != nil {
			return first
		} else if p != nil {
			known[string(key)] = p
		}
		return p
	}
	for i := range subgraph.Spec.Edges {
		subgraph.Spec.Edges[i].Properties = share(subgraph.Spec.Edges[i].Properties)
	}
	for _, vertex := range subgraph.Spec.Vertices {
		for tag, p := range vertex.Tags {
			vertex.Tags[tag] = share(p)
		}
	}
}
