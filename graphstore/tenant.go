package graphstore

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
)

// NamespaceReplaced keeps a tenant out of what an earlier one has left; see Store.BindNamespace.
const NamespaceReplaced Reason = "NamespaceReplaced"

// purgeBatch keys are deleted in one transaction.
const purgeBatch = 50

// Tenant tells apart those who have had a namespace's name.
type Tenant struct {
	// Cluster identifies whatever issued UID. It is empty if the caller cannot know the tenant.
	Cluster string `json:"cluster,omitempty"`
	// UID is empty while nobody has the name.
	UID string `json:"uid,omitempty"`
}

// binding is the value of a namespace's tenant key, as JSON.
type binding struct {
	Tenant
	// Since is the revision at which the tenant's history begins.
	Since int64 `json:"since,omitempty"`
	// Released is set once the tenant is known to have gone and left something behind.
	Released bool `json:"released,omitempty"`
}

// BindNamespace records who has a namespace now, and returns the earliest revision that they may be
// shown. The store enforces nothing itself: a caller that serves tenants asks before it lets one in.
//
// If an earlier tenant of the same cluster has left spaces or receipts, the error is
// NamespaceReplaced until AdoptNamespace or PurgeNamespace. What another cluster's tenant has left,
// or one that was never recorded, is adopted.
func (s *Store) BindNamespace(ctx context.Context, namespace string, tenant Tenant) (since int64, err error) {
	for {
		snapshot, old, err := s.readBinding(ctx, namespace)
		if err != nil {
			return 0, err
		}
		if old.Tenant == tenant && !old.Released {
			return old.Since, nil
		}
		if tenant.Cluster == "" {
			return 0, errorf(NamespaceReplaced, "the graph of namespace %q has a recorded tenant, and there is no telling whether this is the same", namespace)
		}
		isEmpty, err := snapshot.holdsNothing(ctx, namespace)
		if err != nil {
			return 0, err
		}
		next := old.meet(tenant, isEmpty, snapshot.Revision())
		if next != old.binding {
			err = s.writeBinding(ctx, namespace, old, next, isEmpty)
		}
		switch reason := ReasonOf(err); {
		case reason == WriteConflict && ctx.Err() == nil:
		case err != nil && reason != StoreFull: // a full store still serves reads
			return 0, err
		case next.Released && tenant.UID != "":
			return 0, errorf(NamespaceReplaced, "an earlier namespace %q was deleted and left a graph behind; "+
				"ask a cluster administrator to run `kubectl ngql namespace adopt %[1]s` or `kubectl ngql namespace purge %[1]s`", namespace)
		default:
			return next.Since, nil
		}
	}
}

// meet returns the binding that follows once tenant is known to have the namespace at a revision.
func (b binding) meet(tenant Tenant, isEmpty bool, revision int64) binding {
	switch {
	case b.Tenant == tenant:
		b.Released = false
	case b.Cluster == tenant.Cluster && (!isEmpty || tenant.UID == ""):
		b.Released = true
	case tenant.UID == "":
	case isEmpty:
		b = binding{Tenant: tenant, Since: revision}
	default:
		b = binding{Tenant: tenant, Since: b.Since}
	}
	return b
}

// AdoptNamespace gives what a deleted namespace has left, history included, to the next tenant that
// is bound. The error is InvalidValue unless BindNamespace has found the earlier tenant gone.
func (s *Store) AdoptNamespace(ctx context.Context, namespace string) error {
	_, old, err := s.readBinding(ctx, namespace)
	if err != nil {
		return err
	}
	if !old.Released {
		return errorf(InvalidValue, "namespace %q has nothing to adopt: no deleted namespace of that name is known to have left a graph", namespace)
	}
	return s.writeBinding(ctx, namespace, old, binding{Since: old.Since}, false)
}

