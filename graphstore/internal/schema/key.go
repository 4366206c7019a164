package schema

import (
	"fmt"
	"strconv"

	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Key identifies a record within a space. It is comparable. VIDs are Int or String.
type Key struct {
	// Schema is the name of the tag or the edge type.
	Schema string
	// VID is the vertex, or the edge's source.
	VID value.Value
	// Dst is the edge's destination, and nil for a vertex.
	Dst  value.Value
	Rank int64
}

// VertexKey identifies one tag of a vertex.
func VertexKey(tag string, vid value.Value) Key { return Key{Schema: tag, VID: vid} }

// EdgeKey identifies an edge.
func EdgeKey(edgeType string, src, dst value.Value, rank int64) Key {
	return Key{Schema: edgeType, VID: src, Dst: dst, Rank: rank}
}

// Kind returns the kind of the key's schema.
func (k Key) Kind() Kind {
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

// Slot is a record's place in etcd, whether or not the record exists.
type Slot struct {
	Key
	Of *Schema
	// Path is the record's key in the store.
	Path string
}

// Locate checks a key against the space.
func (s *Space) Locate(key Key) (Slot, error) {
	schema, err := s.Schema(key.Kind(), key.Schema)
	if err == nil {
		err = s.CheckVID(key.VID)
	}
	if err == nil && key.Dst != nil {
		err = s.CheckVID(key.Dst)
	}
	if err != nil {
		return Slot{}, err
	}
	return schema.Slot(key), nil
}

// LocateAsWritten is locate for the key of an Item.
func (s *Space) LocateAsWritten(key Key) (Slot, error) {
	if s.VIDType == TypeInt64 {
		key.VID, key.Dst = decimalVID(key.VID), decimalVID(key.Dst)
	}
	return s.Locate(key)
}

// decimalVID takes only the text that a number prints as, so that no VID has two spellings.
func decimalVID(vid value.Value) value.Value {
	if text, ok := vid.(value.String); ok {
		if n, err := strconv.ParseInt(string(text), 10, 64); err == nil && strconv.FormatInt(n, 10) == string(text) {
			return value.Int(n)
		}
	}
	return vid
}

// Slot is Locate for a key that is known to be valid.
func (s *Schema) Slot(key Key) Slot {
	if s.Kind == Tag {
		return Slot{key, s, keys.Vertex(s.Prefix, keys.Records, key.VID)}
	}
	return Slot{key, s, keys.Edge(s.Prefix, keys.Records, key.VID, key.Dst, key.Rank)}
}

// SlotAt returns the record that a data key of any section belongs to, unless its schema is gone.
func (s *Space) SlotAt(dataKey string) (Slot, bool) {
	prefix, section, identity, _ := keys.Split(dataKey)
	schema := s.SchemaAt(prefix)
	if schema == nil {
		return Slot{}, false
	}
	key, err := schema.ParseKey(section, identity)
	if err != nil {
		return Slot{}, false
	}
	return schema.Slot(key), true
}

// ParseKey reads the part of a data key that follows its section.
func (s *Schema) ParseKey(section keys.Section, identity string) (Key, error) {
	vid, rest, ok := keys.CutVID(identity, s.Space.VIDType == TypeInt64)
	switch {
	case ok && s.Kind == EdgeType:
		return s.ParseEdgeAt(vid, section, rest)
	case ok && rest == "":
		return VertexKey(s.Name, vid), nil
	}
	return Key{}, s.damagedKey()
}

// ParseEdgeAt reads the part of an edge's key that follows its first VID, near.
func (s *Schema) ParseEdgeAt(near value.Value, section keys.Section, rest string) (Key, error) {
	far, rest, hasVID := keys.CutVID(rest, s.Space.VIDType == TypeInt64)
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
	return fault.Errorf(fault.Corrupt, "%s has a damaged key; `kubectl ngql check` names it", s.Title())
}

// IsEdge tells an edge from a vertex's tag.
func (s Slot) IsEdge() bool { return s.Dst != nil }

// IncomingKey returns the key of an edge as seen from its destination.
func (s Slot) IncomingKey() string {
	return keys.Edge(s.Of.Prefix, keys.Incoming, s.Dst, s.VID, s.Rank)
}

// Blame names the record in err.
func (s Slot) Blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", s.Key, err)
}
