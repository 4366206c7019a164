package graphstore

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
)

// To delete a vertex is to delete each tag that it might have, and most of those records do not exist.
// So that they do not count against the limits of a transaction, a large deletion finds the existing
// ones on a snapshot, and guards the others by a few ranges of keys.

const (
	// guardBytes is how much of a transaction those ranges may take.
	guardBytes = MaxTransactionBytes / 4
	// maxRangeConflicts bounds how often new records in them may make a deletion start again.
	maxRangeConflicts = 16
)

// deletion is the records that one transaction removes, and the ranges that must not have gained any.
type deletion struct {
	space    *Space
	revision int64
	records  []schema.Slot
	// guards holds the ranges by the prefix that they share. Only those with one prefix may be merged.
	guards map[string][]kv.Range
}

func (s *Store) newDeletion(ctx context.Context, ref SpaceRef) (*Snapshot, *deletion, error) {
	snapshot, err := s.Snapshot(ctx)
	if err != nil {
		return nil, nil, err
	}
	space, err := snapshot.Space(ctx, ref)
	return snapshot, &deletion{space: space, revision: snapshot.Revision(), guards: map[string][]kv.Range{}}, err
}

// addExisting adds the records that the snapshot has, and guards the others.
func (d *deletion) addExisting(ctx context.Context, snapshot *Snapshot, slots []schema.Slot) error {
	const slotsPerRead = 1 << 14
	seen := make(map[string]bool, len(slots))
	for chunk := range slices.Chunk(slots, slotsPerRead) {
		paths := make([]string, len(chunk))
		for i, at := range chunk {
			paths[i] = at.Path
		}
		entries, err := snapshot.get(ctx, paths...)
		if err != nil {
			return err
		}
		for i, at := range chunk {
			switch {
			case seen[at.Path]:
			case entries[i].Exists():
				d.records = append(d.records, at)
			default:
				prefix := keys.In(at.Of.Prefix, keys.Records)
				d.guards[prefix] = append(d.guards[prefix], kv.Prefix(at.Path))
			}
			seen[at.Path] = true
		}
		if len(d.records) > MaxItems {
			return errorf(TooLarge, "more than %d records would be deleted, which is all that one transaction takes; split it up", MaxItems)
		}
	}
	return nil
}

// mergeGuards joins neighbouring ranges until they all fit guardBytes. The price is that a write to
// a record between two of them makes the deletion start again.
func (d *deletion) mergeGuards(keyOverhead int) {
	size := 0
	for _, ranges := range d.guards {
		for _, r := range ranges {
			size += len(r.Start) + len(r.End) + 2*keyOverhead
		}
	}
	if size <= guardBytes {
		return
	}
	for prefix, ranges := range d.guards {
		slices.SortFunc(ranges, func(a, b kv.Range) int { return strings.Compare(a.Start, b.Start) })
		var merged []kv.Range
		for run := range slices.Chunk(ranges, size/guardBytes+1) {
			merged = append(merged, kv.Range{Start: run[0].Start, End: run[len(run)-1].End})
		}
		d.guards[prefix] = merged
	}
}

// checkSpace fails a transaction if the space has been cleared, or has other schemas than were looked at.
func (d *deletion) checkSpace(t *txn) error {
	space, err := t.Space(d.space.def.SpaceRef)
	if err == nil && (space.ID != d.space.def.ID || space.LastSchema != d.space.def.LastSchema) {
		return commit.ErrRangeChanged
	}
	return err
}

// run returns the paths of the records that it found and removed.
func (d *deletion) run(t *txn) (deleted map[string]bool) {
	for _, ranges := range d.guards {
		for _, r := range ranges {
			t.GuardRange(r, d.revision)
		}
	}
	deleted = map[string]bool{}
	for _, at := range d.records {
		if t.Get(at.Path).Exists() {
			write.Delete(t.Txn, at)
			deleted[at.Path] = true
		}
	}
	return deleted
}

func onlyDeletes(ops []Op) bool {
	return !slices.ContainsFunc(ops, func(op Op) bool {
		_, ok := op.(Delete)
		return !ok
	})
}

// deleteExisting is Write for more Deletes than a transaction could check one by one.
func (s *Store) deleteExisting(ctx context.Context, ref SpaceRef, ops []Op) (Commit, error) {
	for conflicts := 0; ; conflicts++ {
		snapshot, d, err := s.newDeletion(ctx, ref)
		if err != nil {
			return Commit{}, err
		}
		slots := make([]schema.Slot, len(ops))
		for i, op := range ops {
			if slots[i], err = d.space.def.Locate(schema.Key(op.(Delete).Key)); err != nil {
				return Commit{}, atItem(i, err)
			}
		}
		if err := d.addExisting(ctx, snapshot, slots); err != nil {
			return Commit{}, err
		}
		d.mergeGuards(s.keyOverhead())
		var deleted map[string]bool
		committed, err := s.transact(ctx, ref.Namespace, func(t *txn) error {
			err := d.checkSpace(t)
			if err == nil {
				deleted = d.run(t)
			}
			return err
		})
		if errors.Is(err, commit.ErrRangeChanged) && conflicts < maxRangeConflicts {
			continue
		}
		if err != nil {
			return Commit{}, err
		}
		outcomes := make([]Outcome, len(ops))
		for i, at := range slots {
			if outcomes[i].Result = Unchanged; deleted[at.Path] {
				outcomes[i].Result, deleted[at.Path] = Deleted, false
			}
			s.observer.Wrote(outcomes[i].Result)
		}
		return Commit{committed.Revision, committed.Lost + conflicts, outcomes}, nil
	}
}

func (s *Store) keyOverhead() int { return len(s.etcd.Prefix) + commit.OpOverhead }
