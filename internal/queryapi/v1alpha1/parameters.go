package v1alpha1

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Parameters holds the JSON value of each $name in a query.
type Parameters map[string]json.RawMessage

// Values decodes the parameters. Its error is a *diag.Error.
func (p Parameters) Values() (map[string]value.Value, error) {
	values := make(map[string]value.Value, len(p))
	for _, name := range slices.Sorted(maps.Keys(p)) {
		v, err := value.FromJSON(p[name])
		if err != nil {
			return nil, diag.Errorf(diag.Semantic, diag.Pos{}, "the parameter $%.80s: %v", name, err)
		}
		values[name] = v
	}
	return values, nil
}

// SetParameters gives the query parameters in the form that keeps their types.
func (s *QuerySpec) SetParameters(values map[string]value.Value) { s.TypedParameters = wrapMap(values) }

// ParameterValues returns the parameters of both forms. Its error is a *diag.Error.
func (s *QuerySpec) ParameterValues() (map[string]value.Value, error) {
	values, err := s.Parameters.Values()
	if err != nil {
		return nil, err
	}
	for name, typed := range s.TypedParameters {
		if values[name] != nil || !isData(typed.Value) || value.Depth(typed.Value) > value.MaxDepth {
			return nil, diag.Errorf(diag.Semantic, diag.Pos{}, "the typed parameter $%.80s is given twice, nests more than %d deep, "+
				"or holds a vertex, an edge or a path; give it once, in parameters", name, value.MaxDepth)
		}
		values[name] = typed.Value
	}
	return values, nil
}

// isData reports whether v is free of vertices, edges and paths, which only the graph may make.
func isData(v value.Value) bool {
	items, _ := value.Items(v)
	switch v := v.(type) {
	case nil, *value.Vertex, *value.Edge, *value.Path:
		return false
	case value.Map:
		items = slices.Collect(maps.Values(v))
	}
	return !slices.ContainsFunc(items, func(item value.Value) bool { return !isData(item) })
}
