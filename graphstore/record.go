package graphstore

import (
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// Key identifies a record within a space. It is comparable. VIDs are Int or String.
type Key struct {
	// Schema is the name of the tag or the edge type.
	Schema string
	// VID is the vertex, or the edge's source.
	VID Value
	// Dst is the edge's destination, and nil for a vertex.
	Dst  Value
	Rank int64
}

// VertexKey identifies one tag of a vertex.
func VertexKey(tag string, vid Value) Key { return Key{Schema: tag, VID: vid} }

// EdgeKey identifies an edge.
func EdgeKey(edgeType string, src, dst Value, rank int64) Key {
	return Key{Schema: edgeType, VID: src, Dst: dst, Rank: rank}
}

// Kind returns the kind of the key's schema.
func (k Key) Kind() SchemaKind { return SchemaKind(schema.Key(k).Kind()) }

// String returns `player "p1"` or `serve "p1"->"t1"@0`.
func (k Key) String() string { return schema.Key(k).String() }

// Record is one tag of a vertex, or an edge.
type Record struct {
	Key    Key
	Schema *Schema
	// Values is parallel to Schema.Properties.
	Values []Value
}

// Properties returns the record's values by name.
func (r Record) Properties() map[string]Value {
	properties := make(map[string]Value, len(r.Values))
	for i, v := range r.Values {
		properties[r.Schema.Properties[i].Name] = v
	}
	return properties
}

// read decodes a record from its key in the Records section and its value.
func (s *Schema) read(dataKey string, entry kv.Entry) (Record, error) {
	key, err := s.def.ParseKey(keys.Records, dataKey[len(s.def.Prefix)+1:])
	if err != nil {
		return Record{}, storeError(err)
	}
	values, err := s.decode(entry.Value)
	return Record{Key(key), s, values}, err
}
