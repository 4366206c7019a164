package graphstore

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/asterism-graph/asterism/graphstore/internal/backup"
)

// BackupInfo describes a backup.
type BackupInfo struct {
	// Namespace is empty for a backup of the whole store.
	Namespace string `json:"namespace,omitempty"`
	// Revision is the one that was copied, in the etcd that it was copied from.
	Revision int64 `json:"revision"`
	Spaces   int   `json:"spaces"`
	Records  int   `json:"records"`
	Receipts int   `json:"receipts"`
}

// Backup streams one revision of a namespace to w, or of the whole store for "": spaces, records,
// declarations and receipts, with a checksum. Writes go on meanwhile. After an error, Restore
// refuses what w has received.
func (s *Store) Backup(ctx context.Context, w io.Writer, namespace string) (BackupInfo, error) {
	if err := checkNamespace(namespace); err != nil {
		return BackupInfo{}, err
	}
	snapshot, err := s.Snapshot(ctx)
	if err != nil {
		return BackupInfo{}, err
	}
	info, err := backup.Write(ctx, w, snapshot.reader, formatVersion, backup.Scope(namespace))
	if err != nil {
		return BackupInfo{}, fmt.Errorf("writing the backup: %w", backupError(err))
	}
	return BackupInfo(info), nil
}

// BackupNamespace returns the namespace that a backup was made of, or "" for the whole store.
// It reads only the start of the file, and verifies nothing.
func BackupNamespace(r io.Reader) (string, error) {
	header, err := backup.ReadHeader(r)
	return header.Namespace, backupError(err)
}

// Restore loads a backup into the namespace that it was made of, or into the whole store. That
// target must hold no space and no receipt, or the error is NotEmpty. The whole file is verified
// before anything is written: a damaged one is Corrupt, and a newer one UnsupportedFormat.
//
// Until Restore has finished, the target is locked: every other call on it, in any process, fails
// with StoreUnavailable. If Restore is interrupted the lock stays. Running it again with the same
// file goes on from where it stopped, another backup of the same target starts afresh, and
// AbortRestore gives up. While the whole store is locked, that takes a Store from New, since Open
// refuses too.
//
// A backup holds no history. The Revision of a restored Receipt is the one at which Restore put
// that receipt into this etcd; like every revision within a restore, it cannot be read at.
func (s *Store) Restore(ctx context.Context, r io.ReadSeeker) (BackupInfo, error) {
	return s.restore(ctx, r, false)
}

// RestoreOver is Restore into a target that need not be empty. Once the file is verified and the
// target locked, all that the target holds is deleted.
func (s *Store) RestoreOver(ctx context.Context, r io.ReadSeeker) (BackupInfo, error) {
	return s.restore(ctx, r, true)
}

// AbortRestore gives up the unfinished restore of a namespace, and leaves its target empty and
// unlocked. With "" it takes the only unfinished restore, and the error is InvalidValue if there is
// none or several. It returns the target's namespace, or "" for the whole store. It works on a full etcd.
func (s *Store) AbortRestore(ctx context.Context, namespace string) (string, error) {
	scope, err := s.restoreTarget().Abort(ctx, namespace)
	return string(scope), storeError(err)
}

func (s *Store) restore(ctx context.Context, r io.ReadSeeker, replace bool) (BackupInfo, error) {
	attempt, err := s.restoreTarget().Restore(ctx, r, replace)
	switch scope := backup.Scope(attempt.Info.Namespace); {
	case err == nil:
		return BackupInfo(attempt.Info), nil
	case attempt.IsLocked:
		return BackupInfo{}, fmt.Errorf("%w; the restore stopped and %s stays locked: %s", backupError(err), scope, scope.WayOut())
	default:
		return BackupInfo{}, backupError(err)
	}
}

func (s *Store) restoreTarget() backup.Store {
	return backup.Store{Etcd: s.etcd, Format: formatVersion, CheckFormat: checkFormat}
}

func backupError(err error) error {
	if _, ok := errors.AsType[backup.FileError](err); ok {
		return err
	}
	return storeError(err)
}
