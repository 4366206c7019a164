package graphstore

import (
	"cmp"
	"context"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/mirror"
)

// Event is one change in a space.
type Event struct {
	Revision int64
	// Result is Inserted, Updated or Deleted for a record. It is empty where the definitions of the
	// space changed, which includes clearing it: dropped records get no events of their own.
	Result Result
	// Record has no Values after a deletion.
	Record Record
}

// Watch visits the changes in a space that come after the given revision, or after the present one
// for 0, in order and without a gap. It runs until ctx ends or visit returns an error. It fails with
// RevisionUnavailable if changes were compacted away before it saw them, and with SpaceNotFound when
// the space is dropped. When a member of etcd is lost or cut off, it goes on through another.
func (s *Store) Watch(ctx context.Context, ref SpaceRef, after int64, visit func(Event) error) error {
	present, err := s.Snapshot(ctx)
	if err != nil {
		return err
	}
	start := present
	if after != 0 {
		if start, err = s.SnapshotAt(ctx, after); err != nil {
			return err
		}
	}
	space, err := start.Space(ctx, ref)
	if ReasonOf(err) == SpaceNotFound {
		_, err = present.Space(ctx, ref) // it is enough that the watch will see it created
	}
	if err != nil {
		return err
	}
	var visitErr error
	err = mirror.Watch(ctx, s.client, s.etcd, start.Revision(), func(change mirror.Change) bool {
		space, visitErr = s.visitChange(ref, space, change, visit)
		return visitErr == nil
	})
	return cmp.Or(visitErr, ctx.Err(), storeError(err))
}

// visitChange visits the event that an etcd change amounts to, if any, and returns the space after it.
func (s *Store) visitChange(ref SpaceRef, space *Space, change mirror.Change, visit func(Event) error) (_ *Space, err error) {
	key, entry, event := change.Key, change.Entry, Event{Revision: change.At}
	if key == ref.key() {
		if space, err = s.spaces.decode(ref, entry); err != nil {
			return nil, err
		}
		return space, visit(event)
	}
	if _, section, _, _ := keys.Split(key); space == nil || section != keys.Records {
		return space, nil
	}
	at, ok := space.def.SlotAt(key)
	if !ok {
		return space, nil
	}
	event.Result, event.Record = Deleted, Record{Key: Key(at.Key), Schema: space.Schemas[at.Of.Ordinal]}
	if entry.Exists() {
		if event.Result = Updated; change.Created {
			event.Result = Inserted
		}
		if event.Record.Values, err = at.Of.Decode(entry.Value); err != nil {
			return nil, storeError(at.Blame(err))
		}
	}
	return space, visit(event)
}
