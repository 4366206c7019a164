package graphstore

import (
	"context"
	"sync"

	"github.com/asterism-graph/asterism/graphstore/internal/backup"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/mirror"
	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// Snapshot reads the store at one revision: from the mirror while Follow keeps one, and otherwise
// from etcd, where each call costs a round trip or more. So its methods take many keys at once.
//
// A Snapshot needs no closing. One that reads from etcd fails with RevisionUnavailable once its
// revision is compacted. The *Space that its methods take must come from the same Snapshot.
type Snapshot struct {
	store  *Store
	reader kv.Reader
	// state is set if the reader is the mirror, which alone has index entries and topologies.
	state *mirror.State
	// isPast is set if the caller chose the revision.
	isPast bool
}

// Snapshot returns the present state, with every write that has been acknowledged to any process.
func (s *Store) Snapshot(ctx context.Context) (*Snapshot, error) {
	var now mirror.Present
	var err error
	if follower := s.follower.Load(); follower != nil {
		now, err = follower.Present(ctx)
	} else {
		now.Format, now.Revision, err = s.etcd.Current(ctx, keys.Format)
	}
	if err != nil {
		return nil, storeError(err)
	}
	if err := checkFormat(now.Format); err != nil {
		return nil, err
	}
	if now.State != nil {
		return &Snapshot{store: s, reader: now.State.Frozen, state: now.State}, nil
	}
	return &Snapshot{store: s, reader: s.etcd.At(now.Revision)}, nil
}

// Read calls read with what Snapshot would return, and returns its error, but sooner: read starts on
// the mirror while etcd is still being asked whether that is current. If it is not, read's context
// is cancelled and read is called once more. So it must have no effect but its result.
func (s *Store) Read(ctx context.Context, read func(context.Context, *Snapshot) error) error {
	follower := s.follower.Load()
	state := follower.Latest()
	if state == nil || follower.InProcess() { // there is nothing to start on, or no wait to fill
		present, err := s.Snapshot(ctx)
		if err != nil {
			return err
		}
		return read(ctx, present)
	}
	early, cancel := context.WithCancel(ctx)
	defer cancel()
	var present *Snapshot
	var err error
	var confirming sync.WaitGroup
	isCurrent := func() bool { return err == nil && present.state == state }
	confirming.Go(func() {
		if present, err = s.Snapshot(ctx); !isCurrent() {
			cancel()
		}
	})
	readErr := read(early, &Snapshot{store: s, reader: state.Frozen, state: state})
	confirming.Wait()
	switch {
	case err != nil:
		return err
	case isCurrent():
		return readErr
	}
	return read(ctx, present)
}

// SnapshotAt returns the state at a past revision, such as one that a write reported.
func (s *Store) SnapshotAt(ctx context.Context, revision int64) (*Snapshot, error) {
	if revision < 1 {
		return nil, errorf(RevisionUnavailable, "there is no revision %d; revisions count from 1", revision)
	}
	snapshot := &Snapshot{store: s, reader: s.etcd.At(revision), isPast: true}
	format, err := snapshot.get(ctx, keys.Format)
	if err != nil {
		return nil, errorf(ReasonOf(err), "revision %d: %w", revision, err)
	}
	if format[0].Value == backup.Restoring {
		return nil, snapshot.beingRestored("")
	}
	if err := checkFormat(format[0]); err != nil {
		return nil, err
	}
	return snapshot, nil
}

// beingRestored returns the error for a namespace that a restore has locked.
func (s *Snapshot) beingRestored(namespace string) error {
	if s.isPast {
		return errorf(RevisionUnavailable, "revision %d lies within a restore, and a backup holds no history; read a later one", s.Revision())
	}
	return storeError(backup.Scope(namespace).Locked())
}

// Revision returns the etcd revision that the snapshot reads.
func (s *Snapshot) Revision() int64 { return s.reader.Revision() }

// InMemory reports whether the snapshot reads from the mirror.
func (s *Snapshot) InMemory() bool { return s.state != nil }

// Space returns a space with its schemas, or a SpaceNotFound error.
func (s *Snapshot) Space(ctx context.Context, ref SpaceRef) (*Space, error) {
	entries, err := s.get(ctx, ref.key(), keys.RestoreLock(ref.Namespace))
	if err != nil {
		return nil, err
	}
	if entries[1].Exists() {
		return nil, s.beingRestored(ref.Namespace)
	}
	return s.store.spaces.decode(ref, entries[0])
}

// Spaces returns the spaces of a namespace, by name.
func (s *Snapshot) Spaces(ctx context.Context, namespace string) ([]*Space, error) {
	if err := checkNamespace(namespace); err != nil {
		return nil, err
	}
	if lock, err := s.get(ctx, keys.RestoreLock(namespace)); err != nil {
		return nil, err
	} else if lock[0].Exists() {
		return nil, s.beingRestored(namespace)
	}
	var spaces []*Space
	err := s.scanPrefix(ctx, keys.Catalog(namespace, ""), func(key string, entry kv.Entry) error {
		_, name, _ := keys.ParseCatalog(key)
		space, err := s.store.spaces.decode(SpaceRef{namespace, name}, entry)
		spaces = append(spaces, space)
		return err
	})
	if err != nil {
		return nil, err
	}
	return spaces, nil
}

// Fetch returns a record for each key, or nil where there is none.
func (s *Snapshot) Fetch(ctx context.Context, space *Space, recordKeys ...Key) ([]*Record, error) {
	slots, entries, err := s.getEach(ctx, space, recordKeys, func(record string) string { return record })
	if err != nil {
		return nil, err
	}
	records := make([]*Record, len(slots))
	for i, at := range slots {
		if !entries[i].Exists() {
			continue
		}
		values, err := at.Of.Decode(entries[i].Value)
		if err != nil {
			return nil, storeError(at.Blame(err))
		}
		records[i] = &Record{Key(at.Key), space.Schemas[at.Of.Ordinal], values}
	}
	return records, nil
}

// DeclaredBy returns, for each key, the resource whose declaration of the record rules, or nil.
func (s *Snapshot) DeclaredBy(ctx context.Context, space *Space, recordKeys ...Key) ([]*Owner, error) {
	_, entries, err := s.getEach(ctx, space, recordKeys, keys.DeclarationsOf)
	if err != nil {
		return nil, err
	}
	owners := make([]*Owner, len(entries))
	for i, entry := range entries {
		if head := ownership.DecodeHead(entry); head.Winner() != nil {
			owners[i] = new(Owner(head.Winner().Owner))
		}
	}
	return owners, nil
}

// getEach reads, for each record, the key that choose derives from the record's own.
func (s *Snapshot) getEach(ctx context.Context, space *Space, recordKeys []Key, choose func(string) string) ([]schema.Slot, []kv.Entry, error) {
	slots := make([]schema.Slot, len(recordKeys))
	chosen := make([]string, len(recordKeys))
	for i, key := range recordKeys {
		var err error
		if slots[i], err = space.def.Locate(schema.Key(key)); err != nil {
			return nil, nil, atItem(i, err)
		}
		chosen[i] = choose(slots[i].Path)
	}
	entries, err := s.get(ctx, chosen...)
	return slots, entries, err
}

func (s *Snapshot) get(ctx context.Context, etcdKeys ...string) ([]kv.Entry, error) {
	entries, err := s.reader.Get(ctx, etcdKeys)
	return entries, storeError(err)
}

// scan returns visit's errors as they are, and classifies the reader's.
func (s *Snapshot) scan(ctx context.Context, ranges []kv.Range, visit kv.Visit) error {
	var visitErr error
	err := s.reader.Scan(ctx, ranges, func(i int, key string, entry kv.Entry) error {
		visitErr = visit(i, key, entry)
		return visitErr
	})
	if visitErr != nil {
		return visitErr
	}
	return storeError(err)
}

func (s *Snapshot) scanPrefix(ctx context.Context, prefix string, visit func(string, kv.Entry) error) error {
	return s.scan(ctx, []kv.Range{kv.Prefix(prefix)}, func(_ int, key string, entry kv.Entry) error { return visit(key, entry) })
}
