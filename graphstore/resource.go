package graphstore

import (
	"context"

	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// Resource is a list of items that some outside source wants written once, and kept.
type Resource struct {
	Version
	// Space is in the resource's namespace.
	Space string
	Items []Item
	// After lists the versions of other resources that must have been applied before any item runs.
	After    []Version
	Deletion DeletionPolicy
	// ReportDrift leaves a declared record as others have changed it.
	ReportDrift bool
}

// Item is a declaration of a record or, if it has a Change, an operation on it.
type Item struct {
	// Key may give the VIDs of an INT64 space as decimal text.
	Key Key
	// Digest identifies the item's content, Key and space included and YIELD excluded. An item runs
	// only if the resource's receipt lacks its digest.
	Digest string

	// Values are those of a declaration.
	Values      map[string]Source
	IfNotExists bool

	// Change makes the item an UPSERT, or with MustExist an UPDATE.
	Change    *Change
	MustExist bool
	// YieldDigest identifies the YIELD of Change. If only that is new, it is read from the record as it stands.
	YieldDigest string
}

// Source gives the value of a property once its definition is known. It must be quick.
type Source func(Property) (Value, error)

// Apply brings the store in line with a resource, in one transaction with the resource's receipt.
// It may be called any number of times, from any number of processes: only new items run, and a
// call that finds nothing to do writes nothing.
//
// The last declaration of a record wins, and one that it displaces does not fight back. A record
// goes with its last declaration. A declared record that was changed by anything but a resource is
// written again, or reported.
//
// After an error nothing of r has been written, or see ErrOutcomeUnknown. What an earlier version
// declared is still looked after, and the Receipt says how it stands.
func (s *Store) Apply(ctx context.Context, r Resource) (Receipt, error) {
	var run *application
	outcome, err := s.transactAs(ctx, r.Version, func(l *ledger) error {
		run = &application{ledger: l, resource: r}
		return run.apply()
	})
	if err == nil {
		for _, i := range run.receipt.Ran {
			s.observer.Wrote(run.receipt.Outcomes[i].Result)
		}
		return run.receipt.stamp(outcome), nil
	}
	switch ReasonOf(err) {
	case "", Outdated, StoreUnavailable, StoreFull, WriteConflict, UnsupportedFormat:
		return Receipt{}, err
	}
	receipt, tendErr := s.Tend(ctx, r.Version, r.ReportDrift)
	if tendErr != nil {
		return Receipt{}, tendErr
	}
	// The error held at the earlier revision, and a change since then may have ended it.
	receipt.AsOf = asOf(outcome)
	return receipt, err
}

// Tend looks after what a resource has declared so far, for when its present version cannot be
// applied. The Receipt has no Commit.
func (s *Store) Tend(ctx context.Context, v Version, reportDrift bool) (Receipt, error) {
	var receipt Receipt
	outcome, err := s.transactAs(ctx, v, func(l *ledger) error {
		receipt = Receipt{Space: SpaceRef{v.Namespace, l.old.Space}}
		held, err := l.holdings()
		for _, h := range held {
			if h.declares {
				c := l.claimsOn(h.Slot)
				l.review(c, reportDrift, &receipt)
				c.save()
			}
		}
		return err
	})
	if err != nil {
		return Receipt{}, err
	}
	receipt.AsOf = asOf(outcome)
	return receipt, nil
}

// Release ends a resource: its declarations are withdrawn and its receipt is void. That is one
// transaction, unless the declarations that take over are too large for one. Then they do so record
// by record first, since a deletion must always finish.
func (s *Store) Release(ctx context.Context, v Version, policy DeletionPolicy) error {
	count := 0
	letGoOf := func(from, to int) func(*ledger) error {
		return func(l *ledger) error {
			held, err := l.holdings()
			count = len(held)
			for _, h := range held[min(from, count):min(to, count)] {
				l.letGo(h, policy)
			}
			return err
		}
	}
	err := s.release(ctx, v, letGoOf(0, MaxItems))
	if ReasonOf(err) != TooLarge {
		return err
	}
	for i := range count {
		if _, err := s.transactAs(ctx, v, letGoOf(i, i+1)); err != nil {
			return err
		}
	}
	return s.release(ctx, v, letGoOf(0, MaxItems))
}

// holding is a record that the old receipt has to do with.
type holding struct {
	schema.Slot
	declares, operated bool
}

// holdings returns each record of the old receipt once. Those whose schema has been dropped are
// nobody's any more.
func (l *ledger) holdings() ([]holding, error) {
	if len(l.old.Items) == 0 {
		return nil, nil
	}
	space, err := l.space(SpaceRef{l.Namespace, l.old.Space})
	if ReasonOf(err) == SpaceNotFound {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var held []holding
	positions := map[string]int{}
	for _, item := range l.old.Items {
		at, ok := space.SlotAt(string(item.Record))
		if !ok {
			continue
		}
		if _, seen := positions[at.Path]; !seen {
			positions[at.Path] = len(held)
			held = append(held, holding{Slot: at})
		}
		h := &held[positions[at.Path]]
		h.declares, h.operated = h.declares || item.Declares, h.operated || item.Operation
	}
	return held, nil
}

// letGo gives up a record by the given policy.
func (l *ledger) letGo(h holding, policy DeletionPolicy) {
	undo := h.operated && policy == DeleteData
	if !h.declares && !undo {
		return
	}
	c := l.claimsOn(h.Slot)
	c.withdraw(l.Owner, policy == RetainData)
	c.save()
	if undo && c.winner() == nil {
		l.deleteRecord(h.Slot)
	}
}

// review corrects a declared record if need be, and notes in receipt how the declaration stands.
func (l *ledger) review(c claimed, reportDrift bool, receipt *Receipt) {
	mine := c.of(l.Owner)
	if mine == nil {
		return
	}
	mine.ReportDrift = reportDrift
	receipt.Declared = append(receipt.Declared, Key(c.Key))
	switch winner := c.displaces(mine); {
	case winner != nil:
		receipt.Conflicts = append(receipt.Conflicts, Conflict{c.String(), winner.Owner})
	case c.correct():
		receipt.Corrected = append(receipt.Corrected, Key(c.Key))
	case c.hasDrifted():
		receipt.Drifted = append(receipt.Drifted, Key(c.Key))
	}
}
