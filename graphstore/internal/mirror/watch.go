package mirror

import (
	"context"
	"errors"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

// The pause before another watch is brief at first, and longer while watches keep failing.
const (
	minPause = 50 * time.Millisecond
	maxPause = 2 * time.Second
)

// Watch visits the changes after a revision, in order and without a gap, until ctx ends or visit
// returns false. It goes on through another member when its own is lost or cut off.
func Watch(ctx context.Context, client *clientv3.Client, etcd kv.Etcd, after int64, visit func(Change) bool) error {
	for retry := (backoff{}); ; {
		started := time.Now()
		changes, err := openStream(ctx, client, etcd, after)
		if err == nil {
			err = changes.each(visit)
			after = changes.revision
			changes.close()
		}
		passing := errors.Is(err, errStreamBroke) || errors.Is(err, errMemberStuck) || errors.Is(err, rpctypes.ErrNoLeader)
		if !passing || client.ActiveConnection() == nil || client.Ctx().Err() != nil {
			return err
		}
		if !retry.wait(ctx, started) {
			return ctx.Err()
		}
	}
}

func (s *stream) each(visit func(Change) bool) error {
	for {
		batch, err := s.next()
		if err != nil {
			return err
		}
		for _, change := range batch {
			if !visit(change) {
				return nil
			}
		}
	}
}

type backoff struct{ pause time.Duration }

// wait pauses after an attempt that began at started, and reports whether ctx allows another.
func (b *backoff) wait(ctx context.Context, started time.Time) bool {
	if b.pause = min(max(2*b.pause, minPause), maxPause); time.Since(started) > maxPause {
		b.pause = minPause
	}
	select {
	case <-ctx.Done():
		return false
	case <-time.After(b.pause):
		return true
	}
}
