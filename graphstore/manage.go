package graphstore

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
)

// This file lets resources manage spaces and schemas, as Apply lets them declare records. Several
// may manage one, as during a rename: the last rules, and it goes only with the last of them.

// ApplySpace creates a space on behalf of a resource, or adopts the one of that name.
func (s *Store) ApplySpace(ctx context.Context, v Version, name string, def SpaceDefinition) (Receipt, error) {
	ref := SpaceRef{v.Namespace, name}
	return s.manage(ctx, v, ref, digestOf(string(def.VIDType)+def.Comment), func(t ownedTxn, isNew bool) (Result, *Conflict, error) {
		result := Unchanged
		space, err := t.graph.editSpace(ref)
		if ReasonOf(err) == SpaceNotFound {
			result = Inserted
			space, err = t.graph.newSpace(ref, def.internal())
		}
		if err != nil {
			return "", nil, err
		}
		if Type(space.VIDType) != def.VIDType {
			return "", nil, errorf(IncompatibleChange, "space %s exists with VIDs of type %s, which cannot change to %s; use that type, or another name",
				name, space.VIDType, def.VIDType)
		}
		if putLast(&space.ManagedBy, v.Owner, isNew) == v.Owner && space.Comment != def.Comment {
			space.Comment, result = def.Comment, Updated
		}
		return result, nil, t.graph.saveSpace(space)
	})
}

// ApplySchema creates a tag or an edge type on behalf of a resource, or alters the one of that name
// to match. It removes only the properties that drop names, and refuses any other loss with
// IncompatibleChange.
func (s *Store) ApplySchema(ctx context.Context, v Version, spaceName string, def SchemaDefinition, drop []string) (Receipt, error) {
	ref := SpaceRef{v.Namespace, spaceName}
	return s.manage(ctx, v, ref, digestOf(def.internal().JSON()), func(t ownedTxn, isNew bool) (Result, *Conflict, error) {
		space, err := t.graph.editSpace(ref)
		if err != nil {
			return "", nil, err
		}
		target := space.Named(def.Name)
		if target == nil {
			if target, err = space.AddSchema(def.internal()); err != nil {
				return "", nil, err
			}
			target.ManagedBy = []schema.Owner{schema.Owner(v.Owner)}
			return Inserted, nil, t.graph.saveSpace(space)
		}
		if SchemaKind(target.Kind) != def.Kind {
			return "", nil, errorf(IncompatibleChange, "space %s already has the %s, and tags and edge types cannot share a name", spaceName, target.Title())
		}
		ruler := putLast(&target.ManagedBy, v.Owner, isNew)
		before := target.JSON()
		err = target.Conform(def.internal(), drop)
		switch differs := err != nil || target.JSON() != before; {
		case differs && ruler != v.Owner:
			return Unchanged, &Conflict{target.Title(), ruler}, nil
		case err != nil:
			return "", nil, err
		case differs:
			target.Version++
			space.PruneIndexes()
			return Updated, nil, t.graph.saveSpace(space)
		}
		return Unchanged, nil, t.graph.saveSpace(space)
	})
}

// manage runs reconcile with the receipt of a resource whose definition has the given digest.
func (s *Store) manage(ctx context.Context, v Version, ref SpaceRef, digest string,
	reconcile func(t ownedTxn, isNew bool) (Result, *Conflict, error),
) (Receipt, error) {
	var report ownership.Report
	var conflict *Conflict
	outcome, err := s.transactAs(ctx, v, func(t ownedTxn) (err error) {
		var result Result
		if result, conflict, err = reconcile(t, !t.HasDefined(digest)); err == nil {
			report = t.SaveDefinition(ref.Name, digest, write.Result(result))
		}
		return err
	})
	if err != nil {
		return Receipt{}, err
	}
	receipt := viewReceipt(v.Namespace, report, outcome)
	if conflict != nil {
		receipt.Conflicts = []Conflict{*conflict}
	}
	return receipt, nil
}

// putLast puts owner last among managers if it is new there or has something new to say, and
// returns the one that rules.
func putLast(managers *[]schema.Owner, owner Owner, isNew bool) Owner {
	if isNew || !slices.Contains(*managers, schema.Owner(owner)) {
		leave(managers, owner)
		*managers = append(*managers, schema.Owner(owner))
	}
	return Owner((*managers)[len(*managers)-1])
}

// leave removes owner from managers, and reports whether it was the only one.
func leave(managers *[]schema.Owner, owner Owner) (wasOnly bool) {
	wasOnly = slices.Equal(*managers, []schema.Owner{schema.Owner(owner)})
	*managers = slices.DeleteFunc(*managers, func(other schema.Owner) bool { return Owner(other) == owner })
	return wasOnly
}

func digestOf(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.RawURLEncoding.EncodeToString(sum[:16])
}

