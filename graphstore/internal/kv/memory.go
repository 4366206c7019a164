package kv

import (
	"context"

	"github.com/tidwall/btree"
)

// itemOverhead is what a key costs beyond its bytes: its slot in a half-full node, and the rounding
// of its allocation.
const itemOverhead = 72

// item packs a key and its value into one allocation, since a mirror holds millions.
type item struct {
	data     string
	keyLen   int
	revision int64
}

func probe(key string) item   { return item{data: key, keyLen: len(key)} }
func (i item) key() string    { return i.data[:i.keyLen] }
func (i item) entry() Entry   { return Entry{i.data[i.keyLen:], i.revision} }
func (i item) size() int64    { return int64(len(i.data) + itemOverhead) }
func itemLess(a, b item) bool { return a.key() < b.key() }

// Tree is a sorted set of keys in memory, for one goroutine to change.
type Tree struct {
	items *btree.BTreeG[item]
	hint  btree.PathHint
	size  int64
}

// NewTree returns an empty Tree.
func NewTree() *Tree {
	return &Tree{items: btree.NewBTreeGOptions(itemLess, btree.Options{NoLocks: true})}
}

// Size estimates the heap that the tree takes, in bytes.
func (t *Tree) Size() int64 { return t.size }

// Set gives key its new state, which may be that it does not exist, and returns the old one.
func (t *Tree) Set(key string, entry Entry) Entry {
	var old item
	var existed bool
	if entry.Exists() {
		next := item{key + entry.Value, len(key), entry.Revision}
		t.size += next.size()
		old, existed = t.items.SetHint(next, &t.hint)
	} else {
		old, existed = t.items.DeleteHint(probe(key), &t.hint)
	}
	if existed {
		t.size -= old.size()
	}
	return old.entry()
}

// Freeze returns the tree as it stands, in constant time. Later changes copy the nodes they touch.
func (t *Tree) Freeze(revision int64) *Frozen { return &Frozen{t.items.Copy(), revision} }

// Frozen is an unchanging Tree, safe for any number of readers.
type Frozen struct {
	items    *btree.BTreeG[item]
	revision int64
}

// Revision implements Reader.
func (f *Frozen) Revision() int64 { return f.revision }

// Lookup returns the state of one key.
func (f *Frozen) Lookup(key string) Entry {
	found, _ := f.items.Get(probe(key))
	return found.entry()
}

// Get implements Reader.
func (f *Frozen) Get(ctx context.Context, keys []string) ([]Entry, error) {
	entries := make([]Entry, len(keys))
	for i, key := range keys {
		entries[i] = f.Lookup(key)
	}
	return entries, ctx.Err()
}

// Scan implements Reader.
func (f *Frozen) Scan(ctx context.Context, ranges []Range, visit Visit) error {
	err := ctx.Err()
	for i := 0; i < len(ranges) && err == nil; i++ {
		f.items.Ascend(probe(ranges[i].Start), func(next item) bool {
			if next.key() >= ranges[i].End {
				return false
			}
			err = visit(i, next.key(), next.entry())
			return err == nil
		})
	}
	return err
}
