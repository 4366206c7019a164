// Package catalog has the statements about spaces, schemas and indexes: CREATE, ALTER, DROP, SHOW and DESCRIBE.
package catalog

import (
	"context"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// catalog is a session, with the statements about spaces and schemas.
type catalog struct{ *session.Session }

// Definition is a checked change of a space or a schema.
type Definition func() error

// Prepare checks a statement that changes a space or a schema. For any other it returns nil.
func Prepare(s *session.Session, statement syntax.Statement) (Definition, error) {
	x := catalog{s}
	switch s := statement.(type) {
	case *syntax.CreateSpace:
		return x.createSpace(s)
	case *syntax.ClearSpace:
		return x.define(s.IfExists, graphstore.SpaceNotFound, func(ctx context.Context) (int64, error) {
			return x.Store.ClearSpace(ctx, x.Ref(s.Name.Text))
		}), nil
	case *syntax.CreateSchema:
		return x.createSchema(s)
	case *syntax.AlterSchema:
		return x.alterSchema(s)
	case *syntax.CreateIndex:
		return x.createIndex(s)
	case *syntax.Rebuild:
		return x.rebuild(s)
	case *syntax.Drop:
		return x.drop(s)
	}
	return nil, nil
}

// define makes a Definition. With IF EXISTS or IF NOT EXISTS, one reason is no failure.
func (x catalog) define(tolerate bool, reason graphstore.Reason, write func(context.Context) (int64, error)) Definition {
	return func() error {
		if err := x.Commit(write); err != nil && (!tolerate || graphstore.ReasonOf(err) != reason) {
			return err
		}
		return nil
	}
}

func schemaKind(object syntax.Object) graphstore.SchemaKind {
	if object == syntax.Tag || object == syntax.TagIndex {
		return graphstore.Tag
	}
	return graphstore.EdgeType
}

func textOf(comment *string) string {
	if comment == nil {
		return ""
	}
	return *comment
}

func (x catalog) createSpace(s *syntax.CreateSpace) (Definition, error) {
	if s.Like == nil && s.VIDType == "" {
		return nil, syntax.Refuse(s.Name, "a space needs a type for its VIDs; add (vid_type = INT64) or (vid_type = FIXED_STRING(64))")
	}
	return x.define(s.IfNotExists, graphstore.NameTaken, func(ctx context.Context) (int64, error) {
		if s.Like != nil {
			return x.Store.CopySpace(ctx, x.Ref(s.Like.Text), x.Ref(s.Name.Text))
		}
		return x.Store.CreateSpace(ctx, x.Ref(s.Name.Text), graphstore.SpaceDefinition{VIDType: graphstore.Type(s.VIDType), Comment: textOf(s.Comment)})
	}), nil
}

func (x catalog) createSchema(s *syntax.CreateSchema) (_ Definition, err error) {
	def := graphstore.SchemaDefinition{Kind: schemaKind(s.Object), Name: s.Name.Text, Comment: textOf(s.Comment)}
	if def.Properties, err = properties(s.Properties, map[string]bool{}); err != nil {
		return nil, err
	}
	if err := x.Open(s); err != nil {
		return nil, err
	}
	// IF NOT EXISTS does not cover a name that the other kind of schema has taken.
	other := session.SchemaNamed(x.Space.Schemas, def.Name)
	return x.define(s.IfNotExists && (other == nil || other.Kind == def.Kind), graphstore.NameTaken, func(ctx context.Context) (int64, error) {
		return x.Store.CreateSchema(ctx, x.Ref(x.SpaceName), def)
	}), nil
}

// properties converts definitions. It adds their names to seen, and refuses one that is there.
func properties(defs []syntax.PropertyDef, seen map[string]bool) ([]graphstore.Property, error) {
	var list []graphstore.Property
	for _, def := range defs {
		if seen[def.Name.Text] {
			return nil, syntax.Refuse(def.Name, "property %q is named twice", def.Name.Text)
		}
		seen[def.Name.Text] = true
		p := graphstore.Property{Name: def.Name.Text, Type: graphstore.Type(def.Type), NotNull: def.NotNull, Comment: textOf(def.Comment)}
		if def.Default != nil {
			constant, err := expr.NewConstant(def.Default)
			if err != nil {
				return nil, err
			}
			v, err := constant.Eval()
			if err != nil {
				return nil, err
			}
			if p.Default = constant.String(); constant.Pure() {
				p.Default = syntax.Literal(v)
			}
		}
		list = append(list, p)
	}
	return list, nil
}

func (x catalog) alterSchema(s *syntax.AlterSchema) (_ Definition, err error) {
	alteration, seen := graphstore.Alteration{Comment: s.Comment}, map[string]bool{}
	if alteration.Add, err = properties(s.Add, seen); err != nil {
		return nil, err
	}
	if alteration.Change, err = properties(s.Change, seen); err != nil {
		return nil, err
	}
	for _, name := range s.Drop {
		if seen[name.Text] {
			return nil, syntax.Refuse(name, "property %q is named twice", name.Text)
		}
		alteration.Drop, seen[name.Text] = append(alteration.Drop, name.Text), true
	}
	return x.define(false, "", func(ctx context.Context) (int64, error) {
		return x.Store.AlterSchema(ctx, x.Ref(x.SpaceName), schemaKind(s.Object), s.Name.Text, alteration)
	}), x.Open(s)
}

func (x catalog) createIndex(s *syntax.CreateIndex) (Definition, error) {
	if err := x.Open(s); err != nil {
		return nil, err
	}
	schema, err := x.Schema(schemaKind(s.Object), s.Schema)
	if err != nil {
		return nil, err
	}
	index := graphstore.Index{Name: s.Name.Text, Kind: schema.Kind, Schema: schema.Name, Comment: textOf(s.Comment)}
	for _, field := range s.Fields {
		_, kind, err := x.Property(schema, field.Name)
		if err != nil {
			return nil, err
		}
		if field.Length > 0 && kind != value.KindString {
			return nil, syntax.Refuse(field.Name, "only a string takes a length, and %s is of type %s", field.Name.Text, kind)
		}
		index.Fields = append(index.Fields, graphstore.IndexField{Property: field.Name.Text, Length: int(field.Length)})
	}
	return x.define(s.IfNotExists, graphstore.NameTaken, func(ctx context.Context) (int64, error) {
		return x.Store.CreateIndex(ctx, x.Ref(x.SpaceName), index)
	}), nil
}

func (x catalog) indexes(object syntax.Object) []graphstore.Index {
	return slices.DeleteFunc(slices.Clone(x.Space.Indexes), func(index graphstore.Index) bool { return index.Kind != schemaKind(object) })
}

func (x catalog) index(object syntax.Object, name *syntax.Name) (graphstore.Index, error) {
	var names []string
	for _, index := range x.indexes(object) {
		if index.Name == name.Text {
			return index, nil
		}
		names = append(names, index.Name)
	}
	return graphstore.Index{}, syntax.Refuse(name, "space %s has no %s index %q%s", x.Space.Name, schemaKind(object), name.Text, diag.Suggest(name.Text, names))
}

// rebuild only checks its names: an index covers all records from the moment that it exists.
func (x catalog) rebuild(s *syntax.Rebuild) (Definition, error) {
	err := x.Open(s)
	for i := 0; i < len(s.Names) && err == nil; i++ {
		_, err = x.index(s.Object, s.Names[i])
	}
	return func() error { return nil }, err
}

func (x catalog) drop(s *syntax.Drop) (Definition, error) {
	name, kind := s.Name.Text, schemaKind(s.Object)
	switch s.Object {
	case syntax.Space:
		return x.define(s.IfExists, graphstore.SpaceNotFound, func(ctx context.Context) (int64, error) {
			return x.Store.DropSpace(ctx, x.Ref(name))
		}), nil
	case syntax.TagIndex, syntax.EdgeIndex:
		return x.define(s.IfExists, graphstore.IndexNotFound, func(ctx context.Context) (int64, error) {
			return x.Store.DropIndex(ctx, x.Ref(x.SpaceName), kind, name)
		}), x.Open(s)
	}
	return x.define(s.IfExists, graphstore.SchemaNotFound, func(ctx context.Context) (int64, error) {
		return x.Store.DropSchema(ctx, x.Ref(x.SpaceName), kind, name)
	}), x.Open(s)
}