// PurgeNamespace drops the spaces and receipts that a deleted namespace has left, and returns the
// number of spaces. The error is InvalidValue if they belong to a tenant who is not known to have
// gone. A purge that was interrupted can be run again.
func (s *Store) PurgeNamespace(ctx context.Context, namespace string) (spaces int, err error) {
	snapshot, old, err := s.readBinding(ctx, namespace)
	if err != nil {
		return 0, err
	}
	if old.UID != "" && !old.Released {
		return 0, errorf(InvalidValue, "the graph of namespace %q belongs to the namespace that has the name now; delete its resources, or use DROP SPACE", namespace)
	}
	var left []string
	err = snapshot.scan(ctx, contentsOf(namespace), func(_ int, key string, _ kv.Entry) error {
		left = append(left, key)
		return nil
	})
	if err != nil {
		return 0, err
	}
	defer s.requestSweep()
	// The spaces go last. Once nothing is left, a new tenant may be bound and start writing.
	slices.Reverse(left)
	for batch := range slices.Chunk(left, purgeBatch) {
		var dropped int
		_, err := s.transact(ctx, namespace, func(t *txn) (err error) {
			if err = old.guard(t, namespace); err == nil {
				dropped, err = t.purge(batch)
			}
			return err
		})
		if err != nil {
			return spaces, err
		}
		spaces += dropped
	}
	return spaces, nil
}

// purge deletes receipts and spaces by their keys.
func (t *txn) purge(receiptsAndCatalogs []string) (spaces int, err error) {
	for _, key := range receiptsAndCatalogs {
		if namespace, name, ok := keys.ParseCatalog(key); ok {
			space, err := t.editSpace(SpaceRef{namespace, name})
			if ReasonOf(err) == SpaceNotFound {
				continue
			} else if err != nil {
				return 0, err
			}
			t.discard(keys.Space(space.ID))
			spaces++
		}
		t.Delete(key)
	}
	return spaces, nil
}

// Namespaces returns the sorted names of the namespaces that have a space.
func (s *Snapshot) Namespaces(ctx context.Context) ([]string, error) {
	found := map[string]bool{}
	err := s.scanPrefix(ctx, keys.Catalogs, func(key string, _ kv.Entry) error {
		namespace, _, _ := keys.ParseCatalog(key)
		found[namespace] = true
		return nil
	})
	return slices.Sorted(maps.Keys(found)), err
}

// contentsOf returns the ranges of a namespace's spaces and of its receipts.
func contentsOf(namespace string) []kv.Range {
	return []kv.Range{kv.Prefix(keys.Catalog(namespace, "")), kv.Prefix(keys.ReceiptsIn(namespace))}
}

// holdsNothing lets the receipts of deleted resources pass.
func (s *Snapshot) holdsNothing(ctx context.Context, namespace string) (bool, error) {
	err := s.scan(ctx, contentsOf(namespace), func(i int, _ string, entry kv.Entry) error {
		if i == 1 && ownership.IsTombstone(entry) {
			return nil
		}
		return errEnough
	})
	if errors.Is(err, errEnough) {
		return false, nil
	}
	return err == nil, err
}

// foundBinding is a binding as a snapshot had it.
type foundBinding struct {
	binding
	entry  kv.Entry
	seenAt int64
}

func (s *Store) readBinding(ctx context.Context, namespace string) (*Snapshot, foundBinding, error) {
	if err := checkNamespace(namespace); err != nil {
		return nil, foundBinding{}, err
	}
	snapshot, err := s.Snapshot(ctx)
	if err != nil {
		return nil, foundBinding{}, err
	}
	entries, err := snapshot.get(ctx, keys.Tenant(namespace))
	if err != nil {
		return nil, foundBinding{}, err
	}
	found := foundBinding{entry: entries[0], seenAt: snapshot.Revision()}
	if found.entry.Exists() && json.Unmarshal([]byte(found.entry.Value), &found.binding) != nil {
		return nil, foundBinding{}, errorf(Corrupt, "the key %q is damaged; delete it to let the namespace adopt what the store holds for it", keys.Tenant(namespace))
	}
	return snapshot, found, nil
}

// guard makes t depend on the binding being still as it was found.
func (f foundBinding) guard(t *txn, namespace string) error {
	if t.Get(keys.Tenant(namespace)).Revision != f.entry.Revision {
		return errorf(WriteConflict, "namespace %q changed hands meanwhile; try again", namespace)
	}
	return nil
}

// writeBinding replaces old. With ifEmpty, nothing must have been put into the namespace since that was read.
func (s *Store) writeBinding(ctx context.Context, namespace string, old foundBinding, next binding, ifEmpty bool) error {
	encoded, err := json.Marshal(next)
	if err != nil {
		return err
	}
	_, err = s.transact(ctx, namespace, func(t *txn) error {
		if err := old.guard(t, namespace); err != nil {
			return err
		}
		if ifEmpty {
			for _, r := range contentsOf(namespace) {
				t.GuardRange(r, old.seenAt)
			}
		}
		t.StampFormat()
		t.Put(keys.Tenant(namespace), string(encoded))
		return nil
	})
	return err
}
