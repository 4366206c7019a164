package kv

import (
	"context"

	"github.com/tidwall/btree"
)

// itemOverhead is what a key costs beyond its bytes: its lengths and its revision, and its share of
// its leaf's slot in the tree and of the rounding of the leaf's allocation.
const itemOverhead = 14

func itemSize(key string, entry Entry) int64 {
	if !entry.Exists() {
		return 0
	}
	return int64(len(key) + len(entry.Value) + itemOverhead)
}

// Tree is a sorted set of keys in memory, for one goroutine to change.
type Tree struct {
	leaves *btree.BTreeG[leaf]
	size   int64
	// tail holds the items of Append that are in no leaf yet.
	tail    []byte
	scratch []byte
}

// NewTree returns an empty Tree.
func NewTree() *Tree {
	return &Tree{leaves: btree.NewBTreeGOptions(leafLess, btree.Options{NoLocks: true, Degree: 16})}
}

// Size estimates the heap that the tree takes, in bytes.
func (t *Tree) Size() int64 { return t.size }

// Append is a faster Set for a key that exists and is greater than all in the tree.
func (t *Tree) Append(key string, entry Entry) {
	size := itemSize(key, entry)
	if len(t.tail)+int(size) > maxLeafBytes {
		t.flush()
	}
	t.tail, t.size = appendItem(t.tail, key, entry), t.size+size
}

func (t *Tree) flush() {
	splitLeaves(t.tail, func(l leaf) { t.leaves.Load(l) })
	t.tail = t.tail[:0]
}

// Set gives key its new state, which may be that it does not exist, and returns the old one.
func (t *Tree) Set(key string, entry Entry) Entry {
	t.flush()
	home, ok := leafOf(t.leaves, key)
	if !ok {
		home, _ = t.leaves.Max()
	}
	old, start, end := home.find(key)
	if old == entry {
		return old
	}
	t.size += itemSize(key, entry) - itemSize(key, old)
	t.scratch = append(t.scratch[:0], home.data[:start]...)
	if entry.Exists() {
		t.scratch = appendItem(t.scratch, key, entry)
	}
	t.scratch = append(t.scratch, home.data[end:]...)
	if key > home.last || key == home.last && !entry.Exists() {
		t.leaves.Delete(home) // otherwise a new leaf has its last key, and replaces it
	}
	splitLeaves(t.scratch, func(l leaf) { t.leaves.Set(l) })
	return old
}

// leafOf returns the first leaf that does not end before key.
func leafOf(leaves *btree.BTreeG[leaf], key string) (found leaf, ok bool) {
	leaves.Ascend(leaf{last: key}, func(l leaf) bool {
		found, ok = l, true
		return false
	})
	return found, ok
}

// Freeze returns the tree as it stands, in constant time. Later changes copy the nodes they touch.
func (t *Tree) Freeze(revision int64) *Frozen {
	t.flush()
	return &Frozen{t.leaves.Copy(), revision}
}

// Frozen is an unchanging Tree, safe for any number of readers.
type Frozen struct {
	leaves   *btree.BTreeG[leaf]
	revision int64
}

// Revision implements Reader.
func (f *Frozen) Revision() int64 { return f.revision }

// Lookup returns the state of one key.
func (f *Frozen) Lookup(key string) Entry {
	home, _ := leafOf(f.leaves, key)
	entry, _, _ := home.find(key)
	return entry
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
		span, isFirst := ranges[i], true
		f.leaves.Ascend(leaf{last: span.Start}, func(l leaf) bool {
			at := 0
			if isFirst {
				_, at, _ = l.find(span.Start)
				isFirst = false
			}
			for at < len(l.data) && err == nil {
				key, entry, next := itemAt(l.data, at)
				if key >= span.End {
					return false
				}
				at, err = next, visit(i, key, entry)
			}
			return err == nil
		})
	}
	return err
}
