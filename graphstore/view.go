package graphstore

import "github.com/asterism-graph/asterism/graphstore/internal/schema"

// This file converts between the exported definitions and those of internal/schema.

// decodeSpace reads the value of a catalog key.
func decodeSpace(ref SpaceRef, encoded string) (*Space, error) {
	def, err := schema.DecodeSpace(schema.SpaceRef(ref), encoded)
	if err != nil {
		return nil, storeError(err)
	}
	return &Space{
		SpaceRef: ref, SpaceDefinition: SpaceDefinition{Type(def.VIDType), def.Comment}, def: def,
		Schemas: convert(def.Schemas, viewSchema), Indexes: convert(def.Indexes, viewIndex), ManagedBy: convert(def.ManagedBy, viewOwner),
	}, nil
}

func viewSchema(def *schema.Schema) *Schema {
	return &Schema{
		SchemaDefinition: SchemaDefinition{SchemaKind(def.Kind), def.Name, convert(def.Properties, viewProperty), def.Comment},
		Version:          def.Version, ManagedBy: convert(def.ManagedBy, viewOwner), def: def,
	}
}

func viewProperty(p schema.Property) Property {
	return Property{p.Name, Type(p.Type), p.NotNull, p.Default, p.Comment}
}

func viewIndex(i schema.Index) Index {
	return Index{i.Name, SchemaKind(i.Kind), i.Schema, convert(i.Fields, func(f schema.IndexField) IndexField { return IndexField(f) }), i.Comment}
}

func viewOwner(o schema.Owner) Owner { return Owner(o) }

func (d SpaceDefinition) internal() schema.SpaceDefinition {
	return schema.SpaceDefinition{VIDType: schema.Type(d.VIDType), Comment: d.Comment}
}

func (d SchemaDefinition) internal() schema.Definition {
	return schema.Definition{Kind: schema.Kind(d.Kind), Name: d.Name, Properties: convert(d.Properties, Property.internal), Comment: d.Comment}
}

func (p Property) internal() schema.Property {
	return schema.Property{Name: p.Name, Type: schema.Type(p.Type), NotNull: p.NotNull, Default: p.Default, Comment: p.Comment}
}

func (i Index) internal() schema.Index {
	fields := convert(i.Fields, func(f IndexField) schema.IndexField { return schema.IndexField(f) })
	return schema.Index{Name: i.Name, Kind: schema.Kind(i.Kind), Schema: i.Schema, Fields: fields, Comment: i.Comment}
}

// convert maps a slice, and keeps nil as it is.
func convert[From, To any](from []From, each func(From) To) []To {
	if from == nil {
		return nil
	}
	to := make([]To, len(from))
	for i, one := range from {
		to[i] = each(one)
	}
	return to
}

func checkNamespace(namespace string) error { return storeError(schema.CheckNamespace(namespace)) }
