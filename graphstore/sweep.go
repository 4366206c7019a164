package graphstore

import (
	"context"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

const (
	sweepRetry = 5 * time.Second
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

// present returns a snapshot that reads from etcd, and a fence for what is done on its evidence.
func (s *Store) present(ctx context.Context) (*Snapshot, fence, error) {
	format, revision, err := s.etcd.Current(ctx, keys.Format)
	if err == nil {
		err = checkFormat(format)
	}
	return &Snapshot{store: s, reader: s.etcd.At(revision)}, fence{s.etcd, format.Revision}, err
}

func (s *Store) sweepGarbage(ctx context.Context) error {
	snapshot, fence, err := s.present(ctx)
	if err != nil {
		return err
	}
	return snapshot.scanPrefix(ctx, keys.Garbage, func(mark string, _ kv.Entry) error {
		ranges := []kv.Range{{Start: mark, End: mark + "\x00"}}
		if prefix, ok := keys.ParseGarbageMark(mark); ok {
			ranges = []kv.Range{kv.Prefix(prefix), ranges[0]}
		}
		return fence.clear(ctx, ranges...)
	})
}

// sweep deletes everything below prefix, which nothing may refer to any more.
func (s *Store) sweep(ctx context.Context, prefix string) error {
	_, fence, err := s.present(ctx)
	if err != nil {
		return err
	}
	return fence.clear(ctx, kv.Prefix(prefix))
}

// expireTombstones removes the receipts of resources that were deleted before cutoff.
func (s *Store) expireTombstones(ctx context.Context, cutoff time.Time) error {
	snapshot, _, err := s.present(ctx)
	if err != nil {
		return err
	}
	return snapshot.scanPrefix(ctx, keys.Receipts, func(key string, entry kv.Entry) error {
		if !strings.Contains(entry.Value, `"deleted"`) {
			return nil
		}
		if receipt, ok := decodeReceipt(entry); !ok || receipt.Deleted.IsZero() || receipt.Deleted.After(cutoff) {
			return nil
		}
		_, err := s.transact(ctx, func(t *txn) error {
			if t.Get(key).Revision == entry.Revision {
				t.Delete(key)
			}
			return nil
		})
		return err
	})
}
