package graphstore

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/asterism-graph/asterism/graphstore/internal/archive"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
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

func (b *BackupInfo) count(key string) {
	switch _, section, _, _ := keys.Split(key); {
	case section == keys.Records:
		b.Records++
	case strings.HasPrefix(key, keys.Catalogs):
		b.Spaces++
	case strings.HasPrefix(key, keys.Receipts):
		b.Receipts++
	}
}

// scope is what a backup covers: a namespace, or the whole store if it is empty.
type scope string

func (s scope) catalogs() string {
	if s == "" {
		return keys.Catalogs
	}
	return keys.Catalog(string(s), "")
}

func (s scope) receipts() string {
	if s == "" {
		return keys.Receipts
	}
	return keys.ReceiptsIn(string(s))
}

func (s scope) String() string {
	if s == "" {
		return "the whole store"
	}
	return fmt.Sprintf("namespace %q", string(s))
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
	info := BackupInfo{Namespace: namespace, Revision: snapshot.Revision()}
	file, err := archive.NewWriter(w, archive.Header{
		Version: archive.Version, StoreFormat: formatVersion, Namespace: namespace, Revision: info.Revision,
	})
	if err == nil {
		err = snapshot.scanScope(ctx, scope(namespace), func(key string, entry kv.Entry) error {
			info.count(key)
			return file.Add(key, entry.Value)
		})
	}
	if err == nil {
		err = file.Close()
	}
	if err != nil {
		return BackupInfo{}, fmt.Errorf("writing the backup: %w", err)
	}
	return info, nil
}

// scanScope visits each space followed by its data, dropped data aside, and then the receipts.
func (s *Snapshot) scanScope(ctx context.Context, scope scope, visit func(string, kv.Entry) error) error {
	err := s.scanPrefix(ctx, scope.catalogs(), func(key string, entry kv.Entry) error {
		space, err := decodeCatalog(key, entry.Value)
		if err == nil {
			err = visit(key, entry)
		}
		for i := 0; err == nil && i < len(space.Schemas); i++ {
			err = s.scanPrefix(ctx, space.Schemas[i].def.Prefix, visit)
		}
		return err
	})
	if err != nil {
		return err
	}
	return s.scanPrefix(ctx, scope.receipts(), visit)
}

func decodeCatalog(key, encoded string) (*Space, error) {
	namespace, name, _ := keys.ParseCatalog(key)
	return decodeSpace(SpaceRef{namespace, name}, encoded)
}