// ReleaseSpace ends a resource's management of a space, and drops the space if policy says so.
// kept is true if it stays only because it holds records.
func (s *Store) ReleaseSpace(ctx context.Context, v Version, name string, policy DeletionPolicy) (kept bool, err error) {
	return s.unmanage(ctx, v, SpaceRef{v.Namespace, name}, "", policy)
}

// ReleaseSchema is ReleaseSpace for a tag or an edge type. Its indexes go with it.
func (s *Store) ReleaseSchema(ctx context.Context, v Version, spaceName, name string, policy DeletionPolicy) (kept bool, err error) {
	return s.unmanage(ctx, v, SpaceRef{v.Namespace, spaceName}, name, policy)
}

// unmanage releases the named schema of a space, or the space itself for "".
func (s *Store) unmanage(ctx context.Context, v Version, ref SpaceRef, schemaName string, policy DeletionPolicy) (kept bool, err error) {
	u := &unmanagement{space: ref, schema: schemaName, policy: policy}
	if policy != DeleteData && policy != RetainData {
		if u.empty, err = s.findEmpty(ctx, ref, schemaName); err != nil {
			return false, err
		}
	}
	err = s.release(ctx, v, u.run)
	if ReasonOf(err) == StoreFull && policy == DeleteData {
		// A full etcd takes only deletes. So the data goes first, which makes room for the next attempt.
		var bulk kv.Fence
		_, dryRun := s.transactAs(ctx, v, func(t ownedTxn) error {
			bulk = s.etcd.Fence(keys.Format, t.GetShared(keys.Format).Revision)
			return cmp.Or(u.run(t), errEnough)
		})
		if errors.Is(dryRun, errEnough) && u.dropped != "" {
			err = cmp.Or(storeError(bulk.Clear(ctx, kv.Prefix(u.dropped))), err)
		}
	}
	if err != nil {
		return false, err
	}
	s.requestSweep()
	return u.kept, nil
}

// unmanagement is the transaction of unmanage.
type unmanagement struct {
	space  SpaceRef
	schema string
	policy DeletionPolicy
	empty  emptiness

	// What the latest run decided; dropped is the key prefix of the data.
	kept    bool
	dropped string
}

func (u *unmanagement) run(t ownedTxn) error {
	u.kept, u.dropped = false, ""
	space, err := t.graph.editSpace(u.space)
	if ReasonOf(err) == SpaceNotFound {
		return nil
	} else if err != nil {
		return err
	}
	managers, schemas := &space.ManagedBy, schemasOrAll(space, u.schema)
	if u.schema != "" {
		if len(schemas) == 0 {
			return nil
		}
		managers = &schemas[0].ManagedBy
	}
	switch {
	case !leave(managers, Owner(t.Owner)) || u.policy == RetainData:
	case u.policy != DeleteData && !u.empty.guard(t.graph, schemas):
		u.kept = true
	case u.schema != "":
		u.dropped = schemas[0].Prefix
		t.graph.dropSchema(space, schemas[0])
	default:
		u.dropped = keys.Space(space.ID)
		t.Delete(u.space.key())
		t.graph.discard(u.dropped)
		return nil
	}
	return t.graph.saveSpace(space)
}

func schemasOrAll(s *schema.Space, name string) []*schema.Schema {
	if name == "" {
		return s.Schemas
	}
	if target := s.Named(name); target != nil {
		return []*schema.Schema{target}
	}
	return nil
}

// emptiness lists the key prefixes of schemas that had no records at a revision.
type emptiness struct {
	prefixes []string
	revision int64
}

func (s *Store) findEmpty(ctx context.Context, ref SpaceRef, schemaName string) (emptiness, error) {
	snapshot, err := s.Snapshot(ctx)
	if err != nil {
		return emptiness{}, err
	}
	space, err := snapshot.Space(ctx, ref)
	if ReasonOf(err) == SpaceNotFound {
		return emptiness{}, nil
	} else if err != nil {
		return emptiness{}, err
	}
	empty := emptiness{revision: snapshot.Revision()}
	for _, target := range schemasOrAll(space.def, schemaName) {
		err := snapshot.scanPrefix(ctx, keys.In(target.Prefix, keys.Records), func(string, kv.Entry) error { return errEnough })
		if err == nil {
			empty.prefixes = append(empty.prefixes, target.Prefix)
		} else if !errors.Is(err, errEnough) {
			return emptiness{}, err
		}
	}
	return empty, nil
}

// guard reports whether all the schemas were empty, and if so makes t depend on their staying so.
func (e emptiness) guard(t *txn, schemas []*schema.Schema) bool {
	if slices.ContainsFunc(schemas, func(s *schema.Schema) bool { return !slices.Contains(e.prefixes, s.Prefix) }) {
		return false
	}
	for _, target := range schemas {
		t.GuardRange(kv.Prefix(keys.In(target.Prefix, keys.Records)), e.revision)
	}
	return true
}
