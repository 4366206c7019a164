package projection

import (
	"cmp"
	"context"
	"errors"
	"hash/maphash"
	"runtime"
	"sync/atomic"
	"time"

	"k8s.io/client-go/util/workqueue"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

const (
	// batchSize objects are written at once, so that they share etcd transactions.
	batchSize = 256
	// evaluationSlice ends a batch early, so that costly expressions cannot hold a worker for long.
	evaluationSlice = time.Second
)

// Step does a bounded amount of work, and reports whether there is more. after has the current version
// of each resource in dependsOn. The error is one that holds up every object: a mistake in the spec,
// something to wait for, or a store that fails. What is left undone stays queued.
//
// Records are declared before any are given up, so one that passes between objects is never missing.
func (s *Syncer) Step(ctx context.Context, after []graphstore.Version) (hasMore bool, err error) {
	if err := s.catchUp(ctx); err != nil {
		return false, err
	}
	if err = s.obstacle(); err == nil {
		err = s.apply(ctx, s.toApply.takeBatch(), after)
	}
	if err == nil && !s.toApply.isEmpty() {
		return true, nil
	}
	if state, reason, _ := (resource.Outcome{Err: err}).Verdict(); state == resource.Retrying && reason != string(graphstore.StoreFull) {
		return false, err
	}
	// Removing records is how a full store gets room again.
	if err == nil || graphstore.ReasonOf(err) == graphstore.StoreFull {
		if err := s.release(ctx, s.toRelease.takeBatch()); err != nil || !s.toRelease.isEmpty() {
			return err == nil, err
		}
	}
	if err := s.review(ctx, s.toReview.takeBatch()); err != nil || !s.toReview.isEmpty() {
		return err == nil, err
	}
	if err == nil && s.mustSign && s.isListed {
		// This receipt declares nothing. It tells those that depend on the Projection that it is applied.
		_, err = s.store.Apply(ctx, graphstore.Resource{Version: s.version, Space: s.space().Name, After: after})
		s.mustSign = err != nil
	}
	return false, err
}

// Run takes steps until nothing is left to do.
func (s *Syncer) Run(ctx context.Context, after []graphstore.Version) error {
	for {
		if hasMore, err := s.Step(ctx, after); !hasMore {
			return err
		}
	}
}

// Release is the Step of a deleted Projection: it gives up all records by the deletion policy, and
// last the Projection's own receipt.
func (s *Syncer) Release(ctx context.Context) (hasMore bool, err error) {
	if !s.isListed || s.seen > 0 {
		s.Replace(nil)
	}
	if err := s.catchUp(ctx); err != nil {
		return false, err
	}
	if !s.toRelease.isEmpty() {
		err := s.release(ctx, s.toRelease.takeBatch())
		return err == nil, err
	}
	return false, s.store.Release(ctx, s.version, s.deletionPolicy())
}

// write is the work on one object.
type write struct {
	*object
	yield
	isEvaluated bool
	// values has the hash of each item, and hash that of them all.
	values map[recordID]uint64
	hash   uint64
	// fault is the object's own, and err one that holds up all objects.
	fault, err error
	receipt    *graphstore.Receipt
}

func (s *Syncer) apply(ctx context.Context, objects []*object, after []graphstore.Version) (err error) {
	var together, inOrder []*write
	declared := map[recordID]uint64{}
	for _, w := range s.evaluate(ctx, objects) {
		switch {
		case !w.isEvaluated:
			s.toApply.add(w.object)
		case w.fault != nil || len(w.items) == 0 || w.hash == w.applied:
			s.conclude(w)
		case w.contradicts(declared):
			inOrder = append(inOrder, w)
		default:
			together = append(together, w)
		}
	}
	concurrently(len(together), func(i int) { s.write(ctx, together[i], after) })
	for _, w := range inOrder {
		s.write(ctx, w, after)
	}
	for _, w := range append(together, inOrder...) {
		if err = cmp.Or(err, w.err); w.err == nil {
			s.conclude(w)
			continue
		}
		w.applied, w.isStored = 0, w.isStored || errors.Is(w.err, graphstore.ErrOutcomeUnknown)
		s.toApply.add(w.object)
	}
	return cmp.Or(err, ctx.Err())
}

// evaluate runs the expressions of the first objects, for as long as its slice of time lasts.
func (s *Syncer) evaluate(ctx context.Context, objects []*object) []*write {
	writes := make([]*write, len(objects))
	for i, o := range objects {
		writes[i] = &write{object: o}
	}
	var next atomic.Int64
	deadline := time.Now().Add(evaluationSlice)
	concurrently(min(len(writes), runtime.GOMAXPROCS(0)), func(int) {
		for i := int(next.Add(1)) - 1; i < len(writes); i = int(next.Add(1)) - 1 {
			w := writes[i]
			w.yield, w.fault = s.program.evaluate(ctx, w.JSON)
			w.values, w.isEvaluated = make(map[recordID]uint64, len(w.items)), ctx.Err() == nil
			for _, item := range w.items {
				hash := maphash.String(hashSeed, item.Digest)
				w.values[idOf(item.Key)], w.hash = hash, w.hash+hash
				s.inbox.listenTo(item.Key.Schema)
			}
			if !w.isEvaluated || time.Now().After(deadline) {
				return
			}
		}
	})
	return writes
}

// contradicts reports whether an earlier write of the batch gives one of the records other values,
// and adds its own. Such a write waits for the others, so that the same object always wins.
func (w *write) contradicts(declared map[recordID]uint64) (contradicts bool) {
	for id, values := range w.values {
		if earlier, ok := declared[id]; ok && earlier != values {
			contradicts, values = true, 0
		}
		declared[id] = values
	}
	return contradicts
}

func (s *Syncer) write(ctx context.Context, w *write, after []graphstore.Version) {
	r := graphstore.Resource{
		Version: s.versionOf(w.ID), Space: s.space().Name, Items: make([]graphstore.Item, len(w.items)), After: after,
		Deletion: s.deletionPolicy(), ReportDrift: s.reportsDrift(),
	}
	for i, item := range w.items {
		r.Items[i] = item.Item
	}
	receipt, err := s.store.Apply(ctx, r)
	if e, ok := errors.AsType[*graphstore.Error](err); ok && e.Item >= 0 {
		err = &resource.PathError{Path: w.items[e.Item].Path, Err: err}
	}
	switch {
	case err == nil:
		w.receipt = &receipt
	case isObjectFault(err):
		w.fault = err
	default:
		w.err = err
	}
}

// conclude notes what came of a write. An object that fails keeps the records that it has.
func (s *Syncer) conclude(w *write) {
	o := w.object
	o.failure, o.warnings = w.fault, w.yield.warnings
	switch {
	case w.receipt != nil:
		o.isStored, o.applied, o.asOf, o.storeWarnings = true, w.hash, max(w.receipt.AsOf, w.receipt.Revision), nil
		for i, outcome := range w.receipt.Outcomes {
			for _, warning := range outcome.Warnings {
				o.storeWarnings = append(o.storeWarnings, "spec."+w.items[i].Path+": "+warning)
			}
		}
		s.toReview.remove(o)
		s.toRelease.remove(o)
		s.noteReceipt(o, *w.receipt, func(id recordID) uint64 { return w.values[id] })
	case w.fault == nil && len(w.items) == 0 && o.isStored:
		o.applied, o.storeWarnings = 0, nil
		s.toRelease.add(o)
	}
	if delete(s.reported, o); o.failure != nil || len(o.warnings)+len(o.storeWarnings) > 0 {
		s.reported[o] = struct{}{}
	}
}

// noteReceipt indexes an object's declarations, and has those reviewed that it may have displaced.
func (s *Syncer) noteReceipt(o *object, receipt graphstore.Receipt, valuesOf func(recordID) uint64) {
	s.declarations.replace(o, receipt, valuesOf)
	s.corrected = append(s.corrected, receipt.Corrected...)
	if len(receipt.Ran) > 0 {
		s.reviewRivals(o)
	}
}

// reviewRivals queues the objects that declare one of o's records with other values.
func (s *Syncer) reviewRivals(o *object) {
	for _, mine := range o.declarations {
		for _, d := range s.declarations.byRecord[idOf(mine.key)] {
			if d != mine {
				s.toReview.add(d.first)
			}
		}
	}
}

// release gives up the records of objects that have gone, or declare nothing any more.
func (s *Syncer) release(ctx context.Context, objects []*object) (err error) {
	errs := make([]error, len(objects))
	concurrently(len(objects), func(i int) {
		if objects[i].isStored {
			errs[i] = s.store.Release(ctx, s.versionOf(objects[i].ID), s.deletionPolicy())
		}
	})
	for i, o := range objects {
		if err, o.applied = cmp.Or(err, errs[i]), 0; errs[i] != nil {
			s.toRelease.add(o)
			continue
		}
		s.reviewRivals(o)
		s.declarations.remove(o)
		s.toReview.remove(o)
		if o.isStored = false; o.isGone {
			delete(s.objects, o.ID)
		}
	}
	return err
}

// review corrects the drift of what some objects have declared, and finds their conflicts. It needs
// nothing of the source.
func (s *Syncer) review(ctx context.Context, objects []*object) (err error) {
	receipts, errs := make([]graphstore.Receipt, len(objects)), make([]error, len(objects))
	concurrently(len(objects), func(i int) {
		receipts[i], errs[i] = s.store.Tend(ctx, s.versionOf(objects[i].ID), s.reportsDrift())
	})
	for i, o := range objects {
		if err = cmp.Or(err, errs[i]); errs[i] != nil {
			s.toReview.add(o)
			continue
		}
		values := make(map[recordID]uint64, len(o.declarations))
		for _, d := range o.declarations {
			values[idOf(d.key)] = d.values
		}
		for _, key := range receipts[i].Declared {
			s.inbox.listenTo(key.Schema)
		}
		// Values that were never evaluated here are like nobody else's.
		s.noteReceipt(o, receipts[i], func(id recordID) uint64 { return cmp.Or(values[id], maphash.String(hashSeed, o.ID)) })
	}
	return err
}

// concurrently calls do with each index below n, all at once.
func concurrently(n int, do func(i int)) { workqueue.ParallelizeUntil(context.Background(), n, n, do) }
