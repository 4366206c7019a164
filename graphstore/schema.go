package graphstore

import (
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// SchemaKind tells tags from edge types. The two share one set of names in a space.
type SchemaKind string

// The kinds of schema.
const (
	Tag      SchemaKind = "tag"
	EdgeType SchemaKind = "edge"
)

// Property is a column of a tag or an edge type.
type Property struct {
	Name    string `json:"name"`
	Type    Type   `json:"type"`
	NotNull bool   `json:"notNull,omitempty"`
	// Default is an nGQL expression, or empty. It is evaluated each time a record needs it.
	Default string `json:"default,omitempty"`
	Comment string `json:"comment,omitempty"`
}

// SchemaDefinition is what creating a tag or an edge type takes.
type SchemaDefinition struct {
	Kind       SchemaKind `json:"kind"`
	Name       string     `json:"name"`
	Properties []Property `json:"properties,omitempty"`
	Comment    string     `json:"comment,omitempty"`
}

// Schema is a tag or an edge type as of one revision. It is shared: do not change it.
type Schema struct {
	SchemaDefinition
	// Version starts at 1 and grows with each alteration.
	Version int
	// ManagedBy lists the resources that declare the schema; the last one rules.
	ManagedBy []Owner

	def *schema.Schema
}

// Property returns the position of a property in Properties and in a Record's Values, or an
// UnknownProperty error.
func (s *Schema) Property(name string) (int, error) {
	i, err := s.def.Property(name)
	return i, storeError(err)
}

func (s *Schema) decode(record string) ([]Value, error) {
	row, err := s.def.Decode(record)
	return row, storeError(err)
}
