package mirror

import (
	"context"
	"errors"
	"slices"

	"github.com/tidwall/btree"

	"github.com/asterism-graph/asterism/graphstore/internal/codec"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/internal/topology"
)

// replica is every key of the store, with what is derived from them: index entries, and the
// topology of each space. It belongs to one goroutine.
type replica struct {
	tree   *kv.Tree
	budget int64

	spaces  map[string]*replicaSpace // by catalog key
	schemas map[string]replicaSchema // by prefix
	changed map[*replicaSpace]bool   // since the last freeze

	versions      btree.Map[uint64, *topology.Version] // by the space's id
	topologyBytes int64
}

type replicaSpace struct {
	*schema.Space
	builder *topology.Builder
	bytes   int64 // its part of topologyBytes
}

type replicaSchema struct {
	*schema.Schema
	space   *replicaSpace
	indexed []int // the positions of the properties that have an index
}

var errOverBudget = errors.New("the store is larger than the mirror's budget")

// newReplica derives a replica from tree, which holds the given catalogs.
func newReplica(tree *kv.Tree, catalogs []Change, budget int64) *replica {
	r := &replica{
		tree: tree, budget: budget,
		spaces: map[string]*replicaSpace{}, schemas: map[string]replicaSchema{}, changed: map[*replicaSpace]bool{},
	}
	for _, catalog := range catalogs {
		r.setSpace(catalog.Key, catalog.Entry)
	}
	return r
}

func (r *replica) bytes() int64     { return r.tree.Size() + r.topologyBytes }
func (r *replica) overBudget() bool { return r.bytes() > r.budget }

// set takes in the new state of a key.
func (r *replica) set(key string, entry kv.Entry) {
	old := r.tree.Set(key, entry)
	if _, _, ok := keys.ParseCatalog(key); ok {
		r.setSpace(key, entry)
		return
	}
	prefix, section, identity, _ := keys.Split(key)
	def, ok := r.schemas[prefix]
	if !ok || section != keys.Records || old.Exists() == entry.Exists() && old.Value == entry.Value {
		return
	}
	r.index(def, identity, old, kv.Entry{})
	r.index(def, identity, entry, kv.Entry{Revision: entry.Revision})
	record, err := parseKey(def.Schema, identity)
	if err != nil {
		return // a damaged key is for Check to report
	}
	r.changed[def.space] = true
	switch builder := def.space.builder; {
	case !entry.Exists():
		builder.Remove(prefix, record)
	case old.Exists():
		builder.Update(prefix, record, entry.Value)
	default:
		builder.Add(prefix, record, entry.Value)
	}
}

func parseKey(def *schema.Schema, identity string) (topology.Key, error) {
	key, err := def.ParseKey(keys.Records, identity)
	return topology.Key{VID: key.VID, Dst: key.Dst, Rank: key.Rank}, err
}

// index gives the state mark to each index entry of a record.
func (r *replica) index(def replicaSchema, identity string, record, mark kv.Entry) {
	if len(def.indexed) == 0 || !record.Exists() {
		return
	}
	row, err := def.Decode(record.Value)
	if err != nil {
		return // no bound can be said to hold for a damaged record
	}
	for _, at := range def.indexed {
		if ordered, ok := keys.Ordered(row[at]); ok {
			r.tree.Set(keys.Index(def.Prefix, def.Columns[at].ID)+ordered+identity, mark)
		}
	}
}

// setSpace takes in the new definitions of a space. Its records may have come before them.
func (r *replica) setSpace(catalogKey string, entry kv.Entry) {
	space, next := r.spaces[catalogKey], DecodeCatalog(catalogKey, entry)
	if space != nil && (next == nil || next.ID != space.ID) {
		r.setSchemas(space, nil)
		r.versions.Delete(space.ID)
		r.topologyBytes -= space.bytes
		delete(r.changed, space)
		delete(r.spaces, catalogKey)
		space = nil
	}
	if next == nil {
		return
	}
	if space == nil {
		space = &replicaSpace{Space: &schema.Space{}, builder: topology.NewBuilder(codec.SplitRecord)}
		r.spaces[catalogKey] = space
	}
	r.setSchemas(space, next.Schemas)
	space.Space = next
}

