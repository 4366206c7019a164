package graphstore

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/archive"
	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
)

const (
	// A restore puts up to restoreBytes in a transaction, as sub-transactions of restoreFanOut keys.
	restoreBytes  = 512 << 10
	restoreFanOut = 60
)

// Restore loads a backup into the namespace that it was made of, or into the whole store. That
// target must hold no space and no receipt, or the error is NotEmpty. The whole file is verified
// before anything is written: a damaged one is Corrupt, and a newer one UnsupportedFormat.
//
// Until Restore has finished, the store refuses every other call, in every namespace and process,
// with StoreUnavailable. If it is interrupted that stays so until it is run again, on a Store from
// New, since Open refuses too.
//
// A backup holds no history. The Revision of a restored Receipt is the one at which Restore put
// that receipt into this etcd; SnapshotAt refuses it, as it does every revision within a restore.
func (s *Store) Restore(ctx context.Context, r io.ReadSeeker) (BackupInfo, error) {
	info, verified, err := readBackup(ctx, r, func(string, string) error { return nil })
	if err != nil {
		return BackupInfo{}, err
	}
	target := scope(info.Namespace)
	fence, err := s.beginRestore(ctx, target)
	if err != nil {
		return BackupInfo{}, storeError(err)
	}
	loader := &loader{fence: fence}
	_, loaded, err := readBackup(ctx, r, func(key, value string) error { return storeError(loader.add(ctx, key, value)) })
	if err == nil && loaded != verified {
		err = errorf(Corrupt, "the backup changed while it was being read")
	}
	if err == nil {
		err = storeError(loader.finish(ctx))
	}
	if err != nil {
		return BackupInfo{}, fmt.Errorf("the restore stopped, and the store refuses other calls until it is run again: %w", err)
	}
	return info, nil
}

// readBackup visits the keys of a backup, none of which lies outside its scope.
func readBackup(ctx context.Context, r io.ReadSeeker, visit func(key, value string) error) (info BackupInfo, checksum string, err error) {
	defer func() {
		if errors.Is(err, archive.ErrDamaged) {
			err = errorf(Corrupt, "%w; use another copy", err)
		}
	}()
	if _, err := r.Seek(0, io.SeekStart); err != nil {
		return info, "", fmt.Errorf("a backup is read twice, so it must be a file: %w", err)
	}
	file, err := archive.NewReader(r)
	if err != nil {
		return info, "", err
	}
	if file.Version > archive.Version || file.StoreFormat > formatVersion {
		return info, "", errorf(UnsupportedFormat, "the backup is in version %d with store format %d, and this version of Asterism reads only up to %d and %d; upgrade Asterism",
			file.Version, file.StoreFormat, archive.Version, formatVersion)
	}
	info = BackupInfo{Namespace: file.Namespace, Revision: file.Revision}
	within := scope(file.Namespace)
	var space *Space
	checksum, err = file.Each(func(key, value string) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		belongs := strings.HasPrefix(key, within.receipts()) || space != nil && strings.HasPrefix(key, keys.Space(space.def.ID))
		if strings.HasPrefix(key, within.catalogs()) {
			space, _ = decodeCatalog(key, value)
			belongs = space != nil
		}
		if !belongs {
			return fmt.Errorf("%w: the key %.80q makes no sense in it", archive.ErrDamaged, key)
		}
		info.count(key)
		return visit(key, value)
	})
	return info, checksum, err
}

