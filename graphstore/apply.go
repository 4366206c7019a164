package graphstore

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"maps"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
)

// ownedTxn is a transaction on behalf of one version of a resource.
type ownedTxn struct {
	*ownership.Txn
	graph *txn
}

// errUnconfirmed ends a run that must first hear from Version.IsCurrent.
var errUnconfirmed = errorf(Outdated, "the receipt is for another version of the resource")

// transactAs runs fn once v has passed the fence.
//
// IsCurrent is asked after the receipt was read, and its answer holds only for that very receipt.
// So if a newer version commits in between, the question is asked again.
func (s *Store) transactAs(ctx context.Context, v Version, fn func(ownedTxn) error) (commit.Outcome, error) {
	if strings.Contains(v.Namespace+v.Kind, "/") {
		return commit.Outcome{}, errorf(InvalidValue, "neither the namespace nor the kind of %s may contain a slash", v.Owner)
	}
	var found, confirmed int64
	for {
		run := func(t *txn) error {
			owned := ownership.Begin(t.Txn, t, v.internal())
			if found = owned.Found.Revision; !owned.InOrder() && v.IsCurrent != nil && (found != confirmed || found == commit.Pending) {
				return errUnconfirmed
			}
			return fn(ownedTxn{owned, t})
		}
		outcome, err := s.transact(ctx, v.Namespace, run)
		if ReasonOf(err) == StoreFull {
			// The puts may have rested on a wrong guess. The receipt makes it safe to run again, and the
			// committer now checks its guesses first, so a resource with nothing to do stays settled.
			outcome, err = s.transact(ctx, v.Namespace, run)
		}
		if !errors.Is(err, errUnconfirmed) {
			return outcome, err
		}
		current, err := v.IsCurrent(ctx)
		if err != nil {
			return commit.Outcome{}, err
		}
		if !current {
			return commit.Outcome{}, errorf(Outdated, "generation %d of %s has been edited or deleted since", v.Generation, v.Owner)
		}
		confirmed = found
	}
}

// apply runs a resource in one transaction or, if that is too large, with its declarations in later ones.
func (s *Store) apply(ctx context.Context, r Resource) (report ownership.Report, outcome commit.Outcome, err error) {
	resource := r.internal()
	var ran []int
	for postpone := false; ; {
		outcome, err = s.transactAs(ctx, r.Version, func(t ownedTxn) (err error) {
			if err = checkItemCount(len(r.Items)); err == nil {
				report, err = t.Apply(resource, postpone)
			}
			return err
		})
		switch {
		case ReasonOf(err) == TooLarge && !postpone:
			postpone = true
			continue
		case err != nil:
			return report, outcome, err
		case !report.Pending:
			if len(ran) > 0 {
				report.Ran = ran
			}
			return report, outcome, nil
		}
		ran = append(ran, report.Ran...)
		err = inBatches(func(size int) (more bool, err error) {
			outcome, err = s.transactAs(ctx, r.Version, func(t ownedTxn) (err error) {
				more, err = t.Complete(resource, size)
				return err
			})
			return more, err
		})
		if err != nil {
			return report, outcome, err
		}
	}
}

// inBatches calls do until it says that there is no more, and halves a size that proves too large.
func inBatches(do func(size int) (more bool, err error)) error {
	for size := MaxItems / 2; ; {
		switch more, err := do(size); {
		case ReasonOf(err) == TooLarge && size > 1:
			size /= 2
		case err != nil || !more:
			return err
		}
	}
}

// release runs fn, and leaves a tombstone in place of the receipt.
func (s *Store) release(ctx context.Context, v Version, fn func(ownedTxn) error) error {
	withoutTombstone := func() error {
		_, err := s.transactAs(ctx, v, func(t ownedTxn) error {
			t.Delete(v.key())
			return fn(t)
		})
		return err
	}
	// The parts of a resource, such as a Projection's objects, come and go too fast to keep one each.
	if strings.Contains(v.Name, "/") {
		return withoutTombstone()
	}
	deleted := time.Now().UTC().Truncate(time.Second)
	_, err := s.transactAs(ctx, v, func(t ownedTxn) error {
		if t.IsReleased() {
			return nil
		}
		t.PutTombstone(deleted)
		return fn(t)
	})
	if ReasonOf(err) == StoreFull {
		// A full etcd takes only deletes, and deleting resources is how people free it.
		return withoutTombstone()
	}
	return err
}

// asOf returns the last revision that a run has seen the whole of.
func asOf(outcome commit.Outcome) int64 {
	if outcome.Overtaken {
		return outcome.Revision - 1
	}
	return outcome.Revision
}

func (v Version) internal() ownership.Version {
	return ownership.Version{Owner: schema.Owner(v.Owner), UID: v.UID, Generation: v.Generation}
}

func (r Resource) internal() ownership.Resource {
	items := convert(r.Items, func(i Item) ownership.Item {
		return ownership.Item{
			Key: schema.Key(i.Key), Digest: i.Digest, Values: sources(i.Values), IfNotExists: i.IfNotExists,
			Change: i.Change, MustExist: i.MustExist, YieldDigest: i.YieldDigest,
		}
	})
	return ownership.Resource{
		Space: r.Space, Items: items, After: convert(r.After, Version.internal), Deletion: ownership.Policy(r.Deletion), ReportDrift: r.ReportDrift,
	}
}

// sources implements ownership.Values.
type sources map[string]Source

func (s sources) Names() iter.Seq[string] { return maps.Keys(s) }

func (s sources) Of(p schema.Property) (v Value, given bool, err error) {
	if source := s[p.Name]; source != nil {
		v, err = source(viewProperty(p))
		return v, true, err
	}
	return nil, false, nil
}

// viewReceipt fills in what only the commit could tell.
func viewReceipt(namespace string, r ownership.Report, outcome commit.Outcome) Receipt {
	key := func(k schema.Key) Key { return Key(k) }
	return Receipt{
		Commit: Commit{cmp.Or(r.Revision, outcome.Revision), r.Retries, convert(r.Outcomes, viewOutcome)},
		Ran:    r.Ran, Space: SpaceRef{namespace, r.Space}, AsOf: asOf(outcome),
		Declared: convert(r.Declared, key), Drifted: convert(r.Drifted, key), Corrected: convert(r.Corrected, key),
		Conflicts: convert(r.Conflicts, func(c ownership.Conflict) Conflict { return Conflict{c.Record, Owner(c.With)} }),
	}
}

func viewOutcome(o write.Outcome) Outcome {
	return Outcome{Result(o.Result), convert(o.Yield, func(c write.Column) Column { return Column(c) }), o.Warnings}
}
