package graphstore

import (
	"context"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// replica is what a follower has made of the keys that it was sent. It always knows the spaces, and
// within its budget it also mirrors every key, with index entries.
type replica struct {
	spaces  map[SpaceRef]*schema.Space
	schemas map[string]indexedSchema // by key prefix
	tree    *kv.Tree                 // nil once over budget
	budget  int64
}

type indexedSchema struct {
	*schema.Schema
	indexed []int
}

func newReplica(budget int64) *replica {
	r := &replica{spaces: map[SpaceRef]*schema.Space{}, schemas: map[string]indexedSchema{}, budget: budget}
	if budget > 0 {
		r.tree = kv.NewTree()
	}
	return r
}

// set takes in the new state of a key.
func (r *replica) set(key string, entry kv.Entry) {
	if r.tree != nil {
		old := r.tree.Set(key, entry)
		if prefix, section, _, ok := keys.Split(key); ok && section == keys.Records {
			r.index(r.schemas[prefix], key, old, kv.Entry{})
			r.index(r.schemas[prefix], key, entry, kv.Entry{Revision: entry.Revision})
		}
	}
	if namespace, name, ok := keys.ParseCatalog(key); ok {
		r.setSpace(SpaceRef{namespace, name}, entry)
	}
	if r.tree != nil && r.tree.Size() > r.budget {
		r.tree = nil
	}
}

// index gives the state mark to each index entry of a record.
func (r *replica) index(def indexedSchema, key string, record, mark kv.Entry) {
	if len(def.indexed) == 0 || !record.Exists() {
		return
	}
	row, err := def.Decode(record.Value)
	if err != nil {
		return // no bound can be said to hold for a damaged record
	}
	_, _, identity, _ := keys.Split(key)
	for _, at := range def.indexed {
		if ordered, ok := keys.Ordered(row[at]); ok {
			r.tree.Set(keys.Index(def.Prefix, def.Columns[at].ID)+ordered+identity, mark)
		}
	}
}

func (r *replica) setSpace(ref SpaceRef, entry kv.Entry) {
	before := map[string]indexedSchema{}
	if old := r.spaces[ref]; old != nil {
		for _, def := range old.Schemas {
			before[def.Prefix] = r.schemas[def.Prefix]
			delete(r.schemas, def.Prefix)
		}
		delete(r.spaces, ref)
	}
	// A deleted space has no value, and a damaged one is reported by whoever uses it.
	if space, err := schema.DecodeSpace(schema.SpaceRef(ref), entry.Value); err == nil {
		r.spaces[ref] = space
		for _, def := range space.Schemas {
			next := indexedSchema{def, def.IndexedColumns()}
			r.schemas[def.Prefix] = next
			r.reindex(def.Prefix, before[def.Prefix], next)
			delete(before, def.Prefix)
		}
	}
	for prefix, dropped := range before {
		r.reindex(prefix, dropped, indexedSchema{})
	}
}

// reindex moves the index entries of a schema's records from one version of it to the next.
func (r *replica) reindex(prefix string, old, next indexedSchema) {
	if r.tree == nil || slices.Equal(old.signature(), next.signature()) {
		return
	}
	records := []kv.Range{kv.Prefix(keys.In(prefix, keys.Records))}
	_ = r.tree.Freeze(0).Scan(context.Background(), records, func(_ int, key string, record kv.Entry) error {
		r.index(old, key, record, kv.Entry{})
		r.index(next, key, record, kv.Entry{Revision: record.Revision})
		if r.tree.Size() > r.budget {
			return errEnough
		}
		return nil
	})
	if r.tree.Size() > r.budget {
		r.tree = nil
	}
}

// indexedColumn is all that the index entries of a column depend on, the records aside.
type indexedColumn struct {
	id   uint32
	null string
}

func (s indexedSchema) signature() []indexedColumn {
	var columns []indexedColumn
	for _, at := range s.indexed {
		columns = append(columns, indexedColumn{s.Columns[at].ID, string(s.Columns[at].Null)})
	}
	return columns
}

// recordAt returns the record that a data key is about, unless its schema is gone.
func (r *replica) recordAt(dataKey string) (*schema.Schema, Key, bool) {
	prefix, section, identity, _ := keys.Split(dataKey)
	def := r.schemas[prefix].Schema
	if def == nil {
		return nil, Key{}, false
	}
	key, err := def.ParseKey(section, identity)
	return def, Key(key), err == nil
}
