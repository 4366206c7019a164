package backup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
)

const (
	// A restore puts up to batchBytes in a transaction, as sub-transactions of fanOut keys.
	batchBytes = 512 << 10
	fanOut     = 60
)

// Store is what a backup is restored into.
type Store struct {
	Etcd kv.Etcd
	// Format is the one that this version writes, and CheckFormat judges the format key.
	Format      int
	CheckFormat func(kv.Entry) error
}

func (s Store) put(key, value string) clientv3.Op { return clientv3.OpPut(s.Etcd.Prefix+key, value) }
func (s Store) delete(key string) clientv3.Op     { return clientv3.OpDelete(s.Etcd.Prefix + key) }

// inspect returns the store as it is now, with its format key and its locks.
func (s Store) inspect(ctx context.Context) (present kv.Reader, format kv.Entry, locks []lock, err error) {
	format, revision, err := s.Etcd.Current(ctx, keys.Format)
	if err == nil && format.Value != Restoring {
		err = s.CheckFormat(format)
	}
	if err != nil {
		return nil, format, nil, err
	}
	present = s.Etcd.At(revision)
	locks, err = readLocks(ctx, present)
	return present, format, locks, err
}

// Restore is one attempt at loading a backup.
type Restore struct {
	Info Info
	// IsLocked is set once the backup's scope is known to be locked.
	IsLocked bool

	store    Store
	scope    Scope
	checksum string
	lockedAt int64
	// fence is on the progress key, which each batch rewrites.
	fence kv.Fence
	// loaded counts the keys of the file that are in etcd.
	loaded int
	batch  []clientv3.Op
	size   int
}

// Restore verifies the file, locks its scope, and loads whatever an earlier attempt with the same file
// has not. Unless replace is set, a scope that is not locked must be empty.
func (s Store) Restore(ctx context.Context, file io.ReadSeeker, replace bool) (*Restore, error) {
	info, checksum, err := Read(ctx, file, s.Format, func(string, string) error { return nil })
	r := &Restore{Info: info, store: s, scope: Scope(info.Namespace), checksum: checksum}
	if err != nil {
		return r, err
	}
	if err = r.lock(ctx, replace); errors.Is(err, kv.ErrFenced) {
		r.IsLocked = false // or not by us
		return r, fault.Errorf(fault.NotEmpty, "something else is writing to %s; stop it, then restore again", r.scope)
	}
	if err == nil && r.loaded == 0 {
		err = s.empty(ctx, r.fence, r.scope)
	}
	if err == nil {
		err = r.load(ctx, file)
	}
	if errors.Is(err, kv.ErrFenced) {
		r.IsLocked = false
		return r, fault.Errorf(fault.WriteConflict, "someone else has aborted the restore of %s, or begun another", r.scope)
	}
	return r, err
}

// lock takes the scope's lock, which fences off an earlier attempt that still runs.
func (r *Restore) lock(ctx context.Context, replace bool) error {
	s, lockKey := r.store, keys.RestoreLock(string(r.scope))
	present, format, locks, err := s.inspect(ctx)
	if err != nil {
		return err
	}
	var ops []clientv3.Op
	for _, l := range locks {
		switch {
		case l.scope != r.scope && (l.locksFormat() || r.scope == WholeStore):
			return fault.Errorf(fault.NotEmpty, "a restore of %s has not finished, and this is a backup of %s; finish that one first, or abort it", l.scope, r.scope)
		case l.scope == r.scope && l.key != lockKey:
			ops = append(ops, s.delete(l.key))
		}
	}
	unchanged := func(key string) clientv3.Cmp {
		return clientv3.Compare(clientv3.ModRevision(s.Etcd.Prefix+key), "<", present.Revision()+1)
	}
	var guards []clientv3.Cmp
	if r.IsLocked = slices.ContainsFunc(locks, func(l lock) bool { return l.scope == r.scope }); r.IsLocked {
		var progress kv.Entry
		progress, err = r.readProgress(ctx, present)
		guards = append(guards, clientv3.Compare(clientv3.ModRevision(s.Etcd.Prefix+r.progressKey()), "=", progress.Revision))
	} else if !replace {
		err = checkEmpty(ctx, present, r.scope)
		guards = append(guards, unchanged(r.scope.catalogs()).WithPrefix(), unchanged(r.scope.receipts()).WithPrefix())
	}
	if err != nil {
		return err
	}
	// Every lock rewrites the format key. So a guard on it covers the other locks, and it fences off
	// the sweep of a space that was dropped from a full etcd, which has no mark.
	mark := strconv.Itoa(s.Format)
	if r.scope == WholeStore {
		mark = Restoring
	}
	r.fence = s.Etcd.Fence(keys.Format, format.Revision)
	err = r.commit(ctx, guards, append(ops, s.put(keys.Format, mark), s.put(lockKey, "")))
	r.IsLocked, r.lockedAt = r.IsLocked || err == nil, r.fence.Revision()
	return err
}

