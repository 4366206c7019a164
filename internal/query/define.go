package query

import (
	"context"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// prepareDefinition checks a statement that changes a space or a schema. For any other it returns nil.
func (x *execution) prepareDefinition(statement syntax.Statement) (action, error) {
	switch s := statement.(type) {
	case *syntax.CreateSpace:
		return x.createSpace(s)
	case *syntax.ClearSpace:
		return x.define(s.IfExists, graphstore.SpaceNotFound, func(ctx context.Context) (int64, error) {
			return x.store.ClearSpace(ctx, x.ref(s.Name.Text))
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

// define makes the action of a definition. With IF EXISTS or IF NOT EXISTS, one reason is no failure.
func (x *execution) define(tolerate bool, reason graphstore.Reason, write func(context.Context) (int64, error)) action {
	return func() (*Result, error) {
		if err := x.commit(write); err != nil && (!tolerate || graphstore.ReasonOf(err) != reason) {
			return nil, err
		}
		return &Result{}, nil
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

func (x *execution) createSpace(s *syntax.CreateSpace) (action, error) {
	if s.Like == nil && s.VIDType == "" {
		return nil, semantic(s.Name, "a space needs a type for its VIDs; add (vid_type = INT64) or (vid_type = FIXED_STRING(64))")
	}
	return x.define(s.IfNotExists, graphstore.NameTaken, func(ctx context.Context) (int64, error) {
		if s.Like != nil {
			return x.store.CopySpace(ctx, x.ref(s.Like.Text), x.ref(s.Name.Text))
		}
		return x.store.CreateSpace(ctx, x.ref(s.Name.Text), graphstore.SpaceDefinition{VIDType: graphstore.Type(s.VIDType), Comment: textOf(s.Comment)})
	}), nil
}

func (x *execution) createSchema(s *syntax.CreateSchema) (_ action, err error) {
	def := graphstore.SchemaDefinition{Kind: schemaKind(s.Object), Name: s.Name.Text, Comment: textOf(s.Comment)}
	if def.Properties, err = properties(s.Properties, map[string]bool{}); err != nil {
		return nil, err
	}
	if err := x.open(s); err != nil {
		return nil, err
	}
	// IF NOT EXISTS does not cover a name that the other kind of schema has taken.
	other := schemaNamed(x.space.Schemas, def.Name)
	return x.define(s.IfNotExists && (other == nil || other.Kind == def.Kind), graphstore.NameTaken, func(ctx context.Context) (int64, error) {
		return x.store.CreateSchema(ctx, x.ref(x.spaceName), def)
	}), nil
}

// properties converts definitions. It adds their names to seen, and refuses one that is there.
func properties(defs []syntax.PropertyDef, seen map[string]bool) ([]graphstore.Property, error) {
	var list []graphstore.Property
	for _, def := range defs {
		if seen[def.Name.Text] {
			return nil, semantic(def.Name, "property %q is named twice", def.Name.Text)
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

func (x *execution) alterSchema(s *syntax.AlterSchema) (_ action, err error) {
	alteration, seen := graphstore.Alteration{Comment: s.Comment}, map[string]bool{}
	if alteration.Add, err = properties(s.Add, seen); err != nil {
		return nil, err
	}
	if alteration.Change, err = properties(s.Change, seen); err != nil {
		return nil, err
	}
	for _, name := range s.Drop {
		if seen[name.Text] {
			return nil, semantic(name, "property %q is named twice", name.Text)
		}
		alteration.Drop, seen[name.Text] = append(alteration.Drop, name.Text), true
	}
	return x.define(false, "", func(ctx context.Context) (int64, error) {
		return x.store.AlterSchema(ctx, x.ref(x.spaceName), schemaKind(s.Object), s.Name.Text, alteration)
	}), x.open(s)
}

func (x *execution) createIndex(s *syntax.CreateIndex) (action, error) {
	if err := x.open(s); err != nil {
		return nil, err
	}
	schema, err := x.schema(schemaKind(s.Object), s.Schema)
	if err != nil {
		return nil, err
	}
	index := graphstore.Index{Name: s.Name.Text, Kind: schema.Kind, Schema: schema.Name, Comment: textOf(s.Comment)}
	for _, field := range s.Fields {
		_, kind, err := x.property(schema, field.Name)
		if err != nil {
			return nil, err
		}
		if field.Length > 0 && kind != value.KindString {
			return nil, semantic(field.Name, "only a string takes a length, and %s is of type %s", field.Name.Text, kind)
		}
		index.Fields = append(index.Fields, graphstore.IndexField{Property: field.Name.Text, Length: int(field.Length)})
	}
	return x.define(s.IfNotExists, graphstore.NameTaken, func(ctx context.Context) (int64, error) {
		return x.store.CreateIndex(ctx, x.ref(x.spaceName), index)
	}), nil
}

func (x *execution) indexes(object syntax.Object) []graphstore.Index {
	return slices.DeleteFunc(slices.Clone(x.space.Indexes), func(index graphstore.Index) bool { return index.Kind != schemaKind(object) })
}

func (x *execution) index(object syntax.Object, name *syntax.Name) (graphstore.Index, error) {
	var names []string
	for _, index := range x.indexes(object) {
		if index.Name == name.Text {
			return index, nil
		}
		names = append(names, index.Name)
	}
	return graphstore.Index{}, semantic(name, "space %s has no %s index %q%s", x.space.Name, schemaKind(object), name.Text, diag.Suggest(name.Text, names))
}

// rebuild only checks its names: an index covers all records from the moment that it exists.
func (x *execution) rebuild(s *syntax.Rebuild) (action, error) {
	err := x.open(s)
	for i := 0; i < len(s.Names) && err == nil; i++ {
		_, err = x.index(s.Object, s.Names[i])
	}
	return func() (*Result, error) { return &Result{}, nil }, err
}

func (x *execution) drop(s *syntax.Drop) (action, error) {
	name, kind := s.Name.Text, schemaKind(s.Object)
	switch s.Object {
	case syntax.Space:
		return x.define(s.IfExists, graphstore.SpaceNotFound, func(ctx context.Context) (int64, error) {
			return x.store.DropSpace(ctx, x.ref(name))
		}), nil
	case syntax.TagIndex, syntax.EdgeIndex:
		return x.define(s.IfExists, graphstore.IndexNotFound, func(ctx context.Context) (int64, error) {
			return x.store.DropIndex(ctx, x.ref(x.spaceName), kind, name)
		}), x.open(s)
	}
	return x.define(s.IfExists, graphstore.SchemaNotFound, func(ctx context.Context) (int64, error) {
		return x.store.DropSchema(ctx, x.ref(x.spaceName), kind, name)
	}), x.open(s)
}
