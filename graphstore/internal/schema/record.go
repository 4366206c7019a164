package schema

import (
	"bytes"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/codec"
	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// DefaultOf returns what the property at i holds when nothing is written to it, or nil if it must be.
func (s *Schema) DefaultOf(i int) (value.Value, error) {
	switch {
	case s.Columns[i].byDefault != nil:
		v, err := s.Columns[i].byDefault.Eval()
		if err != nil {
			return nil, fault.OfExpression(fault.InvalidValue, fmt.Errorf("the default of property %s: %w", s.Properties[i].Name, err))
		}
		return v, nil
	case s.Properties[i].NotNull:
		return nil, nil
	default:
		return value.Null{}, nil
	}
}

// Build encodes a record from values by name, with defaults for the others.
func (s *Schema) Build(values map[string]value.Value) (record string, warnings []string, err error) {
	row := make([]value.Value, len(s.Properties))
	given := 0
	for i, p := range s.Properties {
		v, ok := values[p.Name]
		switch {
		case !ok:
			if row[i], err = s.DefaultOf(i); err != nil {
				return "", nil, err
			}
			continue
		case v == nil:
			v = value.Null{}
		}
		row[i] = v
		given++
	}
	if given < len(values) {
		return "", nil, s.CheckProperties(maps.Keys(values))
	}
	return s.Seal(row)
}

// CheckProperties reports the least of names that is no property of s.
func (s *Schema) CheckProperties(names iter.Seq[string]) error {
	var unknown []string
	for name := range names {
		if s.Position(name) < 0 {
			unknown = append(unknown, name)
		}
	}
	if len(unknown) == 0 {
		return nil
	}
	_, err := s.Property(slices.Min(unknown))
	return err
}

// Seal converts row, in place, to what is stored, and encodes it.
func (s *Schema) Seal(row []value.Value) (record string, warnings []string, err error) {
	for i, p := range s.Properties {
		if row[i] == nil {
			return "", nil, fault.Errorf(fault.InvalidValue, "property %s is NOT NULL and has no default; give it a value", p.Name)
		}
		var warning string
		if row[i], warning, err = p.Convert(row[i]); err != nil {
			return "", nil, err
		}
		if warning != "" {
			warnings = append(warnings, warning)
		}
	}
	if record = s.Encode(row); len(record) > MaxRecordBytes {
		return "", nil, fault.Errorf(fault.TooLarge, "the record would take %d bytes, and the limit is %d; keep large values elsewhere", len(record), MaxRecordBytes)
	}
	return record, warnings, nil
}

// Encode is the inverse of Decode. It checks nothing.
func (s *Schema) Encode(row []value.Value) string {
	record := make([]byte, 0, 64)
	for i, v := range row {
		record = codec.AppendColumn(record, s.Columns[i].ID, v)
	}
	return string(record)
}

// Decode reads a record of any version of the schema.
func (s *Schema) Decode(record string) ([]value.Value, error) {
	row := make([]value.Value, len(s.Columns))
	next := 0 // records mostly have their columns in the schema's order
	err := codec.DecodeRecord(record, func(id uint32, v value.Value) {
		if next >= len(row) || s.Columns[next].ID != id {
			if next = slices.IndexFunc(s.Columns, func(c Column) bool { return c.ID == id }); next < 0 {
				next = 0
				return
			}
		}
		row[next] = v
		next++
	})
	if err != nil {
		return nil, fault.Errorf(fault.Corrupt, "a record of %s is damaged; `kubectl ngql check` names it, and an INSERT replaces it", s.Title())
	}
	for i := range row {
		if row[i] == nil {
			row[i] = s.Columns[i].absent
		}
		if _, isNull := row[i].(value.Null); isNull {
			row[i] = s.Columns[i].null
		}
	}
	return row, nil
}

// Same reports whether two records read alike under this version of the schema.
func (s *Schema) Same(a, b string) bool {
	if a == b {
		return true
	}
	rowA, errA := s.Decode(a)
	rowB, errB := s.Decode(b)
	return errA == nil && errB == nil && s.Encode(rowA) == s.Encode(rowB)
}

// Carry returns onto with the values that changed between two other records of the schema.
func (s *Schema) Carry(before, after, onto string) string {
	if before == onto {
		return after
	}
	old, oldErr := s.Decode(before)
	changed, changedErr := s.Decode(after)
	row, err := s.Decode(onto)
	if err != nil || oldErr != nil || changedErr != nil {
		return onto
	}
	for i := range row {
		if !identical(old[i], changed[i]) {
			row[i] = changed[i]
		}
	}
	return s.Encode(row)
}

// identical reports whether a and b are stored alike. Unlike ==, it takes lists, sets and NaN.
func identical(a, b value.Value) bool {
	return bytes.Equal(codec.AppendValue(nil, a), codec.AppendValue(nil, b))
}

// CheckStored reports a value of row that no write could have stored.
func (s *Schema) CheckStored(row []value.Value) error {
	for i, p := range s.Properties {
		converted, _, err := p.Convert(row[i])
		if err != nil {
			return err
		}
		if !identical(converted, row[i]) {
			return fmt.Errorf("property %s is of type %s but holds %.80s; write it again", p.Name, p.Type, row[i])
		}
	}
	return nil
}

// Bind resolves the names in a change to the schema's properties.
func (s *Schema) Bind(change *expr.Change) (*expr.Program, error) {
	if change == nil {
		return nil, fault.Errorf(fault.InvalidExpression, "the operation has no Change; make one with ParseChange")
	}
	program, err := expr.Bind(change, s.target)
	if err != nil {
		return nil, fault.OfExpression(fault.InvalidExpression, err)
	}
	return program, nil
}

// Assign runs SET on row. Values are converted to their types once, at the end.
func (s *Schema) Assign(program *expr.Program, row []value.Value) (record string, warnings []string, err error) {
	for _, assignment := range program.Set {
		v, err := assignment.Value(row)
		if err != nil {
			return "", nil, fault.OfExpression(fault.InvalidValue, fmt.Errorf("SET %s: %w", s.Properties[assignment.Property].Name, err))
		}
		row[assignment.Property] = v
	}
	return s.Seal(row)
}

// MaxRecordBytes bounds the encoded properties of a record.
const MaxRecordBytes = 256 << 10