// beginRestore marks the store, and leaves the target empty. Marking it anew fences off an earlier
// restore that is still running.
func (s *Store) beginRestore(ctx context.Context, target scope) (fence, error) {
	format, revision, err := s.etcd.Current(ctx, keys.Format)
	if err != nil {
		return fence{}, err
	}
	present := &Snapshot{store: s, reader: s.etcd.At(revision)}
	if format.Value == restoringMark {
		err = present.checkResumable(ctx, target)
	} else if err = checkFormat(format); err == nil {
		err = present.checkEmpty(ctx, target)
	}
	if err != nil {
		return fence{}, err
	}
	unchanged := func(prefix string) clientv3.Cmp {
		return clientv3.Compare(clientv3.ModRevision(s.etcd.Prefix+prefix), "<", revision+1).WithPrefix()
	}
	f := fence{s.etcd, format.Revision}
	f.format, err = f.do(ctx, []clientv3.Cmp{unchanged(target.catalogs()), unchanged(target.receipts())},
		f.put(keys.Format, restoringMark), f.put(keys.Restore, string(target)))
	if errors.Is(err, errFenced) {
		return fence{}, errorf(NotEmpty, "something else is writing to %s; stop it, then restore again", target)
	} else if err != nil {
		return fence{}, err
	}
	// A space is put before its data and cleared after it, so an interrupted run leaves no stray data.
	marked := &Snapshot{store: s, reader: s.etcd.At(f.format)}
	err = marked.scanPrefix(ctx, target.catalogs(), func(key string, entry kv.Entry) error { return f.clearData(ctx, key, entry.Value) })
	if err == nil {
		err = f.clear(ctx, kv.Prefix(target.catalogs()), kv.Prefix(target.receipts()))
	}
	return f, err
}

func (s *Snapshot) checkResumable(ctx context.Context, target scope) error {
	interrupted, err := s.get(ctx, keys.Restore)
	if err == nil && scope(interrupted[0].Value) != target {
		err = errorf(NotEmpty, "a restore of %s has not finished, and this is a backup of %s; finish that one first", scope(interrupted[0].Value), target)
	}
	return err
}

// checkEmpty lets the receipts of deleted resources pass.
func (s *Snapshot) checkEmpty(ctx context.Context, target scope) error {
	return s.scan(ctx, []kv.Range{kv.Prefix(target.catalogs()), kv.Prefix(target.receipts())}, func(i int, key string, entry kv.Entry) error {
		if receipt, _ := ownership.DecodeReceipt(entry); i == 1 && !receipt.Deleted.IsZero() {
			return nil
		}
		return errorf(NotEmpty, "the backup is of %s, which is not empty here (it has %.200q); restore into an empty store", target, key)
	})
}

// clearData removes the data of the space with the given catalog entry, and any marks for sweeping it.
func (f fence) clearData(ctx context.Context, key, catalog string) error {
	space, err := decodeCatalog(key, catalog)
	if err != nil {
		return err
	}
	data := keys.Space(space.def.ID)
	return f.clear(ctx, kv.Prefix(data), kv.Prefix(keys.GarbageMark(data)))
}

// loader puts the keys of a backup, in order and in batches.
type loader struct {
	fence
	puts []clientv3.Op
	size int
}

func (l *loader) add(ctx context.Context, key, value string) error {
	if strings.HasPrefix(key, keys.Catalogs) {
		// The space may have been dropped from this very store, and not be swept yet.
		if err := l.clearData(ctx, key, value); err != nil {
			return err
		}
	} else if strings.HasPrefix(key, keys.Receipts) {
		// A revision of the other etcd would name some unrelated state of this one.
		if receipt, _ := ownership.DecodeReceipt(kv.Entry{Value: value, Revision: 1}); receipt.Revision != 0 {
			receipt.Revision = 0
			value = receipt.Encode()
		}
	}
	size := len(l.etcd.Prefix) + len(key) + len(value) + commit.OpOverhead
	if l.size+size > restoreBytes || len(l.puts) == restoreFanOut*restoreFanOut {
		if err := l.flush(ctx); err != nil {
			return err
		}
	}
	l.puts, l.size = append(l.puts, l.put(key, value)), l.size+size
	return nil
}

func (l *loader) flush(ctx context.Context) error {
	var branches []clientv3.Op
	for some := range slices.Chunk(l.puts, restoreFanOut) {
		branches = append(branches, clientv3.OpTxn(nil, some, nil))
	}
	l.puts, l.size = nil, 0
	_, err := l.do(ctx, nil, branches...)
	return err
}

func (l *loader) finish(ctx context.Context) error {
	if err := l.flush(ctx); err != nil {
		return err
	}
	_, err := l.do(ctx, nil, l.put(keys.Format, strconv.Itoa(formatVersion)), clientv3.OpDelete(l.etcd.Prefix+keys.Restore))
	return err
}
