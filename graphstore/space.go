package graphstore

import (
	"sync"

	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// SpaceRef names a space. Namespaces need no creating; they only keep names apart.
type SpaceRef struct {
	Namespace string
	Name      string
}

// SpaceDefinition is what creating a space takes.
type SpaceDefinition struct {
	// VIDType is TypeInt64 or a FixedString.
	VIDType Type   `json:"vidType"`
	Comment string `json:"comment,omitempty"`
}

// Space is a space and its schemas as of one revision. It is shared: do not change it.
type Space struct {
	SpaceRef
	SpaceDefinition
	// Schemas holds the tags and edge types, by name.
	Schemas []*Schema
	// Indexes are sorted by name.
	Indexes []Index
	// ManagedBy lists the resources that declare the space.
	ManagedBy []Owner

	def *schema.Space
}

// Index asks for the named properties of a tag or an edge type to be indexed in the mirror.
// No read needs one.
type Index struct {
	Name    string       `json:"name"`
	Kind    SchemaKind   `json:"kind"`
	Schema  string       `json:"schema"`
	Fields  []IndexField `json:"fields,omitempty"`
	Comment string       `json:"comment,omitempty"`
}

// IndexField is a property in an Index.
type IndexField struct {
	Property string `json:"property"`
	// Length is the prefix length that nGQL lets a string field state. It is kept, and has no effect.
	Length int `json:"length,omitempty"`
}

// Schema returns the tag or edge type of that name, or a SchemaNotFound error.
func (s *Space) Schema(kind SchemaKind, name string) (*Schema, error) {
	found, err := s.def.Schema(schema.Kind(kind), name)
	if err != nil {
		return nil, storeError(err)
	}
	return s.Schemas[found.Ordinal], nil
}

// CheckVID returns an InvalidVID error unless vid can be a VID in this space.
func (s *Space) CheckVID(vid Value) error { return storeError(s.def.CheckVID(vid)) }

func (r SpaceRef) key() string { return schema.SpaceRef(r).Key() }

// spaceCache saves decoding a space for every write and query. It goes by content, so it cannot be stale.
type spaceCache struct{ latest sync.Map }

type cachedSpace struct {
	encoded string
	space   *Space
}

func (c *spaceCache) decode(ref SpaceRef, entry kv.Entry) (*Space, error) {
	if err := checkNamespace(ref.Namespace); err != nil {
		return nil, err
	}
	if !entry.Exists() {
		c.latest.Delete(ref)
		return nil, storeError(schema.SpaceRef(ref).NotFound())
	}
	if cached, ok := c.latest.Load(ref); ok && cached.(cachedSpace).encoded == entry.Value {
		return cached.(cachedSpace).space, nil
	}
	space, err := decodeSpace(ref, entry.Value)
	if err == nil {
		c.latest.Store(ref, cachedSpace{entry.Value, space})
	}
	return space, err
}

// Space reads a space for a write to its records.
func (t *txn) Space(ref schema.SpaceRef) (*schema.Space, error) {
	entry := t.GetShared(ref.Key())
	space, err := t.store.spaces.decode(SpaceRef(ref), entry)
	switch {
	case err == nil:
		return space.def, nil
	case ReasonOf(err) == SpaceNotFound:
		return nil, ref.NotFound() // in the form that the packages below can tell
	}
	return nil, err
}
