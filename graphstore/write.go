package graphstore

import (
	"context"

	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
)

// Result says what an operation did.
type Result string

// The results.
const (
	// Inserted means that the record did not exist before.
	Inserted Result = "Inserted"
	// Overwritten means that an INSERT replaced other values.
	Overwritten Result = "Overwritten"
	// Updated means that an UPSERT or an UPDATE changed an existing record.
	Updated Result = "Updated"
	// Deleted means that a record was removed.
	Deleted Result = "Deleted"
	// Unchanged means that the record was already as asked.
	Unchanged Result = "Unchanged"
	// AlreadyExists means that IF NOT EXISTS found a record.
	AlreadyExists Result = "AlreadyExists"
	// ConditionNotMet means that WHEN was false for the existing record.
	ConditionNotMet Result = "ConditionNotMet"
	// Applied sums up operations whose results differ.
	Applied Result = "Applied"
)

// Op is an Insert, an Upsert, an Update or a Delete.
type Op interface {
	target() Key
	run(t *txn, at schema.Slot) (Outcome, error)
}

// Insert replaces a whole record. A property that Values lacks takes its default, or else NULL.
type Insert struct {
	Key    Key
	Values map[string]Value
	// IfNotExists leaves an existing record as it is.
	IfNotExists bool
}

// Delete removes a record, if there is one. Removing a vertex's tag leaves its edges.
type Delete struct{ Key Key }

// Outcome is what one operation did.
type Outcome struct {
	Result Result
	// Yield holds the YIELD columns, computed from the record as it is stored afterwards.
	Yield    []Column
	Warnings []string
}

// Column is one item of a YIELD.
type Column struct {
	Name  string
	Value Value
	// Shortened marks a value that was too large for a receipt, and is now the start of its text.
	Shortened bool
}

// Commit describes a write that took place.
type Commit struct {
	// Revision is the etcd revision of the write; if nothing changed, one at which that was so.
	Revision int64
	// Retries counts the compares that were lost to concurrent writers first.
	Retries int
	// Outcomes has an entry for each operation.
	Outcomes []Outcome
}

// Result returns the result that all the outcomes share, or else Applied.
func (c Commit) Result() Result {
	if len(c.Outcomes) == 0 {
		return Unchanged
	}
	for _, outcome := range c.Outcomes {
		if outcome.Result != c.Outcomes[0].Result {
			return Applied
		}
	}
	return c.Outcomes[0].Result
}

// Write runs ops in order, each seeing those before it, and commits all of them or none.
// It retries when it loses to another writer, but never when it cannot tell: see ErrOutcomeUnknown.
//
// If all of ops are Deletes, only the records that exist count against the limits of a transaction.
func (s *Store) Write(ctx context.Context, ref SpaceRef, ops ...Op) (Commit, error) {
	committed, err := s.writeEach(ctx, ref, ops)
	if ReasonOf(err) == TooLarge && onlyDeletes(ops) {
		return s.deleteExisting(ctx, ref, ops)
	}
	return committed, err
}

func (s *Store) writeEach(ctx context.Context, ref SpaceRef, ops []Op) (Commit, error) {
	if err := checkItemCount(len(ops)); err != nil {
		return Commit{}, err
	}
	outcomes := make([]Outcome, len(ops))
	committed, err := s.transact(ctx, ref.Namespace, func(t *txn) error {
		space, err := t.Space(schema.SpaceRef(ref))
		if err != nil {
			return err
		}
		for i, op := range ops {
			at, err := space.Locate(schema.Key(op.target()))
			if err == nil {
				outcomes[i], err = op.run(t, at)
				err = at.Blame(err)
			}
			if err != nil {
				return atItem(i, err)
			}
		}
		return nil
	})
	if err != nil {
		return Commit{}, err
	}
	for _, outcome := range outcomes {
		s.observer.Wrote(outcome.Result)
	}
	return Commit{committed.Revision, committed.Lost, outcomes}, nil
}

func checkItemCount(n int) error {
	if n > MaxItems {
		return errorf(TooLarge, "the write is aimed at %d records, and one transaction takes %d; split it up", n, MaxItems)
	}
	return nil
}

func (op Insert) target() Key { return op.Key }

func (op Insert) run(t *txn, at schema.Slot) (Outcome, error) {
	record, warnings, err := at.Of.Build(op.Values)
	if err != nil {
		return Outcome{}, err
	}
	if op.IfNotExists && t.Get(at.Path).Exists() {
		return Outcome{Result: AlreadyExists}, nil
	}
	return Outcome{Result: Result(write.Overwrite(t.Txn, at, record)), Warnings: warnings}, nil
}

func (op Delete) target() Key { return op.Key }

func (op Delete) run(t *txn, at schema.Slot) (Outcome, error) {
	if !t.Get(at.Path).Exists() {
		return Outcome{Result: Unchanged}, nil
	}
	write.Delete(t.Txn, at)
	return Outcome{Result: Deleted}, nil
}
