// Package backup copies a namespace, or the whole store, to a file and back.
package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// Scope is what a backup covers: a namespace, or WholeStore.
type Scope string

// WholeStore is the Scope of every namespace.
const WholeStore Scope = ""

func (s Scope) String() string {
	if s == WholeStore {
		return "the whole store"
	}
	return fmt.Sprintf("namespace %q", string(s))
}

func (s Scope) catalogs() string {
	if s == WholeStore {
		return keys.Catalogs
	}
	return keys.Catalog(string(s), "")
}

func (s Scope) receipts() string {
	if s == WholeStore {
		return keys.Receipts
	}
	return keys.ReceiptsIn(string(s))
}

func (s Scope) overlaps(other Scope) bool {
	return s == other || s == WholeStore || other == WholeStore
}

// Info has the fields of graphstore.BackupInfo.
type Info struct {
	Namespace string
	Revision  int64
	Spaces    int
	Records   int
	Receipts  int
}

func (i *Info) count(key string) {
	switch _, section, _, _ := keys.Split(key); {
	case section == keys.Records:
		i.Records++
	case strings.HasPrefix(key, keys.Catalogs):
		i.Spaces++
	case strings.HasPrefix(key, keys.Receipts):
		i.Receipts++
	}
}

// FileError is a failure to read or write the file, which is no fault of the store's.
type FileError struct{ error }

func (e FileError) Unwrap() error { return e.error }

func fileError(err error) error {
	if err == nil {
		return nil
	}
	return FileError{err}
}

// Write copies a scope of a store in the given format to w: each space followed by its data, dropped
// data aside, and then the receipts. The whole store also has the namespaces' tenants.
func Write(ctx context.Context, w io.Writer, store kv.Reader, format int, scope Scope) (Info, error) {
	locks, err := readLocks(ctx, store)
	if err != nil {
		return Info{}, err
	}
	for _, l := range locks {
		if l.scope.overlaps(scope) {
			return Info{}, l.scope.Locked()
		}
	}
	info := Info{Namespace: string(scope), Revision: store.Revision()}
	file, err := NewWriter(w, Header{Version: Version, StoreFormat: format, Namespace: info.Namespace, Revision: info.Revision})
	if err != nil {
		return Info{}, fileError(err)
	}
	add := func(key string, entry kv.Entry) error {
		info.count(key)
		return fileError(file.Add(key, entry.Value))
	}
	err = scanPrefix(ctx, store, scope.catalogs(), func(key string, entry kv.Entry) error {
		space, err := decodeCatalog(key, entry.Value)
		if err == nil {
			err = add(key, entry)
		}
		for i := 0; err == nil && i < len(space.Schemas); i++ {
			err = scanPrefix(ctx, store, space.Schemas[i].Prefix, add)
		}
		return err
	})
	if err == nil {
		err = scanPrefix(ctx, store, scope.receipts(), func(key string, entry kv.Entry) error {
			if scope != WholeStore && ownership.IsTombstone(entry) {
				return nil // it may name a resource of the namespace's previous tenant
			}
			return add(key, entry)
		})
	}
	if err == nil && scope == WholeStore {
		err = scanPrefix(ctx, store, keys.Tenants, add)
	}
	if err == nil {
		err = fileError(file.Close())
	}
	return info, err
}

// Read visits the keys of a backup from its start. None lies outside its scope. They are known to be
// sound only once it returns no error. It refuses a store format above maxFormat.
func Read(ctx context.Context, r io.ReadSeeker, maxFormat int, visit func(key, value string) error) (info Info, checksum string, err error) {
	defer func() { err = classifyDamage(err) }()
	if _, err := r.Seek(0, io.SeekStart); err != nil {
		return info, "", fileError(fmt.Errorf("a backup is read twice, so it must be a file: %w", err))
	}
	file, err := newReader(r)
	if err != nil {
		return info, "", err
	}
	if file.Version > Version || file.StoreFormat > maxFormat {
		return info, "", fault.Errorf(fault.UnsupportedFormat,
			"the backup is in version %d with store format %d, and this version of Asterism reads only up to %d and %d; upgrade Asterism",
			file.Version, file.StoreFormat, Version, maxFormat)
	}
	info = Info{Namespace: file.Namespace, Revision: file.Revision}
	scope := Scope(file.Namespace)
	var space *schema.Space
	checksum, err = file.each(func(key, value string) error {
		if err := ctx.Err(); err != nil {
			return fileError(err)
		}
		belongs := strings.HasPrefix(key, scope.receipts()) || space != nil && strings.HasPrefix(key, keys.Space(space.ID)) ||
			scope == WholeStore && strings.HasPrefix(key, keys.Tenants)
		if strings.HasPrefix(key, scope.catalogs()) {
			space, _ = decodeCatalog(key, value)
			belongs = space != nil
		}
		if !belongs {
			return fmt.Errorf("%w: the key %.80q makes no sense in it", errDamaged, key)
		}
		info.count(key)
		return visit(key, value)
	})
	return info, checksum, err
}

// ReadHeader reads no more than the start of a backup.
func ReadHeader(r io.Reader) (Header, error) {
	file, err := newReader(r)
	if err != nil {
		return Header{}, classifyDamage(err)
	}
	return file.Header, nil
}

func classifyDamage(err error) error {
	if errors.Is(err, errDamaged) {
		return fault.Errorf(fault.Corrupt, "%w; use another copy", err)
	}
	return err
}

func decodeCatalog(key, encoded string) (*schema.Space, error) {
	namespace, name, _ := keys.ParseCatalog(key)
	return schema.DecodeSpace(schema.SpaceRef{Namespace: namespace, Name: name}, encoded)
}

func scanPrefix(ctx context.Context, store kv.Reader, prefix string, visit func(string, kv.Entry) error) error {
	return store.Scan(ctx, []kv.Range{kv.Prefix(prefix)}, func(_ int, key string, entry kv.Entry) error { return visit(key, entry) })
}
