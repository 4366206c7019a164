package graphstore

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

const (
	// A follower that lost its watch waits before it loads again: briefly at first, and longer while
	// its watches keep failing.
	minRefollow = 50 * time.Millisecond
	maxRefollow = 2 * time.Second
	// mirrorPatience is how long a Snapshot waits for the mirror to catch up before it turns to etcd.
	mirrorPatience = 100 * time.Millisecond
	// progressEvery is how often it asks etcd, meanwhile, to say that there is nothing to wait for.
	progressEvery = time.Millisecond
)

// FollowOptions configures Follow.
type FollowOptions struct {
	// MirrorBytes is the memory budget of the mirror. With 0, or a store that outgrows it, there is
	// no mirror, and snapshots read from etcd.
	MirrorBytes int64
	// Notify, if set, is told of every change, in order. It must not block.
	Notify func(Notice)
	// Interrupted, if set, is told why the watch ended, before Follow starts another.
	Interrupted func(error)
}

// Notice says that something changed: a record or its declarations if Record is set, else a
// resource's receipt if Owner is set, else the definitions of Space if that is set. With none of
// them set, anything may have changed.
type Notice struct {
	Revision int64
	Space    SpaceRef
	Record   *Key
	Owner    *Owner
}

// Follow watches the store until ctx ends. Meanwhile it keeps the mirror, which serves snapshots
// and the guesses of writes, and sweeps dropped data. One Follow may run on a Store at a time.
//
// It never resumes a broken watch, since an etcd that comes back may have been compacted or
// restored. It loads the store again, and gives a Notice that anything may have changed.
func (s *Store) Follow(ctx context.Context, opts FollowOptions) error {
	f := &follower{store: s, opts: opts, rewinds: make(chan struct{}, 1)}
	if !s.follower.CompareAndSwap(nil, f) {
		return errors.New("graphstore: Follow is already running")
	}
	defer s.follower.Store(nil)
	for pause := minRefollow; ; pause = min(2*pause, maxRefollow) {
		started := time.Now()
		err := f.follow(ctx)
		f.publish(nil)
		if time.Since(started) > maxRefollow {
			pause = minRefollow
		}
		if ctx.Err() == nil && opts.Interrupted != nil {
			opts.Interrupted(err)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
	}
}

// MirrorBytes estimates the memory that the mirror takes; 0 means that there is none.
func (s *Store) MirrorBytes() int64 {
	if state := s.mirrorState(); state != nil {
		return state.bytes
	}
	return 0
}

type follower struct {
	store   *Store
	opts    FollowOptions
	rewinds chan struct{}
	state   atomic.Pointer[mirrorState]
}

// mirrorState is the mirror at one revision.
type mirrorState struct {
	*kv.Frozen
	bytes       int64
	replaced    chan struct{}
	askProgress func()
}

var errRewound = errors.New("etcd went back to an earlier revision, as after a restore")

// follow loads the store and applies its changes until the watch breaks.
func (f *follower) follow(ctx context.Context) error {
	ctx, cancel := context.WithCancel(clientv3.WithRequireLeader(ctx))
	defer cancel()
	// The watch comes first, so that no restore can fall between the two. Opening it also renews the
	// login, which matters because a restored etcd leaves requests with a later token unanswered.
	watcher, closeWatcher := f.store.singleStreamWatcher()
	defer closeWatcher()
	changes := watcher.Watch(ctx, f.store.etcd.Prefix, clientv3.WithPrefix(), clientv3.WithCreatedNotify())
	if created, open := <-changes; created.Err() != nil || !open {
		return cmp.Or(created.Err(), errStreamBroke)
	}
	replica, loaded, err := f.load(ctx)
	if err != nil {
		return err
	}
	revision := loaded
	advance := func(revision int64) {
		var next *mirrorState
		if replica.tree != nil {
			next = &mirrorState{
				Frozen: replica.tree.Freeze(revision), bytes: max(1, replica.tree.Size()), replaced: make(chan struct{}),
				askProgress: func() { _ = watcher.RequestProgress(ctx) }, // a failure shows in the watch
			}
		}
		f.publish(next)
	}
	advance(revision)
	f.notify(Notice{Revision: revision})
	f.store.requestSweep()
	for {
		select {
		case <-f.rewinds:
			return errRewound
		case batch, open := <-changes:
			if err := batch.Err(); err != nil || !open {
				return cmp.Or(err, errStreamBroke)
			}
			if batch.IsProgressNotify() {
				revision = max(revision, batch.Header.Revision)
			}
			var notices []Notice
			for _, event := range batch.Events {
				if event.Kv.ModRevision > loaded {
					revision = event.Kv.ModRevision
					notices = f.take(replica, event, notices)
				}
			}
			advance(revision)
			f.notify(notices...)
		}
	}
}

// load reads the catalogs, and the rest of the store for as long as it fits the budget.
func (f *follower) load(ctx context.Context) (*replica, int64, error) {
	format, revision, err := f.store.etcd.Current(ctx, keys.Format)
	if err = cmp.Or(err, checkFormat(format)); err != nil {
		return nil, 0, err
	}
	replica := newReplica(f.opts.MirrorBytes)
	catalogs := kv.Prefix(keys.Catalogs) // they sort first
	rest := kv.Range{Start: catalogs.End, End: keys.Indexes}
	err = f.store.etcd.At(revision).Scan(ctx, []kv.Range{catalogs, rest}, func(i int, key string, entry kv.Entry) error {
		if i > 0 && replica.tree == nil {
			return errEnough
		}
		replica.set(key, entry)
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return replica, revision, err
}

// take applies an event to the replica, and adds what there is to tell to notices.
func (f *follower) take(replica *replica, event *clientv3.Event, notices []Notice) []Notice {
	key, entry := f.store.etcd.Decode(event.Kv)
	if key >= keys.Indexes {
		return notices // none of ours, and not to be mistaken for an index entry
	}
	notice := Notice{Revision: entry.Revision}
	if event.Type == clientv3.EventTypeDelete {
		entry = kv.Entry{}
	}
	replica.set(key, entry)
	if _, ok := keys.ParseGarbageMark(key); ok && entry.Exists() {
		f.store.requestSweep()
	}
	if f.opts.Notify == nil {
		return notices
	}
	if schema, record, ok := replica.recordAt(key); ok {
		notice.Space, notice.Record = SpaceRef(schema.Space.SpaceRef), &record
	} else if namespace, name, ok := keys.ParseCatalog(key); ok {
		notice.Space = SpaceRef{namespace, name}
	} else if namespace, kind, name, ok := keys.ParseReceipt(key); ok {
		notice.Owner = &Owner{namespace, kind, name}
	} else if key != keys.Format || event.IsCreate() {
		return notices
	}
	return append(notices, notice)
}

func (f *follower) notify(notices ...Notice) {
	for i := 0; i < len(notices) && f.opts.Notify != nil; i++ {
		f.opts.Notify(notices[i])
	}
}

func (f *follower) publish(next *mirrorState) {
	if old := f.state.Swap(next); old != nil {
		close(old.replaced)
	}
}

func (s *Store) mirrorState() *mirrorState {
	if f := s.follower.Load(); f != nil {
		return f.state.Load()
	}
	return nil
}

// mirror returns the mirror as it stands, which may be behind, or nil.
func (s *Store) mirror() *kv.Frozen {
	if state := s.mirrorState(); state != nil {
		return state.Frozen
	}
	return nil
}

// mirrorAt returns the mirror once it has reached revision, or nil if that does not happen soon.
// On a shared etcd the latest revision may be someone else's write, which no event will announce.
func (s *Store) mirrorAt(ctx context.Context, revision int64) *kv.Frozen {
	for deadline := time.Now().Add(mirrorPatience); ctx.Err() == nil && time.Now().Before(deadline); {
		state := s.mirrorState()
		if state == nil {
			break
		}
		if state.Revision() >= revision {
			return state.Frozen
		}
		select {
		case <-state.replaced:
		case <-time.After(progressEvery):
			go state.askProgress()
		}
	}
	return nil
}

// rewound discards the mirror, which holds a history that etcd no longer has.
func (s *Store) rewound() {
	if f := s.follower.Load(); f != nil {
		f.publish(nil)
		select {
		case f.rewinds <- struct{}{}:
		default:
		}
	}
}

var errStreamBroke = errors.New("the connection to etcd broke")

// singleStreamWatcher returns a watcher that fails where the client's own would silently reconnect.
func (s *Store) singleStreamWatcher() (watcher clientv3.Watcher, closeWatcher func()) {
	conn := s.client.ActiveConnection()
	if conn == nil { // an in-process client has no connection to lose
		return s.client.Watcher, func() {}
	}
	watcher = clientv3.NewWatchFromWatchClient(&singleStream{WatchClient: pb.NewWatchClient(conn)}, s.client)
	return watcher, func() { _ = watcher.Close() }
}

type singleStream struct {
	pb.WatchClient
	once sync.Once
}

func (c *singleStream) Watch(ctx context.Context, opts ...grpc.CallOption) (stream pb.Watch_WatchClient, err error) {
	err = errStreamBroke
	c.once.Do(func() { stream, err = c.WatchClient.Watch(ctx, append(opts, grpc.WaitForReady(false))...) })
	return stream, err
}
