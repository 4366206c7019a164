package graphstore

import (
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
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

	id         uint64
	lastSchema uint32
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
	found := s.schemaNamed(name)
	if found != nil && found.Kind == kind {
		return found, nil
	}
	if found != nil {
		return nil, errorf(SchemaNotFound, "space %s has no %s %q, only the %s of that name", s.Name, kind.noun(), name, found.Kind.noun())
	}
	var others []string
	for _, schema := range s.Schemas {
		if schema.Kind == kind {
			others = append(others, schema.Name)
		}
	}
	return nil, errorf(SchemaNotFound, "space %s has no %s %q%s", s.Name, kind.noun(), name, diag.Suggest(name, others))
}

func (s *Space) schemaNamed(name string) *Schema {
	i, found := slices.BinarySearchFunc(s.Schemas, name, func(schema *Schema, name string) int {
		return strings.Compare(schema.Name, name)
	})
	if !found {
		return nil
	}
	return s.Schemas[i]
}

// schemaAt returns the schema whose data has the given key prefix, or nil.
func (s *Space) schemaAt(prefix string) *Schema {
	for _, schema := range s.Schemas {
		if schema.prefix == prefix {
			return schema
		}
	}
	return nil
}

// CheckVID returns an InvalidVID error unless vid can be a VID in this space.
func (s *Space) CheckVID(vid Value) error {
	limit := s.VIDType.Length()
	switch vid := vid.(type) {
	case Int:
		if limit == 0 {
			return nil
		}
		return errorf(InvalidVID, "space %s has string VIDs, but this one is the number %d; put it in quotes", s.Name, vid)
	case String:
		switch {
		case limit == 0:
			return errorf(InvalidVID, "space %s has INT64 VIDs, but this one is the string %.80s; use a whole number", s.Name, vid)
		case len(vid) > limit:
			return errorf(InvalidVID, "the VID %.80s is %d bytes long, and space %s allows %d; shorten it", vid, len(vid), s.Name, limit)
		case strings.Contains(string(vid), "\x00"):
			return errorf(InvalidVID, "the VID %.80q contains a NUL byte; remove it", string(vid))
		}
		return nil
	default:
		return errorf(InvalidVID, "%.80v cannot be a VID; space %s takes %s", vid, s.Name, s.VIDType)
	}
}

const maxNameBytes = 4096

func checkName(what, name string) error {
	if name == "" || len(name) > maxNameBytes || !utf8.ValidString(name) || strings.ContainsAny(name, ".\n\x00") {
		return errorf(InvalidValue, "%.80q cannot be the name of %s; use 1 to %d bytes of UTF-8 with no dot, newline or NUL", name, what, maxNameBytes)
	}
	return nil
}

func checkNamespace(namespace string) error {
	if strings.Contains(namespace, "/") {
		return errorf(InvalidValue, "the namespace %q contains a slash; remove it", namespace)
	}
	return nil
}

func (r SpaceRef) key() string { return keys.Catalog(r.Namespace, r.Name) }

func (r SpaceRef) notFound() error {
	return errorf(SpaceNotFound, "there is no space %q in namespace %q; create it first", r.Name, r.Namespace)
}

// storedSpace is the value of a catalog key, as JSON. All the definitions of a space share one key,
// so that one compare guards them and one read fetches them.
type storedSpace struct {
	ID uint64 `json:"id,string"`
	SpaceDefinition
	LastSchema uint32         `json:"lastSchema"`
	Schemas    []storedSchema `json:"schemas,omitempty"`
	Indexes    []Index        `json:"indexes,omitempty"`
	ManagedBy  []Owner        `json:"managedBy,omitempty"`
}

func (s *Space) encode() string {
	stored := storedSpace{ID: s.id, SpaceDefinition: s.SpaceDefinition, LastSchema: s.lastSchema, Indexes: s.Indexes, ManagedBy: s.ManagedBy}
	for _, schema := range s.Schemas {
		stored.Schemas = append(stored.Schemas, schema.stored())
	}
	slices.SortFunc(stored.Schemas, func(a, b storedSchema) int { return strings.Compare(a.Name, b.Name) })
	return encodeJSON(stored)
}

func decodeSpace(ref SpaceRef, encoded string) (*Space, error) {
	var stored storedSpace
	err := json.Unmarshal([]byte(encoded), &stored)
	space := &Space{
		SpaceRef: ref, SpaceDefinition: stored.SpaceDefinition, Indexes: stored.Indexes, ManagedBy: stored.ManagedBy,
		id: stored.ID, lastSchema: stored.LastSchema, Schemas: make([]*Schema, len(stored.Schemas)),
	}
	for i := 0; i < len(stored.Schemas) && err == nil; i++ {
		space.Schemas[i], err = loadSchema(space, stored.Schemas[i])
	}
	if err != nil {
		return nil, errorf(Corrupt, "the definition of space %s is damaged; restore it from a backup: %v", ref.Name, err.Error())
	}
	return space, nil
}

// encodeJSON encodes one of the stored structures, none of which can fail to encode.
func encodeJSON[T storedSpace | storedReceipt | claims | SchemaDefinition](stored T) string {
	encoded, err := json.Marshal(stored)
	if err != nil {
		panic(err)
	}
	return string(encoded)
}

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
		return nil, ref.notFound()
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

// space reads a space for a write to its records.
func (t *txn) space(ref SpaceRef) (*Space, error) {
	return t.store.spaces.decode(ref, t.GetShared(ref.key()))
}