// DecodeCatalog returns the space that a catalog key defines, or nil. A deleted space has no value,
// and a damaged one is reported by whoever uses it.
func DecodeCatalog(key string, entry kv.Entry) *schema.Space {
	namespace, name, _ := keys.ParseCatalog(key)
	space, err := schema.DecodeSpace(schema.SpaceRef{Namespace: namespace, Name: name}, entry.Value)
	if err != nil {
		return nil
	}
	return space
}

func (r *replica) setSchemas(space *replicaSpace, schemas []*schema.Schema) {
	dropped := map[string]replicaSchema{}
	for _, def := range space.Schemas {
		dropped[def.Prefix] = r.schemas[def.Prefix]
	}
	for _, def := range schemas {
		old, existed := dropped[def.Prefix]
		delete(dropped, def.Prefix)
		next := replicaSchema{def, space, def.IndexedColumns()}
		r.schemas[def.Prefix] = next
		r.reindex(def.Prefix, old, next)
		if !existed {
			r.addRecords(space.builder, def)
		}
	}
	for prefix, def := range dropped {
		delete(r.schemas, prefix)
		r.reindex(prefix, def, replicaSchema{})
		space.builder.Drop(prefix)
	}
	r.changed[space] = true
}

// reindex moves the index entries of a schema's records from one version of it to the next.
func (r *replica) reindex(prefix string, old, next replicaSchema) {
	same := slices.EqualFunc(old.indexed, next.indexed, func(i, j int) bool {
		// This is all that the entries of a column depend on, the records aside.
		return old.Columns[i].ID == next.Columns[j].ID && string(old.Columns[i].Null) == string(next.Columns[j].Null)
	})
	if !same {
		r.scanRecords(prefix, func(identity string, record kv.Entry) {
			r.index(old, identity, record, kv.Entry{})
			r.index(next, identity, record, kv.Entry{Revision: record.Revision})
		})
	}
}

func (r *replica) addRecords(builder *topology.Builder, def *schema.Schema) {
	r.scanRecords(def.Prefix, func(identity string, record kv.Entry) {
		if key, err := parseKey(def, identity); err == nil {
			builder.Add(def.Prefix, key, record.Value)
		}
	})
}

// scanRecords visits the records of a schema. If that takes the replica over its budget it stops,
// and the replica stays over it for good.
func (r *replica) scanRecords(prefix string, visit func(identity string, record kv.Entry)) {
	records := kv.Prefix(keys.In(prefix, keys.Records))
	err := r.tree.Freeze(0).Scan(context.Background(), []kv.Range{records}, func(_ int, key string, record kv.Entry) error {
		if visit(key[len(records.Start):], record); r.overBudget() {
			return errOverBudget
		}
		return nil
	})
	if err != nil {
		r.budget = 0
	}
}

// freeze returns the replica as it stands, or nil if it has outgrown its budget.
func (r *replica) freeze(revision int64) *State {
	for space := range r.changed {
		if space.builder.Sparse() {
			space.builder = topology.NewBuilder(codec.SplitRecord)
			for _, def := range space.Schemas {
				r.addRecords(space.builder, def)
			}
		}
		r.versions.Set(space.ID, space.builder.Freeze())
		bytes := space.builder.Bytes()
		r.topologyBytes, space.bytes = r.topologyBytes+bytes-space.bytes, bytes
	}
	if clear(r.changed); r.overBudget() {
		return nil
	}
	return &State{Frozen: r.tree.Freeze(revision), bytes: max(1, r.bytes()), versions: r.versions.Copy(), replaced: make(chan struct{})}
}
