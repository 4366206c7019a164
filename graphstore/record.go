package graphstore

import (
	"fmt"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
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
func (k Key) Kind() SchemaKind {
	if k.Dst == nil {
		return Tag
	}
	return EdgeType
}

// String returns `player "p1"` or `serve "p1"->"t1"@0`.
func (k Key) String() string {
	if k.Dst == nil {
		return fmt.Sprintf("%s %v", k.Schema, k.VID)
	}
	return fmt.Sprintf("%s %v->%v@%d", k.Schema, k.VID, k.Dst, k.Rank)
}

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

// slot is a record's place in etcd, whether or not the record exists.
type slot struct {
	Key
	schema *Schema
	key    string
}

// locate checks a key against the space.
func (s *Space) locate(key Key) (slot, error) {
	schema, err := s.Schema(key.Kind(), key.Schema)
	if err == nil {
		err = s.CheckVID(key.VID)
	}
	if err == nil && key.Dst != nil {
		err = s.CheckVID(key.Dst)
	}
	if err != nil {
		return slot{}, err
	}
	return schema.slot(key), nil
}

func (s *Schema) slot(key Key) slot {
	if s.Kind == Tag {
		return slot{key, s, keys.Vertex(s.prefix, keys.Records, key.VID)}
	}
	return slot{key, s, keys.Edge(s.prefix, keys.Records, key.VID, key.Dst, key.Rank)}
}

// slotAt returns the record that a data key of any section belongs to, unless its schema is gone.
func (s *Space) slotAt(dataKey string) (slot, bool) {
	prefix, section, identity, _ := keys.Split(dataKey)
	schema := s.schemaAt(prefix)
	if schema == nil {
		return slot{}, false
	}
	key, err := schema.parseKey(section, identity)
	if err != nil {
		return slot{}, false
	}
	return schema.slot(key), true
}

// parseKey reads the part of a data key that follows its section.
func (s *Schema) parseKey(section keys.Section, identity string) (Key, error) {
	vid, rest, ok := keys.CutVID(identity, s.space.VIDType == TypeInt64)
	switch {
	case ok && s.Kind == EdgeType:
		return s.parseEdgeAt(vid, section, rest)
	case ok && rest == "":
		return VertexKey(s.Name, vid), nil
	}
	return Key{}, s.damagedKey()
}

// parseEdgeAt reads the part of an edge's key that follows its first VID, near.
func (s *Schema) parseEdgeAt(near Value, section keys.Section, rest string) (Key, error) {
	far, rest, hasVID := keys.CutVID(rest, s.space.VIDType == TypeInt64)
	rank, hasRank := keys.ParseRank(rest)
	switch {
	case !hasVID || !hasRank:
		return Key{}, s.damagedKey()
	case section == keys.Incoming:
		return EdgeKey(s.Name, far, near, rank), nil
	}
	return EdgeKey(s.Name, near, far, rank), nil
}

func (s *Schema) damagedKey() error {
	return errorf(Corrupt, "%s has a damaged key; `kubectl ngql check` names it", s.title())
}

// read decodes a record from its key in the Records section and its value.
func (s *Schema) read(dataKey string, entry kv.Entry) (Record, error) {
	key, err := s.parseKey(keys.Records, dataKey[len(s.prefix)+1:])
	if err != nil {
		return Record{}, err
	}
	values, err := s.decode(entry.Value)
	return Record{key, s, values}, err
}

func (s slot) isEdge() bool { return s.Dst != nil }

func (s slot) incomingKey() string {
	return keys.Edge(s.schema.prefix, keys.Incoming, s.Dst, s.VID, s.Rank)
}

// blame names the record in err.
func (s slot) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", s.Key, err)
}

// putRecord writes a record; an edge goes in both directions.
func (t *txn) putRecord(at slot, record string) {
	t.Put(at.key, record)
	if at.isEdge() {
		t.Put(at.incomingKey(), "")
	}
}

func (t *txn) deleteRecord(at slot) {
	t.Delete(at.key)
	if at.isEdge() {
		t.Delete(at.incomingKey())
	}
}
