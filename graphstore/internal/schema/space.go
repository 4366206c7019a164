package schema

import (
	"encoding/json"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// SpaceRef names a space. Namespaces need no creating; they only keep names apart.
type SpaceRef struct {
	Namespace string
	Name      string
}

// Key returns the key of the space's definitions.
func (r SpaceRef) Key() string { return keys.Catalog(r.Namespace, r.Name) }

// NotFound returns the error for a space that does not exist.
func (r SpaceRef) NotFound() error {
	return fault.Errorf(fault.SpaceNotFound, "there is no space %q in namespace %q; create it first", r.Name, r.Namespace)
}

// SpaceDefinition is what creating a space takes.
type SpaceDefinition struct {
	// VIDType is TypeInt64 or a FixedString.
	VIDType Type   `json:"vidType"`
	Comment string `json:"comment,omitempty"`
}

// Space is a space and its schemas as of one revision.
type Space struct {
	SpaceRef
	SpaceDefinition
	// Schemas holds the tags and edge types, by name.
	Schemas []*Schema
	// Indexes are sorted by name.
	Indexes []Index
	// ManagedBy lists the resources that declare the space.
	ManagedBy []Owner

	// ID is random, and new when the space is cleared.
	ID         uint64
	LastSchema uint32
}

// Index asks for the named properties of a tag or an edge type to be indexed in the mirror.
// No read needs one.
type Index struct {
	Name    string       `json:"name"`
	Kind    Kind         `json:"kind"`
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

// Owner names a resource. Receipts and declarations go by this name alone, so they outlive the
// cluster that the resource came from.
type Owner struct {
	Namespace string `json:"namespace"`
	Kind      string `json:"kind"`
	Name      string `json:"name"`
}

// String returns Kind/Name.
func (o Owner) String() string { return o.Kind + "/" + o.Name }

// Key returns the key of the resource's receipt.
func (o Owner) Key() string { return keys.Receipt(o.Namespace, o.Kind, o.Name) }

// Schema returns the tag or edge type of that name, or a SchemaNotFound error.
func (s *Space) Schema(kind Kind, name string) (*Schema, error) {
	found := s.Named(name)
	if found != nil && found.Kind == kind {
		return found, nil
	}
	if found != nil {
		return nil, fault.Errorf(fault.SchemaNotFound, "space %s has no %s %q, only the %s of that name", s.Name, kind.Noun(), name, found.Kind.Noun())
	}
	var others []string
	for _, schema := range s.Schemas {
		if schema.Kind == kind {
			others = append(others, schema.Name)
		}
	}
	return nil, fault.Errorf(fault.SchemaNotFound, "space %s has no %s %q%s", s.Name, kind.Noun(), name, diag.Suggest(name, others))
}

// Named returns the tag or the edge type of that name, or nil.
func (s *Space) Named(name string) *Schema {
	i, found := slices.BinarySearchFunc(s.Schemas, name, func(schema *Schema, name string) int {
		return strings.Compare(schema.Name, name)
	})
	if !found {
		return nil
	}
	return s.Schemas[i]
}

// SchemaAt returns the schema whose data has the given key prefix, or nil.
func (s *Space) SchemaAt(prefix string) *Schema {
	for _, schema := range s.Schemas {
		if schema.Prefix == prefix {
			return schema
		}
	}
	return nil
}

// CheckVID returns an InvalidVID error unless vid can be a VID in this space.
func (s *Space) CheckVID(vid value.Value) error {
	limit := s.VIDType.Length()
	switch vid := vid.(type) {
	case value.Int:
		if limit == 0 {
			return nil
		}
		return fault.Errorf(fault.InvalidVID, "space %s has string VIDs, but this one is the number %d; put it in quotes", s.Name, vid)
	case value.String:
		switch {
		case limit == 0:
			return fault.Errorf(fault.InvalidVID, "space %s has INT64 VIDs, but this one is the string %.80s; use a whole number", s.Name, vid)
		case len(vid) > limit:
			return fault.Errorf(fault.InvalidVID, "the VID %.80s is %d bytes long, and space %s allows %d; shorten it", vid, len(vid), s.Name, limit)
		case strings.Contains(string(vid), "\x00"):
			return fault.Errorf(fault.InvalidVID, "the VID %.80q contains a NUL byte; remove it", string(vid))
		}
		return nil
	default:
		return fault.Errorf(fault.InvalidVID, "%.80v cannot be a VID; space %s takes %s", vid, s.Name, s.VIDType)
	}
}

const maxNameBytes = 4096

// CheckName refuses what cannot be a name; what says of what.
func CheckName(what, name string) error {
	if name == "" || len(name) > maxNameBytes || !utf8.ValidString(name) || strings.ContainsAny(name, ".\n\x00") {
		return fault.Errorf(fault.InvalidValue, "%.80q cannot be the name of %s; use 1 to %d bytes of UTF-8 with no dot, newline or NUL", name, what, maxNameBytes)
	}
	return nil
}

// CheckNamespace refuses a namespace that would make keys ambiguous.
func CheckNamespace(namespace string) error {
	if strings.Contains(namespace, "/") {
		return fault.Errorf(fault.InvalidValue, "the namespace %q contains a slash; remove it", namespace)
	}
	return nil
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

// Encode returns the value of the space's key.
func (s *Space) Encode() string {
	stored := storedSpace{ID: s.ID, SpaceDefinition: s.SpaceDefinition, LastSchema: s.LastSchema, Indexes: s.Indexes, ManagedBy: s.ManagedBy}
	for _, schema := range s.Schemas {
		stored.Schemas = append(stored.Schemas, schema.stored())
	}
	slices.SortFunc(stored.Schemas, func(a, b storedSchema) int { return strings.Compare(a.Name, b.Name) })
	encoded, _ := json.Marshal(stored) // It holds nothing that can fail to encode.
	return string(encoded)
}

// DecodeSpace is the inverse of Encode. The caller may alter what it returns.
func DecodeSpace(ref SpaceRef, encoded string) (*Space, error) {
	var stored storedSpace
	err := json.Unmarshal([]byte(encoded), &stored)
	space := &Space{
		SpaceRef: ref, SpaceDefinition: stored.SpaceDefinition, Indexes: stored.Indexes, ManagedBy: stored.ManagedBy,
		ID: stored.ID, LastSchema: stored.LastSchema, Schemas: make([]*Schema, len(stored.Schemas)),
	}
	for i := 0; i < len(stored.Schemas) && err == nil; i++ {
		space.Schemas[i], err = loadSchema(space, i, stored.Schemas[i])
	}
	if err != nil {
		return nil, fault.Errorf(fault.Corrupt, "the definition of space %s is damaged; restore it from a backup: %v", ref.Name, err.Error())
	}
	return space, nil
}
