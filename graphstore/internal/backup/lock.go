package backup

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

// Restoring stands in the format key while the whole store is locked.
const Restoring = "restoring"

// WayOut says what to do about a restore that has stopped.
func (s Scope) WayOut() string {
	abort := "kubectl ngql restore --abort"
	if s != WholeStore {
		abort += " -n " + string(s)
	}
	return fmt.Sprintf("run again with the same file to go on from where it stopped, or give it up with `%s`", abort)
}

// Locked returns the error for any other use of a scope that is being restored.
func (s Scope) Locked() error {
	return fault.Errorf(fault.StoreUnavailable, "a restore of %s is under way; if it was interrupted, %s", s, s.WayOut())
}

// lock is the key that keeps all but a restore out of its scope. Every transaction and snapshot
// reads its namespace's.
type lock struct {
	scope    Scope
	key      string
	revision int64
}

func readLocks(ctx context.Context, store kv.Reader) (locks []lock, err error) {
	err = scanPrefix(ctx, store, keys.Format1Restore, func(key string, entry kv.Entry) error {
		if namespace, ok := strings.CutPrefix(key, keys.RestoreLocks); ok {
			locks = append(locks, lock{Scope(namespace), key, entry.Revision})
		} else if key == keys.Format1Restore {
			locks = append(locks, lock{Scope(entry.Value), key, entry.Revision})
		}
		return nil
	})
	return locks, err
}

// locksFormat reports whether Restoring goes with the lock. In format 1 it did for every scope.
func (l lock) locksFormat() bool { return l.scope == WholeStore || l.key == keys.Format1Restore }

// Abort gives up the unfinished restore of a namespace, or for "" the only one that there is. It
// leaves its scope empty and unlocked, and returns it. It only deletes, so a full etcd allows it.
func (s Store) Abort(ctx context.Context, namespace string) (Scope, error) {
	_, _, locks, err := s.inspect(ctx)
	if err != nil {
		return "", err
	}
	l, err := chooseLock(locks, Scope(namespace))
	if err != nil {
		return "", err
	}
	// Without its progress, a restore that still runs is fenced off, and the next one starts afresh.
	fence := s.Etcd.Fence(l.key, l.revision)
	if _, err = fence.Do(ctx, nil, s.delete(keys.RestoreProgress(string(l.scope)))); err == nil {
		err = s.empty(ctx, fence, l.scope)
	}
	if err == nil {
		unlock := []clientv3.Op{s.delete(l.key)}
		if l.locksFormat() {
			unlock = append(unlock, s.delete(keys.Format))
		}
		_, err = fence.Do(ctx, nil, unlock...)
	}
	if errors.Is(err, kv.ErrFenced) {
		err = fault.Errorf(fault.WriteConflict, "someone else has finished, aborted or restarted the restore of %s meanwhile", l.scope)
	}
	return l.scope, err
}

func chooseLock(locks []lock, wanted Scope) (lock, error) {
	if i := slices.IndexFunc(locks, func(l lock) bool { return l.scope == wanted }); i >= 0 {
		return locks[i], nil
	}
	switch {
	case len(locks) == 0:
		return lock{}, fault.Errorf(fault.InvalidValue, "no restore is unfinished, so there is nothing to abort")
	case len(locks) == 1 && wanted == WholeStore:
		return locks[0], nil
	}
	var scopes []string
	for _, l := range locks {
		scopes = append(scopes, l.scope.String())
	}
	return lock{}, fault.Errorf(fault.InvalidValue, "say which restore to abort; unfinished is that of %s", strings.Join(scopes, ", and of "))
}

// empty deletes all that a scope holds. A space is put before its data and deleted after it, so an
// interruption leaves no stray data.
func (s Store) empty(ctx context.Context, fence kv.Fence, scope Scope) error {
	err := scanPrefix(ctx, s.Etcd.At(kv.Latest), scope.catalogs(), func(key string, entry kv.Entry) error {
		return clearData(ctx, fence, key, entry.Value)
	})
	if err != nil {
		return err
	}
	return fence.Clear(ctx, kv.Prefix(scope.catalogs()), kv.Prefix(scope.receipts()))
}

// clearData deletes the data of the space with the given catalog entry. It then deletes any marks
// for sweeping that data, which fences off the sweeps.
func clearData(ctx context.Context, fence kv.Fence, key, catalog string) error {
	space, err := decodeCatalog(key, catalog)
	if err != nil {
		return nil //nolint:nilerr // A damaged space is a reason to restore, and its data cannot be found.
	}
	data := keys.Space(space.ID)
	return fence.Clear(ctx, kv.Prefix(data), kv.Prefix(keys.GarbageMark(data)))
}
