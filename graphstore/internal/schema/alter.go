package schema

import (
	"fmt"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore/internal/codec"
	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// This file holds the rules for changing a schema. All of it works on a private copy of a space,
// and no change needs a record to be rewritten.

// AddSchema creates a schema with an id that the space has never used.
func (s *Space) AddSchema(def Definition) (*Schema, error) {
	if def.Kind != Tag && def.Kind != EdgeType {
		return nil, fault.Errorf(fault.InvalidValue, "%q is no kind of schema; use Tag or EdgeType", def.Kind)
	}
	if err := CheckName("a tag or an edge type", def.Name); err != nil {
		return nil, err
	}
	if taken := s.Named(def.Name); taken != nil {
		return nil, fault.Errorf(fault.NameTaken, "space %s already has the %s; choose another name", s.Name, taken.Title())
	}
	s.LastSchema++
	schema := &Schema{ID: s.LastSchema, Version: 1, Definition: def}
	schema.Properties = nil
	for _, p := range def.Properties {
		if _, err := schema.appendProperty(p); err != nil {
			return nil, err
		}
	}
	s.Schemas = append(s.Schemas, schema)
	slices.SortFunc(s.Schemas, func(a, b *Schema) int { return strings.Compare(a.Name, b.Name) })
	return schema, nil
}

// appendProperty adds a column and returns its default as of now, or nil if it has none.
func (s *Schema) appendProperty(p Property) (value.Value, error) {
	if s.Position(p.Name) >= 0 {
		return nil, fault.Errorf(fault.NameTaken, "%s already has a property %s", s.Title(), p.Name)
	}
	p, byDefault, err := normalize(p)
	if err != nil {
		return nil, err
	}
	s.LastColumn++
	s.Properties, s.Columns = append(s.Properties, p), append(s.Columns, Column{ID: s.LastColumn})
	return byDefault, nil
}

// AddProperty is appendProperty for a schema that may have records. Their value is fixed here, so
// a default such as now() does not move under them.
func (s *Schema) AddProperty(p Property) error {
	byDefault, err := s.appendProperty(p)
	switch {
	case err != nil:
		return err
	case byDefault != nil:
		s.Columns[len(s.Columns)-1].Absent = codec.AppendValue(nil, byDefault)
	case p.NotNull:
		return fault.Errorf(fault.IncompatibleChange, "the new property %s is NOT NULL, so the records of %s need a default for it; give it one", p.Name, s.Title())
	}
	return nil
}

// ChangeProperty replaces a property's definition, if that loses nothing.
func (s *Schema) ChangeProperty(p Property) error {
	i, err := s.Property(p.Name)
	if err != nil {
		return err
	}
	p, byDefault, err := normalize(p)
	if err != nil {
		return err
	}
	old := s.Properties[i]
	if !old.Type.widensTo(p.Type) {
		return fault.Errorf(fault.IncompatibleChange, "property %s cannot change from %s to %s without loss; add a new property instead", p.Name, old.Type, p.Type)
	}
	if p.NotNull && !old.NotNull {
		if byDefault == nil {
			return fault.Errorf(fault.IncompatibleChange, "property %s may hold NULLs, so it needs a default to become NOT NULL", p.Name)
		}
		s.Columns[i].Null = codec.AppendValue(nil, byDefault)
	} else if !p.NotNull {
		s.Columns[i].Null = nil
	}
	s.Properties[i] = p
	return nil
}

// DropProperty removes a property. Its values stay in the records, unread.
func (s *Schema) DropProperty(name string) error {
	i, err := s.Property(name)
	if err == nil {
		s.Properties, s.Columns = slices.Delete(s.Properties, i, i+1), slices.Delete(s.Columns, i, i+1)
	}
	return err
}

// Conform alters the schema until it is def, in def's order. Only what drop names may go.
func (s *Schema) Conform(def Definition, drop []string) error {
	wanted := func(name string) int {
		return slices.IndexFunc(def.Properties, func(p Property) bool { return p.Name == name })
	}
	for _, old := range slices.Clone(s.Properties) {
		if wanted(old.Name) >= 0 {
			continue
		}
		if !slices.Contains(drop, old.Name) {
			return fault.Errorf(fault.IncompatibleChange, "removing property %s from %s would lose its values; to do that, list it in dropProperties", old.Name, s.Title())
		}
		if err := s.DropProperty(old.Name); err != nil {
			return err
		}
	}
	columns := make([]Column, len(def.Properties))
	properties := make([]Property, len(def.Properties))
	for i, p := range def.Properties {
		var err error
		switch at := s.Position(p.Name); {
		case at < 0 || wanted(p.Name) != i:
			err = s.AddProperty(p)
		case p.NotNull && !s.Properties[at].NotNull:
			err = fault.Errorf(fault.IncompatibleChange, "property %s may hold NULLs, so it cannot become NOT NULL; add a new property instead", p.Name)
		default:
			err = s.ChangeProperty(p)
		}
		if err != nil {
			return err
		}
		at := s.Position(p.Name)
		properties[i], columns[i] = s.Properties[at], s.Columns[at]
	}
	s.Properties, s.Columns, s.Comment = properties, columns, def.Comment
	return nil
}

// normalize checks a property, folds its default if that is pure, and returns the default's value.
func normalize(p Property) (_ Property, byDefault value.Value, err error) {
	if err := CheckName("a property", p.Name); err != nil {
		return p, nil, err
	}
	if p.Type, err = ParseType(string(p.Type)); err != nil || p.Default == "" {
		return p, nil, err
	}
	constant, err := expr.ParseConstant(p.Default)
	if err == nil {
		byDefault, err = constant.Eval()
	}
	if err != nil {
		return p, nil, fault.OfExpression(fault.InvalidExpression, fmt.Errorf("the default of property %s: %w", p.Name, err))
	}
	if p.Type.Item() != "" { // so that [] serves a set too
		if byDefault, _, err = p.Convert(byDefault); err != nil {
			return p, nil, err
		}
	}
	if kind := value.KindOf(byDefault); kind != value.KindNull && kind != p.Type.Kind() {
		return p, nil, fault.Errorf(fault.InvalidValue, "property %s is of type %s, but its default is the %s %.80s", p.Name, p.Type, kind, byDefault)
	}
	if p.Default = constant.String(); constant.Pure() {
		p.Default = syntax.Literal(byDefault)
	}
	byDefault, _, err = p.Convert(byDefault)
	return p, byDefault, err
}

// IndexOn returns an index that covers the schema's property, or any of its indexes for "".
func (s *Space) IndexOn(schema, property string) (Index, bool) {
	for _, index := range s.Indexes {
		covers := slices.ContainsFunc(index.Fields, func(f IndexField) bool { return f.Property == property })
		if index.Schema == schema && (property == "" || covers) {
			return index, true
		}
	}
	return Index{}, false
}

// PruneIndexes drops the indexes whose schema, or one of whose properties, is gone.
func (s *Space) PruneIndexes() {
	s.Indexes = slices.DeleteFunc(s.Indexes, func(index Index) bool {
		schema := s.Named(index.Schema)
		return schema == nil || slices.ContainsFunc(index.Fields, func(f IndexField) bool { return schema.Position(f.Property) < 0 })
	})
}
