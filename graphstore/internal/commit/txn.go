package commit

import "github.com/asterism-graph/asterism/graphstore/internal/kv"

// Pending is the Revision of a key that this etcd transaction is about to put.
const Pending = -1

// Txn is one run of a Func. Its reads never wait: they return a guess, which etcd checks before the
// run counts.
type Txn struct {
	batch *batch
	lost  int

	reads   map[string]guess // guarded by this run's group
	shared  map[string]guess // guarded once for the whole batch
	ranges  []rangeGuard
	writes  map[string]kv.Entry
	follows []*group // whose writes this run has seen or replaced
	blocked bool     // it touched a key that another batch is writing
}

// guess is what a key is believed to hold.
type guess struct {
	kv.Entry
	// blind is set where nothing was known, so that being wrong says nothing about other writers.
	blind bool
}

type rangeGuard struct {
	kv.Range
	revision int64
}

// Get returns the state of key, with the writes of this run and of those folded before it.
func (t *Txn) Get(key string) kv.Entry { return t.get(key, t.reads) }

// GetShared is Get for a key that nearly every run reads and nearly none writes, such as a schema.
// It costs one compare for the whole batch, but a wrong guess sends the whole batch round again.
func (t *Txn) GetShared(key string) kv.Entry { return t.get(key, t.shared) }

func (t *Txn) get(key string, guards map[string]guess) kv.Entry {
	if entry, ok := t.writes[key]; ok {
		return entry
	}
	if writer := t.touch(key); writer != nil {
		return writer.writes[key]
	}
	g, ok := guards[key]
	if !ok {
		g = t.batch.guess(key)
		guards[key] = g
	}
	return g.Entry
}

// Put sets key.
func (t *Txn) Put(key, value string) {
	t.touch(key)
	t.writes[key] = kv.Entry{Value: value, Revision: Pending}
}

// Delete removes key.
func (t *Txn) Delete(key string) {
	t.touch(key)
	t.writes[key] = kv.Entry{}
}

// GuardRange fails the run with ErrRangeChanged if a key in r was put after revision.
// etcd reads the whole range to check, so it suits short ranges.
func (t *Txn) GuardRange(r kv.Range, revision int64) {
	t.ranges = append(t.ranges, rangeGuard{r, revision})
}

// Wrote reports whether this run has written anything yet.
func (t *Txn) Wrote() bool { return len(t.writes) > 0 }

// Lost returns how many compares the earlier runs of this Func lost to other writers.
func (t *Txn) Lost() int { return t.lost }

// touch orders this run behind whatever else writes key, and returns the group in this batch that does.
func (t *Txn) touch(key string) *group {
	if t.batch.committer.isBusy(key) {
		t.blocked = true
	}
	writer := t.batch.writers[key]
	if writer == nil {
		return nil
	}
	for _, known := range t.follows {
		if known == writer {
			return writer
		}
	}
	t.follows = append(t.follows, writer)
	return writer
}

// hasPut reports whether writes would be refused by a full etcd, which takes only deletes.
func hasPut(writes map[string]kv.Entry) bool {
	for _, entry := range writes {
		if entry.Exists() {
			return true
		}
	}
	return false
}

// OpOverhead is the protobuf framing of a compare or an operation, at most. One with a long key or
// value takes up to three bytes more, but too few of those fit to use up the margin of MaxBytes.
const OpOverhead = 12

// size estimates the run's share of the request from above, else-branch aside.
func (t *Txn) size() int {
	perKey := len(t.batch.committer.etcd.Prefix) + OpOverhead
	size := (len(t.reads) + len(t.shared) + len(t.writes) + 2*len(t.ranges)) * perKey
	size += (len(t.reads) + 2*len(t.ranges)) / wideLeafOps * 2 * (perKey + OpOverhead) // the reads that abort a wide write
	for key := range t.reads {
		size += len(key)
	}
	for key := range t.shared {
		size += len(key)
	}
	for key, entry := range t.writes {
		size += len(key) + len(entry.Value)
	}
	for _, r := range t.ranges {
		size += len(r.Start) + len(r.End)
	}
	return size
}

// isWide reports whether the run is too much for a guarded sub-transaction.
func (t *Txn) isWide(size int) bool {
	return len(t.reads) > maxGroupOps || len(t.writes) > maxGroupOps || len(t.shared) > maxShared ||
		len(t.ranges) > 0 || size > maxSharedBatchBytes
}
