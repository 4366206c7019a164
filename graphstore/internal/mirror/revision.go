package mirror

import (
	"context"
	"sync"
	"time"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

// maxQueueing bounds the wait for an earlier request, which may have gone to a member that hangs.
const maxQueueing = 50 * time.Millisecond

// Present is where a read finds every write that was acknowledged before it began.
type Present struct {
	Revision int64
	Format   kv.Entry
	// State is the copy at Revision, or nil if the read must turn to etcd.
	State *State
}

// inProcess is the KV of an embedded etcd, which knows its revision without a request. That covers
// every writer, whichever Store or client it uses. A KV that wraps one is asked like any other.
type inProcess interface {
	AppliedRevision() (revision int64, ok bool)
}

// InProcess reports whether Present needs no round trip.
func (m *Mirror) InProcess() bool {
	_, ok := m.config.Client.KV.(inProcess)
	return ok
}

// Present returns the present. On an external etcd, concurrent callers share a round trip.
func (m *Mirror) Present(ctx context.Context) (Present, error) {
	if err := ctx.Err(); err != nil {
		return Present{}, err
	}
	if server, is := m.config.Client.KV.(inProcess); is {
		if revision, ok := server.AppliedRevision(); ok {
			if state := m.await(ctx, revision); state != nil {
				return state.present(), nil
			}
		}
		return m.requests.ask(ctx, m.config.Etcd)
	}
	before := m.Latest()
	now, err := m.requests.ask(ctx, m.config.Etcd)
	if err != nil {
		return Present{}, err
	}
	if before != nil && now.Revision < before.Revision() {
		m.Rewound()
	} else if state := m.await(ctx, now.Revision); state != nil {
		return state.present(), nil
	}
	return now, nil
}

func (s *State) present() Present { return Present{s.Revision(), s.Lookup(keys.Format), s} }

// requests lets callers share reads of the format key. Only those who came before one was sent may
// share it: for anyone later, its answer could miss a write.
type requests struct {
	mu     sync.Mutex
	sent   *request // the latest
	queued *request
}

type request struct {
	done chan struct{}
	now  Present
	err  error
}

func (q *requests) ask(ctx context.Context, etcd kv.Etcd) (Present, error) {
	q.mu.Lock()
	if q.queued == nil {
		q.queued = &request{done: make(chan struct{})}
		go q.send(context.WithoutCancel(ctx), etcd, q.queued, q.sent)
	}
	r := q.queued
	q.mu.Unlock()
	select {
	case <-r.done:
		return r.now, r.err
	case <-ctx.Done():
		return Present{}, ctx.Err()
	}
}

func (q *requests) send(ctx context.Context, etcd kv.Etcd, r, previous *request) {
	if previous != nil {
		select {
		case <-previous.done:
		case <-time.After(maxQueueing):
		}
	}
	q.mu.Lock()
	q.sent, q.queued = r, nil
	q.mu.Unlock()
	r.now.Format, r.now.Revision, r.err = etcd.Current(ctx, keys.Format)
	close(r.done)
}
