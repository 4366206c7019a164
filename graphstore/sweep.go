package graphstore

import (
	"context"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

const (
	// sweepBatch keys go in one request, so that a large drop never holds up etcd for long.
	sweepBatch = 5000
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

// scanPresent is Snapshot.scanPrefix straight from etcd.
func (s *Store) scanPresent(ctx context.Context, prefix string, visit func(string, kv.Entry) error) error {
	format, revision, err := s.etcd.Current(ctx, keys.Format)
	if err != nil {
		return err
	}
	if err := checkFormat(format); err != nil {
		return err
	}
	return (&Snapshot{store: s, reader: s.etcd.At(revision)}).scanPrefix(ctx, prefix, visit)
}

func (s *Store) sweepGarbage(ctx context.Context) error {
	return s.scanPresent(ctx, keys.Garbage, func(mark string, _ kv.Entry) error {
		if prefix, ok := keys.ParseGarbageMark(mark); ok {
			if err := s.sweep(ctx, prefix); err != nil {
				return err
			}
		}
		return s.etcd.Delete(ctx, kv.Range{Start: mark, End: mark + "\x00"})
	})
}

// sweep deletes everything below prefix. It needs no guard, as nothing refers to that data any more.
func (s *Store) sweep(ctx context.Context, prefix string) error {
	rest, count := kv.Prefix(prefix), 0
	err := s.scanPresent(ctx, prefix, func(key string, _ kv.Entry) error {
		if count++; count%sweepBatch != 0 {
			return nil
		}
		batch := kv.Range{Start: rest.Start, End: key}
		rest.Start = key
		return s.etcd.Delete(ctx, batch)
	})
	if err != nil {
		return err
	}
	return s.etcd.Delete(ctx, rest)
}

// expireTombstones removes the receipts of resources that were deleted before cutoff.
func (s *Store) expireTombstones(ctx context.Context, cutoff time.Time) error {
	return s.scanPresent(ctx, keys.Receipts, func(key string, entry kv.Entry) error {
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
