package graphstore

import (
	"context"

	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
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
	report, outcome, err := s.apply(ctx, r)
	if err == nil {
		for _, i := range report.Ran {
			s.observer.Wrote(Result(report.Outcomes[i].Result))
		}
		return viewReceipt(r.Namespace, report, outcome), nil
	}
	switch ReasonOf(err) {
	case "", Outdated, StoreUnavailable, StoreFull, WriteConflict, UnsupportedFormat:
		return Receipt{}, err
	}
	receipt, maintainErr := s.Tend(ctx, r.Version, r.ReportDrift)
	if maintainErr != nil {
		return Receipt{}, maintainErr
	}
	// The error held at the earlier revision, and a change since then may have ended it.
	receipt.AsOf = asOf(outcome)
	return receipt, err
}

// Tend looks after what a resource has declared so far, for when its present version cannot be
// applied. The Receipt has no Commit.
func (s *Store) Tend(ctx context.Context, v Version, reportDrift bool) (Receipt, error) {
	var report ownership.Report
	outcome, err := s.transactAs(ctx, v, func(t ownedTxn) (err error) {
		report, err = t.Maintain(reportDrift)
		return err
	})
	if err != nil {
		return Receipt{}, err
	}
	receipt := viewReceipt(v.Namespace, report, outcome)
	receipt.Commit = Commit{}
	return receipt, nil
}

// Release ends a resource: its declarations are withdrawn and its receipt is void. That is one
// transaction, unless that would be too large. Then the declarations go in batches
// first, since a deletion must always finish.
func (s *Store) Release(ctx context.Context, v Version, policy DeletionPolicy) error {
	count := 0
	letGoOf := func(from, to int) func(ownedTxn) error {
		return func(t ownedTxn) (err error) {
			count, err = t.LetGo(from, to, ownership.Policy(policy))
			return err
		}
	}
	err := s.release(ctx, v, letGoOf(0, MaxItems))
	if ReasonOf(err) != TooLarge {
		return err
	}
	done := 0
	err = inBatches(func(size int) (more bool, err error) {
		if _, err = s.transactAs(ctx, v, letGoOf(done, done+size)); err == nil {
			done += size
		}
		return done < count, err
	})
	if err != nil {
		return err
	}
	return s.release(ctx, v, letGoOf(0, MaxItems))
}
