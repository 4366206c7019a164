package graphstore

import (
	"context"
	"errors"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/mirror"
	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

type follower = mirror.Mirror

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
// resource's receipt if Owner is set, else the definitions of Space if that is set, else the tenant
// of Namespace if that is set. With none of them set, anything may have changed.
type Notice struct {
	Revision  int64
	Space     SpaceRef
	Record    *Key
	Owner     *Owner
	Namespace string
}

// Follow watches the store until ctx ends. Meanwhile it keeps the mirror, which serves snapshots
// and the guesses of writes, and sweeps dropped data. One Follow may run on a Store at a time.
//
// It never resumes a broken watch, since an etcd that comes back may have been compacted or
// restored. It loads the store again, and gives a Notice that anything may have changed.
func (s *Store) Follow(ctx context.Context, opts FollowOptions) error {
	n := &notifier{store: s, notify: opts.Notify}
	if opts.Interrupted == nil {
		opts.Interrupted = func(error) {}
	}
	m := mirror.New(mirror.Config{
		Client: s.client, Etcd: s.etcd, Budget: opts.MirrorBytes, CheckFormat: checkFormat,
		Loaded: n.loaded, Changed: n.changed, Interrupted: opts.Interrupted,
	})
	if !s.follower.CompareAndSwap(nil, m) {
		return errors.New("graphstore: Follow is already running")
	}
	defer s.follower.Store(nil)
	m.Run(ctx)
	return nil
}

// MirrorBytes estimates the memory that the mirror takes; 0 means that there is none.
func (s *Store) MirrorBytes() int64 {
	if state := s.follower.Load().Latest(); state != nil {
		return state.Bytes()
	}
	return 0
}

// mirror returns the mirror's keys as they stand, which may be behind, or nil.
func (s *Store) mirror() *kv.Frozen {
	if state := s.follower.Load().Latest(); state != nil {
		return state.Frozen
	}
	return nil
}

// rewound discards the mirror, which holds a history that etcd no longer has.
func (s *Store) rewound() { s.follower.Load().Rewound() }

// notifier turns the keys that change into Notices, and starts a sweep when there is garbage.
type notifier struct {
	store   *Store
	notify  func(Notice)
	spaces  map[string]*schema.Space  // by catalog key
	schemas map[string]*schema.Schema // by prefix
}

func (n *notifier) loaded(revision int64, catalogs []mirror.Change) {
	if n.notify != nil {
		n.spaces, n.schemas = map[string]*schema.Space{}, map[string]*schema.Schema{}
		for _, catalog := range catalogs {
			n.setSpace(catalog)
		}
		n.notify(Notice{Revision: revision})
	}
	n.store.requestSweep()
}

func (n *notifier) changed(changes []mirror.Change) {
	for _, change := range changes {
		if _, ok := keys.ParseGarbageMark(change.Key); ok && change.Entry.Exists() {
			n.store.requestSweep()
		}
		if n.notify == nil {
			continue
		}
		if notice, ok := n.noticeOf(change); ok {
			n.notify(notice)
		}
	}
}

func (n *notifier) noticeOf(change mirror.Change) (Notice, bool) {
	notice := Notice{Revision: change.At}
	if prefix, section, identity, _ := keys.Split(change.Key); n.schemas[prefix] != nil {
		if section == keys.Declarations && ownership.IsAgreed(change.Entry.Value) {
			return notice, false
		}
		def := n.schemas[prefix]
		key, err := def.ParseKey(section, identity)
		notice.Space, notice.Record = SpaceRef(def.Space.SpaceRef), new(Key(key))
		return notice, err == nil
	}
	if namespace, name, ok := keys.ParseCatalog(change.Key); ok {
		n.setSpace(change)
		notice.Space = SpaceRef{namespace, name}
		return notice, true
	}
	if namespace, kind, name, ok := keys.ParseReceipt(change.Key); ok {
		notice.Owner = &Owner{namespace, kind, name}
		return notice, true
	}
	if namespace, ok := keys.ParseTenant(change.Key); ok {
		notice.Namespace = namespace
		return notice, true
	}
	return notice, change.Key == keys.Format && !change.Created
}

func (n *notifier) setSpace(catalog mirror.Change) {
	if old := n.spaces[catalog.Key]; old != nil {
		for _, def := range old.Schemas {
			delete(n.schemas, def.Prefix)
		}
		delete(n.spaces, catalog.Key)
	}
	if space := mirror.DecodeCatalog(catalog.Key, catalog.Entry); space != nil {
		n.spaces[catalog.Key] = space
		for _, def := range space.Schemas {
			n.schemas[def.Prefix] = def
		}
	}
}
