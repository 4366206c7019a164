package graphstore

import (
	"context"
	"errors"
	"time"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
)

const (
	sweepRetry = 2 * time.Second
	// tombstoneLife is how long a deleted resource's receipt keeps a manager with a stale cache from
	// running it again. Old ones are looked for every tombstoneCheck.
	tombstoneLife  = 24 * time.Hour
	tombstoneCheck = time.Hour
)

// discard marks the data below prefix for sweeping. The mark commits with the drop, and outlives the
// data, so any process can resume the sweep.
func (t *txn) discard(prefix string) { t.Put(keys.GarbageMark(prefix), "") }

func (s *Store) requestSweep() {
	select {
	case s.sweepDue <- struct{}{}:
	default:
	}
}

func (s *Store) sweepWhenDue(ctx context.Context) {
	tombstones := time.NewTicker(tombstoneCheck)
	defer tombstones.Stop()
	var retry <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-tombstones.C:
			_ = s.expireTombstones(ctx, time.Now().Add(-tombstoneLife)) // the next tick tries again
			continue
		case <-s.sweepDue:
		case <-retry:
		}
		if retry = nil; s.sweepGarbage(ctx) != nil {
			retry = time.After(sweepRetry)
		}
	}
}

// present returns a snapshot that reads from etcd.
func (s *Store) present(ctx context.Context) (*Snapshot, error) {
	format, revision, err := s.etcd.Current(ctx, keys.Format)
	if err == nil {
		err = checkFormat(format)
	}
	return &Snapshot{store: s, reader: s.etcd.At(revision)}, err
}

// sweepGarbage deletes marked data for as long as its mark stands. A restore that brings the data
// back deletes the mark first.
func (s *Store) sweepGarbage(ctx context.Context) error {
	snapshot, err := s.present(ctx)
	if err != nil {
		return err
	}
	return snapshot.scanPrefix(ctx, keys.Garbage, func(mark string, entry kv.Entry) error {
		ranges := []kv.Range{{Start: mark, End: mark + "\x00"}}
		if prefix, ok := keys.ParseGarbageMark(mark); ok {
			ranges = []kv.Range{kv.Prefix(prefix), ranges[0]}
		}
		return s.etcd.Fence(mark, entry.Revision).Clear(ctx, ranges...)
	})
}

// sweepUnmarked deletes the data below prefix, for which a full etcd would take no mark. Nothing else
// will ever find that data, so the sweep outlasts ctx and failures, until the store is closed.
// Its fence is on the format key, which a restore rewrites.
func (s *Store) sweepUnmarked(ctx context.Context, f kv.Fence, prefix string) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		for s.lifetime.Err() == nil {
			if err := f.Clear(s.lifetime, kv.Prefix(prefix)); err == nil || errors.Is(err, kv.ErrFenced) {
				return
			}
			time.Sleep(sweepRetry)
		}
	}()
	select {
	case <-done:
	case <-ctx.Done():
	}
}

// expireTombstones removes the receipts of resources that were deleted before cutoff.
func (s *Store) expireTombstones(ctx context.Context, cutoff time.Time) error {
	snapshot, err := s.present(ctx)
	if err != nil {
		return err
	}
	return snapshot.scanPrefix(ctx, keys.Receipts, func(key string, entry kv.Entry) error {
		if !ownership.IsTombstone(entry) {
			return nil
		}
		if receipt, _ := ownership.DecodeReceipt(entry); receipt.Deleted.After(cutoff) {
			return nil
		}
		namespace, _, _, _ := keys.ParseReceipt(key)
		_, err := s.transact(ctx, namespace, func(t *txn) error {
			if t.Get(key).Revision == entry.Revision {
				t.Delete(key)
			}
			return nil
		})
		return err
	})
}