// checkEmpty lets the receipts of deleted resources pass.
func checkEmpty(ctx context.Context, store kv.Reader, scope Scope) error {
	return store.Scan(ctx, []kv.Range{kv.Prefix(scope.catalogs()), kv.Prefix(scope.receipts())}, func(i int, key string, entry kv.Entry) error {
		if receipt, _ := ownership.DecodeReceipt(entry); i == 1 && !receipt.Deleted.IsZero() {
			return nil
		}
		return fault.Errorf(fault.NotEmpty, "the backup is of %s, which is not empty here (it has %.200q); restore into an empty store, or discard what is here with --replace", scope, key)
	})
}

// progressFormat is that of the progress key: the file's checksum, and how many of its keys are loaded.
const progressFormat = "%x %d"

func (r *Restore) progressKey() string { return keys.RestoreProgress(string(r.scope)) }

// readProgress sets loaded, if the earlier attempt had the same file.
func (r *Restore) readProgress(ctx context.Context, store kv.Reader) (kv.Entry, error) {
	entries, err := store.Get(ctx, []string{r.progressKey()})
	if err != nil {
		return kv.Entry{}, err
	}
	var checksum string
	if _, err := fmt.Sscanf(entries[0].Value, progressFormat, &checksum, &r.loaded); err != nil || checksum != r.checksum {
		r.loaded = 0
	}
	return entries[0], nil
}

// commit runs ops and records the progress. That put also has older servers charge the transaction
// to their quota, which they do for no nested put.
func (r *Restore) commit(ctx context.Context, guards []clientv3.Cmp, ops []clientv3.Op) error {
	progress := r.store.put(r.progressKey(), fmt.Sprintf(progressFormat, r.checksum, r.loaded))
	revision, err := r.fence.Do(ctx, guards, append(ops, progress)...)
	r.fence = r.store.Etcd.Fence(r.progressKey(), revision)
	return err
}

// load puts the keys in the file's order, and unlocks the scope.
func (r *Restore) load(ctx context.Context, file io.ReadSeeker) error {
	s, skip := r.store, r.loaded
	_, checksum, err := Read(ctx, file, s.Format, func(key, value string) error {
		if skip--; skip >= 0 {
			return nil
		}
		return r.add(ctx, key, value)
	})
	if err == nil && checksum != r.checksum {
		err = fault.Errorf(fault.Corrupt, "the backup changed while it was being read")
	}
	if reason := fault.ReasonOf(err); reason == fault.Corrupt || reason == fault.UnsupportedFormat {
		_, _ = r.fence.Do(ctx, nil, s.delete(r.progressKey())) // what was loaded may not be what was verified
	}
	if err == nil {
		err = r.flush(ctx)
	}
	if err != nil {
		return err
	}
	// Whoever watches the store takes a change of the format key to mean that anything may have changed.
	_, err = r.fence.Do(ctx, nil, s.delete(keys.RestoreLock(string(r.scope))), s.delete(r.progressKey()), s.put(keys.Format, strconv.Itoa(s.Format)))
	return err
}

func (r *Restore) add(ctx context.Context, key, value string) error {
	if strings.HasPrefix(key, keys.Catalogs) {
		// The space may have been dropped from this very store, and not be swept yet.
		if err := clearData(ctx, r.fence, key, value); err != nil {
			return err
		}
	}
	value = r.rebase(key, value)
	size := len(r.store.Etcd.Prefix) + len(key) + len(value) + commit.OpOverhead
	if r.size+size > batchBytes || len(r.batch) == fanOut*fanOut {
		if err := r.flush(ctx); err != nil {
			return err
		}
	}
	r.batch, r.size = append(r.batch, r.store.put(key, value)), r.size+size
	return nil
}

// rebase takes the other etcd's revisions out of a value. They would name some unrelated state of this one.
func (r *Restore) rebase(key, value string) string {
	switch {
	case strings.HasPrefix(key, keys.Receipts):
		if receipt, _ := ownership.DecodeReceipt(kv.Entry{Value: value, Revision: 1}); receipt.Revision != 0 {
			receipt.Revision = 0
			return receipt.Encode()
		}
	case strings.HasPrefix(key, keys.Tenants):
		// What this etcd held before may be an earlier tenant's, so the history begins with the restore.
		var binding map[string]json.RawMessage
		if json.Unmarshal([]byte(value), &binding) == nil && binding != nil {
			binding["since"] = strconv.AppendInt(nil, r.lockedAt, 10)
			rebased, _ := json.Marshal(binding) // it holds nothing but JSON
			return string(rebased)
		}
	}
	return value
}

func (r *Restore) flush(ctx context.Context) error {
	var branches []clientv3.Op
	for some := range slices.Chunk(r.batch, fanOut) {
		branches = append(branches, clientv3.OpTxn(nil, some, nil))
	}
	r.loaded += len(r.batch)
	r.batch, r.size = nil, 0
	return r.commit(ctx, nil, branches)
}
