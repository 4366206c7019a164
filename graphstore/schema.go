package graphstore

import (
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/codec"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
)

// SchemaKind tells tags from edge types. The two share one set of names in a space.
type SchemaKind string

// The kinds of schema.
const (
	Tag      SchemaKind = "tag"
	EdgeType SchemaKind = "edge"
)

func (k SchemaKind) noun() string {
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

	id         uint32
	lastColumn uint32
	columns    []column // parallel to Properties

	// Derived by loadSchema.
	space  *Space
	prefix string
	target expr.Target
}

// column is what the store knows of a property beyond its definition.
type column struct {
	// ID is never used again, so a property that is dropped and added has lost its old values.
	ID uint32 `json:"id"`
	// Absent is what the records from before the property read: its default at the time, or NULL.
	Absent []byte `json:"absent,omitempty"`
	// Null is what a stored NULL reads since the property became NOT NULL.
	Null []byte `json:"null,omitempty"`

	absent, null Value
	byDefault    *expr.Constant
}

type storedSchema struct {
	SchemaDefinition
	ID         uint32   `json:"id"`
	Version    int      `json:"version"`
	LastColumn uint32   `json:"lastColumn"`
	Columns    []column `json:"columns,omitempty"`
	ManagedBy  []Owner  `json:"managedBy,omitempty"`
}

func (s *Schema) stored() storedSchema {
	return storedSchema{s.SchemaDefinition, s.id, s.Version, s.lastColumn, s.columns, s.ManagedBy}
}

func loadSchema(space *Space, stored storedSchema) (*Schema, error) {
	if len(stored.Columns) != len(stored.Properties) {
		return nil, fmt.Errorf("%s has %d properties but %d columns", stored.Name, len(stored.Properties), len(stored.Columns))
	}
	s := &Schema{
		SchemaDefinition: stored.SchemaDefinition, Version: stored.Version, ManagedBy: stored.ManagedBy,
		id: stored.ID, lastColumn: stored.LastColumn, columns: stored.Columns,
		space: space, prefix: keys.Schema(space.id, stored.ID),
		target: expr.Target{Name: stored.Name, Edge: stored.Kind == EdgeType},
	}
	for i, p := range s.Properties {
		if err := s.columns[i].load(p); err != nil {
			return nil, fmt.Errorf("%s.%s: %w", s.Name, p.Name, err)
		}
		s.target.Properties = append(s.target.Properties, expr.Property{Name: p.Name, Kind: p.Type.kind()})
	}
	return s, nil
}

func (c *column) load(p Property) (err error) {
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

func decodeOrNull(encoded []byte) (Value, error) {
	if len(encoded) == 0 {
		return Null{}, nil
	}
	return codec.DecodeValue(string(encoded))
}

// Property returns the position of a property in Properties and in a Record's Values, or an
// UnknownProperty error.
func (s *Schema) Property(name string) (int, error) {
	if i := s.position(name); i >= 0 {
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
	return -1, errorf(UnknownProperty, "%s has no property %q%s", s.title(), name, hint)
}

func (s *Schema) position(name string) int {
	return slices.IndexFunc(s.Properties, func(p Property) bool { return p.Name == name })
}

func (d SchemaDefinition) title() string { return d.Kind.noun() + " " + d.Name }

// defaultOf returns what the property at i holds when nothing is written to it, or nil if it must be.
func (s *Schema) defaultOf(i int) (Value, error) {
	switch {
	case s.columns[i].byDefault != nil:
		v, err := s.columns[i].byDefault.Eval()
		if err != nil {
			return nil, expressionError(InvalidValue, fmt.Errorf("the default of property %s: %w", s.Properties[i].Name, err))
		}
		return v, nil
	case s.Properties[i].NotNull:
		return nil, nil
	default:
		return Null{}, nil
	}
}

// build encodes a record from values by name, with defaults for the others.
func (s *Schema) build(values map[string]Value) (record string, warnings []string, err error) {
	row := make([]Value, len(s.Properties))
	given := 0
	for i, p := range s.Properties {
		v, ok := values[p.Name]
		switch {
		case !ok:
			if row[i], err = s.defaultOf(i); err != nil {
				return "", nil, err
			}
			continue
		case v == nil:
			v = Null{}
		}
		row[i] = v
		given++
	}
	if given < len(values) {
		return "", nil, s.checkProperties(maps.Keys(values))
	}
	return s.seal(row)
}

// checkProperties reports the least of names that is no property of s.
func (s *Schema) checkProperties(names iter.Seq[string]) error {
	var unknown []string
	for name := range names {
		if s.position(name) < 0 {
			unknown = append(unknown, name)
		}
	}
	if len(unknown) == 0 {
		return nil
	}
	_, err := s.Property(slices.Min(unknown))
	return err
}

// seal converts row, in place, to what is stored, and encodes it.
func (s *Schema) seal(row []Value) (record string, warnings []string, err error) {
	for i, p := range s.Properties {
		if row[i] == nil {
			return "", nil, errorf(InvalidValue, "property %s is NOT NULL and has no default; give it a value", p.Name)
		}
		var warning string
		if row[i], warning, err = p.convert(row[i]); err != nil {
			return "", nil, err
		}
		if warning != "" {
			warnings = append(warnings, warning)
		}
	}
	if record = s.encode(row); len(record) > MaxRecordBytes {
		return "", nil, errorf(TooLarge, "the record would take %d bytes, and the limit is %d; keep large values elsewhere", len(record), MaxRecordBytes)
	}
	return record, warnings, nil
}

func (s *Schema) encode(row []Value) string {
	record := make([]byte, 0, 64)
	for i, v := range row {
		record = codec.AppendColumn(record, s.columns[i].ID, v)
	}
	return string(record)
}

// decode reads a record of any version of the schema.
func (s *Schema) decode(record string) ([]Value, error) {
	row := make([]Value, len(s.columns))
	next := 0 // records mostly have their columns in the schema's order
	err := codec.DecodeRecord(record, func(id uint32, v Value) {
		if next >= len(row) || s.columns[next].ID != id {
			if next = slices.IndexFunc(s.columns, func(c column) bool { return c.ID == id }); next < 0 {
				next = 0
				return
			}
		}
		row[next] = v
		next++
	})
	if err != nil {
		return nil, errorf(Corrupt, "a record of %s is damaged; `kubectl ngql check` names it, and an INSERT replaces it", s.title())
	}
	for i := range row {
		if row[i] == nil {
			row[i] = s.columns[i].absent
		}
		if _, isNull := row[i].(Null); isNull {
			row[i] = s.columns[i].null
		}
	}
	return row, nil
}

// same reports whether two records read alike under this version of the schema.
func (s *Schema) same(a, b string) bool {
	if a == b {
		return true
	}
	rowA, errA := s.decode(a)
	rowB, errB := s.decode(b)
	return errA == nil && errB == nil && s.encode(rowA) == s.encode(rowB)
}
