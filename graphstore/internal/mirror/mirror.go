// Package mirror keeps a copy of the store in memory, fed by one watch. The copy has every key, the
// entries of the indexes, and each space's topology for searches. It is copied on write, so that a
// reader holds one revision of it for as long as it likes.
package mirror

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/tidwall/btree"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/internal/topology"
)

const (
	// A reader waits for the mirror to catch up for as long as it has moved within maxStandstill,
	// and for maxWait in all. Then it turns to etcd.
	maxStandstill = 250 * time.Millisecond
	maxWait       = 2 * time.Second
	// progressEvery is how often it asks etcd, meanwhile, to say that there is nothing to wait for.
	progressEvery = time.Millisecond
)

// Config connects a Mirror to its store. All fields are required. The functions are called by Run,
// and must not block.
type Config struct {
	Client *clientv3.Client
	Etcd   kv.Etcd
	// Budget bounds the memory of the copy. Beyond it there is none, but changes are still reported.
	Budget int64
	// CheckFormat judges the format key before a load.
	CheckFormat func(kv.Entry) error

	// Loaded is told of each load, and Changed of what follows it, once readers can see it.
	Loaded  func(revision int64, catalogs []Change)
	Changed func([]Change)
	// Interrupted is told why the watch ended, before Run starts another.
	Interrupted func(error)
}

// Mirror follows a store. Latest and Rewound may be called on nil, which has no copy.
type Mirror struct {
	config   Config
	requests requests
	state    atomic.Pointer[State]
	restart  atomic.Pointer[context.CancelCauseFunc]
}

// State is the copy at one revision.
type State struct {
	*kv.Frozen
	versions *btree.Map[uint64, *topology.Version]
	bytes    int64
	replaced chan struct{}
	stream   *stream
}

// Bytes estimates the memory of the copy.
func (s *State) Bytes() int64 { return s.bytes }

// Topology returns that of a space, or nil if there is none.
func (s *State) Topology(space uint64) *topology.Version {
	version, _ := s.versions.Get(space)
	return version
}

// New returns a Mirror that has no copy until it runs.
func New(config Config) *Mirror { return &Mirror{config: config} }

// Run follows the store until ctx ends. It never resumes a broken watch, since an etcd that comes
// back may have been compacted or restored: it loads the store again.
func (m *Mirror) Run(ctx context.Context) {
	for retry := (backoff{}); ; {
		started := time.Now()
		err := m.follow(ctx)
		m.publish(nil)
		if ctx.Err() == nil {
			m.config.Interrupted(err)
		}
		if !retry.wait(ctx, started) {
			return
		}
	}
}

// follow loads the store and applies its changes until the watch breaks.
func (m *Mirror) follow(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(clientv3.WithRequireLeader(ctx))
	defer cancel(nil)
	m.restart.Store(&cancel)
	// The watch comes first, so that no restore can fall between the two. Opening it also renews the
	// login, which matters because a restored etcd leaves requests with a later token unanswered.
	changes, err := openStream(ctx, m.config.Client, m.config.Etcd, kv.Latest)
	if err != nil {
		return err
	}
	defer changes.close()
	replica, catalogs, revision, err := m.load(ctx)
	if err != nil {
		return err
	}
	changes.revision = revision
	advance := func() {
		if replica == nil {
			return
		}
		next := replica.freeze(changes.revision)
		if next == nil {
			replica = nil
		} else {
			next.stream = changes
		}
		m.publish(next)
	}
	advance()
	m.config.Loaded(revision, catalogs)
	for {
		batch, err := changes.next()
		if err != nil {
			return err
		}
		for i := 0; i < len(batch) && replica != nil; i++ {
			replica.set(batch[i].Key, batch[i].Entry)
		}
		advance()
		m.config.Changed(batch)
	}
}

// load reads the catalogs, and the rest of the store if it fits the budget.
func (m *Mirror) load(ctx context.Context) (_ *replica, catalogs []Change, revision int64, err error) {
	format, revision, err := m.config.Etcd.Current(ctx, keys.Format)
	if err = cmp.Or(err, m.config.CheckFormat(format)); err != nil {
		return nil, nil, 0, err
	}
	tree, reader := kv.NewTree(), m.config.Etcd.At(revision)
	ranges := []kv.Range{kv.Prefix(keys.Catalogs)}
	err = reader.Scan(ctx, ranges, func(_ int, key string, entry kv.Entry) error {
		catalogs = append(catalogs, Change{Key: key, Entry: entry, At: entry.Revision})
		return nil
	})
	if err != nil || m.config.Budget <= 0 {
		return nil, catalogs, revision, err
	}
	err = reader.Scan(ctx, []kv.Range{{End: keys.Indexes}}, func(_ int, key string, entry kv.Entry) error {
		if tree.Append(key, entry); tree.Size() > m.config.Budget {
			return errOverBudget
		}
		return nil
	})
	switch {
	case errors.Is(err, errOverBudget):
		return nil, catalogs, revision, nil
	case err != nil:
		return nil, nil, 0, err
	}
	return newReplica(tree, catalogs, m.config.Budget), catalogs, revision, nil
}

func (m *Mirror) publish(next *State) {
	if old := m.state.Swap(next); old != nil {
		close(old.replaced)
	}
}

// Latest returns the copy as it stands, which may be behind, or nil.
func (m *Mirror) Latest() *State {
	if m == nil {
		return nil
	}
	return m.state.Load()
}

// await returns the copy once it has reached revision, or nil if that does not happen soon.
// On a shared etcd the latest revision may be someone else's write, which no event will announce.
func (m *Mirror) await(ctx context.Context, revision int64) *State {
	state := m.Latest()
	if state == nil || state.Revision() >= revision {
		return state
	}
	ask := time.NewTimer(progressEvery)
	defer ask.Stop()
	began := time.Now()
	for moved, pause := began, progressEvery; time.Since(moved) < maxStandstill && time.Since(began) < maxWait; {
		select {
		case <-ctx.Done():
			return nil
		case <-ask.C:
			go state.stream.askProgress()
			pause = min(2*pause, maxStandstill/8)
			ask.Reset(pause)
		case <-state.replaced:
			before := state.Revision()
			if state = m.Latest(); state == nil || state.Revision() >= revision {
				return state
			} else if state.Revision() > before {
				moved = time.Now()
			}
		}
	}
	return nil
}

var errRewound = errors.New("etcd went back to an earlier revision, as after a restore")

// Rewound discards the copy, which holds a history that etcd no longer has.
func (m *Mirror) Rewound() {
	if m == nil {
		return
	}
	m.publish(nil)
	if restart := m.restart.Load(); restart != nil {
		(*restart)(errRewound)
	}
}
