// Package graphstore keeps typed property graphs in etcd, with NebulaGraph's semantics for INSERT,
// UPSERT and UPDATE. It knows nothing of Kubernetes.
//
// A space holds tags and edge types, and their records: a record is one tag of one vertex, or one
// edge. [Store.Write] changes records atomically, in one etcd transaction that is guarded by a
// compare on everything it read, the schema included. A [Snapshot] reads one revision and sees every
// write that was acknowledged before it was taken, by any process. [Store.Apply] writes on behalf of
// a named resource, exactly once, and keeps track of which resources declare which records.
//
// A Store is safe for concurrent use, and any number of them may share one etcd.
package graphstore

import (
	"context"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc"

	"github.com/asterism-graph/asterism/graphstore/internal/backup"
	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// DefaultPrefix is where a store lives in etcd unless Options says otherwise.
const DefaultPrefix = "/asterism/"

// The limits of one write. Past one, it is refused whole with TooLarge.
const (
	// MaxRecordBytes bounds the encoded properties of a record.
	MaxRecordBytes = schema.MaxRecordBytes
	// MaxItems bounds the operations of a Write and the items of a Resource.
	MaxItems = 5000
	// MaxTransactionBytes bounds the keys, values and guards of a write together.
	MaxTransactionBytes = commit.MaxBytes
)

const formatVersion = 2

// Options configures a Store. The zero value is ready to use.
type Options struct {
	// Prefix is the etcd key prefix that the store keeps to. A final slash is added if missing.
	Prefix string
	// Observer, if set, is told what the store does.
	Observer Observer
}

// Observer receives measurements. Any field may be nil; none may block.
type Observer struct {
	// Wrote is called with the result of each operation or item that ran.
	Wrote func(Result)
	// Committed is called with the latency of each etcd transaction that carried writes.
	Committed func(time.Duration)
	// CompareLost is called each time a write must be retried because of another writer.
	CompareLost func()
}

// Store is a handle on the graphs below one etcd prefix.
type Store struct {
	client    *clientv3.Client
	etcd      kv.Etcd
	observer  Observer
	committer *commit.Committer
	spaces    spaceCache
	follower  atomic.Pointer[follower]

	sweepDue       chan struct{}
	lifetime       context.Context // of the work in the background
	stopBackground context.CancelFunc
	background     sync.WaitGroup
}

// Open returns a Store on client, which stays the caller's to close. It writes nothing, and refuses
// a store in a newer format and an etcd that is too old.
func Open(ctx context.Context, client *clientv3.Client, opts Options) (*Store, error) {
	s := New(client, opts)
	if _, err := s.Snapshot(ctx); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// New is Open without the first contact, for a program that must start while etcd is away.
// Every later call checks both all the same.
func New(client *clientv3.Client, opts Options) *Store {
	prefix := DefaultPrefix
	if opts.Prefix != "" {
		prefix = strings.TrimSuffix(opts.Prefix, "/") + "/"
	}
	s := &Store{
		client: client, etcd: kv.NewEtcd(client, prefix),
		observer: opts.Observer.withDefaults(), sweepDue: make(chan struct{}, 1),
	}
	s.committer = commit.New(commit.Config{
		Etcd: s.etcd, LeaseKey: keys.Lease, Mirror: s.mirror, Rewound: s.rewound,
		Committed: s.observer.Committed, CompareLost: s.observer.CompareLost,
	})
	s.lifetime, s.stopBackground = context.WithCancel(context.Background())
	s.background.Go(func() { s.sweepWhenDue(s.lifetime) })
	if conn := client.ActiveConnection(); conn != nil {
		s.background.Go(func() { s.forgetWhenDisconnected(s.lifetime, conn) })
	}
	return s
}

// forgetWhenDisconnected keeps guesses from outliving a connection. The etcd that comes back may
// have been restored, and then a revision that a guard names can stand for another value.
func (s *Store) forgetWhenDisconnected(ctx context.Context, conn *grpc.ClientConn) {
	for state := conn.GetState(); conn.WaitForStateChange(ctx, state); state = conn.GetState() {
		s.committer.Forget()
	}
}

// Close waits for the writes that are on their way to etcd, and fails those that are not.
func (s *Store) Close() {
	s.stopBackground()
	s.committer.Close()
	s.background.Wait()
}

func (o Observer) withDefaults() Observer {
	if o.Wrote == nil {
		o.Wrote = func(Result) {}
	}
	if o.Committed == nil {
		o.Committed = func(time.Duration) {}
	}
	if o.CompareLost == nil {
		o.CompareLost = func() {}
	}
	return o
}

// checkFormat judges the format key. An empty store has none until its first write.
func checkFormat(format kv.Entry) error {
	version, err := strconv.Atoi(format.Value)
	switch {
	case !format.Exists() || err == nil && version >= 1 && version <= formatVersion:
		return nil
	case format.Value == backup.Restoring:
		return storeError(backup.WholeStore.Locked())
	case err == nil && version > formatVersion:
		return errorf(UnsupportedFormat, "the store is in format %d, and this version of Asterism reads only up to %d; upgrade Asterism",
			version, formatVersion)
	default:
		return errorf(UnsupportedFormat, "the key %q holds %.40q, which is no format version; check the etcd prefix", keys.Format, format.Value)
	}
}

// txn is one run of a transaction on the graph.
type txn struct {
	*commit.Txn
	store *Store
}

// transact runs fn as a guarded transaction on a namespace; see commit.Func for what fn may do.
func (s *Store) transact(ctx context.Context, namespace string, fn func(*txn) error) (commit.Outcome, error) {
	lock := keys.RestoreLock(namespace)
	outcome, err := s.committer.Do(ctx, func(t *commit.Txn) error {
		if err := checkFormat(t.GetShared(keys.Format)); err != nil {
			return err
		}
		if t.GetShared(lock).Exists() {
			return backup.Scope(namespace).Locked()
		}
		return fn(&txn{Txn: t, store: s})
	})
	return outcome, storeError(err)
}

// StampFormat is called by the writes that can be the first in an empty store, or can store what an
// earlier format could not. That is the whole migration: every key of format 1 is valid in format 2.
func (t *txn) StampFormat() {
	if present := strconv.Itoa(formatVersion); t.GetShared(keys.Format).Value != present {
		t.Put(keys.Format, present)
	}
}

// KeyOverhead implements ownership.Store.
func (t *txn) KeyOverhead() int { return len(t.store.etcd.Prefix) + commit.OpOverhead }
