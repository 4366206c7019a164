// Package schema holds the definitions of a space, the rules for changing them, and what they say
// about a record's key and bytes. It does no I/O. The types that graphstore exports are views of these.
package schema

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/codec"
	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Kind tells tags from edge types. The two share one set of names in a space.
type Kind string

// The kinds of schema.
const (
	Tag      Kind = "tag"
	EdgeType Kind = "edge"
)

// Noun returns "tag" or "edge type".
func (k Kind) Noun() string {
	if k == EdgeType {
		return "edge type"
	}
	return "tag"
}

// Property is a column of a tag or an edge type.
type Property struct {
	Name    string `json:"name"`
	Type    Type   `json:"type"`
	NotNull bool   `json:"notNull,omitempty"`
	// Default is an nGQL expression, or empty. It is evaluated each time a record needs it.
	Default string `json:"default,omitempty"`
	Comment string `json:"comment,omitempty"`
}

// Definition is what creating a tag or an edge type takes.
type Definition struct {
	Kind       Kind       `json:"kind"`
	Name       string     `json:"name"`
	Properties []Property `json:"properties,omitempty"`
	Comment    string     `json:"comment,omitempty"`
}

// Schema is a tag or an edge type as of one revision.
type Schema struct {
	Definition
	// Version starts at 1 and grows with each alteration.
	Version int
	// ManagedBy lists the resources that declare the schema; the last one rules.
	ManagedBy []Owner

	ID         uint32
	LastColumn uint32
	Columns    []Column // parallel to Properties

	// Derived by loadSchema.
	Space *Space
	// Ordinal is its position in Space.Schemas.
	Ordinal int
	// Prefix starts the keys of all its data.
	Prefix string
	target expr.Target
}

// Column is what the store knows of a property beyond its definition.
type Column struct {
	// ID is never used again, so a property that is dropped and added has lost its old values.
	ID uint32 `json:"id"`
	// Absent is what the records from before the property read: its default at the time, or NULL.
	Absent []byte `json:"absent,omitempty"`
	// Null is what a stored NULL reads since the property became NOT NULL.
	Null []byte `json:"null,omitempty"`

	absent, null value.Value
	byDefault    *expr.Constant
}

type storedSchema struct {
	Definition
	ID         uint32   `json:"id"`
	Version    int      `json:"version"`
	LastColumn uint32   `json:"lastColumn"`
	Columns    []Column `json:"columns,omitempty"`
	ManagedBy  []Owner  `json:"managedBy,omitempty"`
}

func (s *Schema) stored() storedSchema {
	return storedSchema{s.Definition, s.ID, s.Version, s.LastColumn, s.Columns, s.ManagedBy}
}

func loadSchema(space *Space, ordinal int, stored storedSchema) (*Schema, error) {
	if len(stored.Columns) != len(stored.Properties) {
		return nil, fmt.Errorf("%s has %d properties but %d columns", stored.Name, len(stored.Properties), len(stored.Columns))
	}
	s := &Schema{
		Definition: stored.Definition, Version: stored.Version, ManagedBy: stored.ManagedBy,
		ID: stored.ID, LastColumn: stored.LastColumn, Columns: stored.Columns,
		Space: space, Ordinal: ordinal, Prefix: keys.Schema(space.ID, stored.ID),
		target: expr.Target{Name: stored.Name, Edge: stored.Kind == EdgeType},
	}
	for i, p := range s.Properties {
		if err := s.Columns[i].load(p); err != nil {
			return nil, fmt.Errorf("%s.%s: %w", s.Name, p.Name, err)
		}
		s.target.Properties = append(s.target.Properties, expr.Property{Name: p.Name, Kind: p.Type.Kind()})
	}
	return s, nil
}

func (c *Column) load(p Property) (err error) {
	if _, err := ParseType(string(p.Type)); err != nil {
		return err
	}
	if c.absent, err = decodeOrNull(c.Absent); err != nil {
		return err
	}
	if c.null, err = decodeOrNull(c.Null); err != nil {
		return err
	}
	if p.Default != "" {
		c.byDefault, err = expr.ParseConstant(p.Default)
	}
	return err
}

func decodeOrNull(encoded []byte) (value.Value, error) {
	if len(encoded) == 0 {
		return value.Null{}, nil
	}
	return codec.DecodeValue(string(encoded))
}

// Property returns the position of a property in Properties and in a Record's Values, or an
// UnknownProperty error.
func (s *Schema) Property(name string) (int, error) {
	if i := s.Position(name); i >= 0 {
		return i, nil
	}
	names := make([]string, len(s.Properties))
	for i, p := range s.Properties {
		names[i] = p.Name
	}
	hint := diag.Suggest(name, names)
	if name == "true" || name == "false" {
		hint = "; YAML reads an unquoted key such as y, n, on or off as a boolean, so put it in quotes"
	}
	return -1, fault.Errorf(fault.UnknownProperty, "%s has no property %q%s", s.Title(), name, hint)
}

// Position is Property, with -1 in place of an error.
func (s *Schema) Position(name string) int {
	return slices.IndexFunc(s.Properties, func(p Property) bool { return p.Name == name })
}

// JSON returns a text that is the same just for equal definitions.
func (d Definition) JSON() string {
	encoded, _ := json.Marshal(d) // It holds nothing that can fail to encode.
	return string(encoded)
}

// Title names the schema in a message.
func (d Definition) Title() string { return d.Kind.Noun() + " " + d.Name }

// IndexedColumns returns the positions of the properties that any index names.
func (s *Schema) IndexedColumns() []int {
	var positions []int
	for at, p := range s.Properties {
		if _, ok := s.Space.IndexOn(s.Name, p.Name); ok {
			positions = append(positions, at)
		}
	}
	return positions
}

// CheckIndexFields reports a field that cannot be indexed.
func (s *Schema) CheckIndexFields(fields []IndexField) error {
	for i, field := range fields {
		at, err := s.Property(field.Property)
		switch {
		case err != nil:
			return err
		case s.Properties[at].Type == TypeDuration:
			return fault.Errorf(fault.InvalidValue, "property %s is a duration, and durations have no order to index", field.Property)
		case s.Properties[at].Type.Item() != "":
			return fault.Errorf(fault.InvalidValue, "property %s is of type %s, which no index covers; IN searches it without one", field.Property, s.Properties[at].Type)
		case slices.ContainsFunc(fields[:i], func(f IndexField) bool { return f.Property == field.Property }):
			return fault.Errorf(fault.InvalidValue, "the index names property %s twice", field.Property)
		}
	}
	return nil
}
