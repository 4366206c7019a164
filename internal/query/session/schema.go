package session

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Schemas is a list of tags or edge types.
type Schemas = []*graphstore.Schema

// Directions gives the store's word for each direction of the language.
var Directions = [...]graphstore.Direction{
	syntax.Outgoing: graphstore.Outgoing, syntax.Incoming: graphstore.Incoming, syntax.Both: graphstore.Both,
}

// Opposite returns the direction that leads back.
func Opposite(d graphstore.Direction) graphstore.Direction {
	return [...]graphstore.Direction{
		graphstore.Outgoing: graphstore.Incoming, graphstore.Incoming: graphstore.Outgoing, graphstore.Both: graphstore.Both,
	}[d]
}

// Schema returns a tag or an edge type of the current space.
func (x *Session) Schema(kind graphstore.SchemaKind, name *syntax.Name) (*graphstore.Schema, error) {
	schema, err := x.Space.Schema(kind, name.Text)
	if err != nil {
		return nil, x.Classify(err, name.Pos())
	}
	return schema, nil
}

// SchemasNamed returns each named schema once, or all of that kind if there are no names.
func (x *Session) SchemasNamed(kind graphstore.SchemaKind, names []*syntax.Name) (Schemas, error) {
	if len(names) == 0 {
		return x.AllSchemas(kind), nil
	}
	var list Schemas
	for _, name := range names {
		schema, err := x.Schema(kind, name)
		if err != nil {
			return nil, err
		}
		list = Including(list, schema)
	}
	return list, nil
}

// AllSchemas returns the tags, or the edge types, of the current space.
func (x *Session) AllSchemas(kind graphstore.SchemaKind) Schemas {
	return slices.DeleteFunc(slices.Clone(x.Space.Schemas), func(s *graphstore.Schema) bool { return s.Kind != kind })
}

// Including appends to list those schemas that it lacks.
func Including(list Schemas, more ...*graphstore.Schema) Schemas {
	for _, schema := range more {
		if !slices.Contains(list, schema) {
			list = append(list, schema)
		}
	}
	return list
}

// SchemaNamed returns the schema of that name, or nil.
func SchemaNamed(list Schemas, name string) *graphstore.Schema {
	if i := slices.IndexFunc(list, func(s *graphstore.Schema) bool { return s.Name == name }); i >= 0 {
		return list[i]
	}
	return nil
}

// SchemaNames returns the name of each schema.
func SchemaNames(list Schemas) []string {
	names := make([]string, len(list))
	for i, schema := range list {
		names[i] = schema.Name
	}
	return names
}

// Property returns the position and the kind of a property.
func (x *Session) Property(schema *graphstore.Schema, name *syntax.Name) (int, value.Kind, error) {
	i, err := schema.Property(name.Text)
	if err != nil {
		return 0, 0, x.Classify(err, name.Pos())
	}
	return i, KindOf(schema.Properties[i].Type), nil
}

// KindOf returns the kind of the values of a type.
func KindOf(t graphstore.Type) value.Kind { return value.KindOf(t.Zero()) }

// VIDKind returns the kind of the VIDs of the current space.
func (x *Session) VIDKind() value.Kind { return KindOf(x.Space.VIDType) }

// IsVID reports whether v could name a vertex. Reads pass over any other value, as one that is not found.
func (x *Session) IsVID(v value.Value) bool {
	return value.KindOf(v) == x.VIDKind() && x.Space.CheckVID(v) == nil
}
