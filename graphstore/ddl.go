package graphstore

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// The methods in this file each commit one transaction and return its revision. What they define
// works at once, in every process.

// CreateSpace creates a space, with the given schemas if there are any.
func (s *Store) CreateSpace(ctx context.Context, ref SpaceRef, def SpaceDefinition, schemas ...SchemaDefinition) (int64, error) {
	return s.define(ctx, ref.Namespace, func(t *txn) error {
		space, err := t.newSpace(ref, def.internal())
		for i := 0; i < len(schemas) && err == nil; i++ {
			_, err = space.AddSchema(schemas[i].internal())
		}
		if err != nil {
			return err
		}
		return t.saveSpace(space)
	})
}

// CopySpace creates an empty space with the definition, schemas and indexes of another.
func (s *Store) CopySpace(ctx context.Context, from, to SpaceRef) (int64, error) {
	return s.define(ctx, to.Namespace, func(t *txn) error {
		original, err := t.editSpace(from)
		if err != nil {
			return err
		}
		space, err := t.newSpace(to, original.SpaceDefinition)
		if err != nil {
			return err
		}
		space.Schemas, space.Indexes, space.LastSchema = original.Schemas, original.Indexes, original.LastSchema
		for _, target := range space.Schemas {
			target.ManagedBy = nil
		}
		return t.saveSpace(space)
	})
}

// DropSpace removes a space at once; its data is swept in the background.
func (s *Store) DropSpace(ctx context.Context, ref SpaceRef) (int64, error) {
	var dropped *schema.Space
	drop := func(t *txn) (err error) {
		if dropped, err = t.editSpace(ref); err != nil {
			return err
		}
		if err := refuseManaged("space "+ref.Name, dropped.ManagedBy); err != nil {
			return err
		}
		for _, target := range dropped.Schemas {
			if err := refuseManaged(target.Title(), target.ManagedBy); err != nil {
				return err
			}
		}
		t.Delete(ref.key())
		return nil
	}
	revision, err := s.define(ctx, ref.Namespace, func(t *txn) error {
		if err := drop(t); err != nil {
			return err
		}
		t.discard(keys.Space(dropped.ID))
		return nil
	})
	if ReasonOf(err) != StoreFull {
		return revision, err
	}
	// A full etcd takes only deletes, and this is how people free it: do without the garbage mark.
	var unmarked kv.Fence
	outcome, err := s.transact(ctx, ref.Namespace, func(t *txn) error {
		unmarked = s.etcd.Fence(keys.Format, t.GetShared(keys.Format).Revision)
		return drop(t)
	})
	switch {
	case ReasonOf(err) == SpaceNotFound: // etcd commits the write that fills it, and reports an error all the same
		s.requestSweep()
	case err != nil:
		return 0, err
	default:
		s.sweepUnmarked(ctx, unmarked, keys.Space(dropped.ID))
	}
	return outcome.Revision, nil
}

// ClearSpace removes all the records of a space at once, and keeps its schemas.
func (s *Store) ClearSpace(ctx context.Context, ref SpaceRef) (int64, error) {
	return s.alterSpace(ctx, ref, func(t *txn, space *schema.Space) error {
		t.discard(keys.Space(space.ID))
		space.ID = rand.Uint64()
		return nil
	})
}

// CreateSchema creates a tag or an edge type. It never sees the data of an earlier one of that name.
func (s *Store) CreateSchema(ctx context.Context, ref SpaceRef, def SchemaDefinition) (int64, error) {
	return s.alterSpace(ctx, ref, func(_ *txn, space *schema.Space) error {
		_, err := space.AddSchema(def.internal())
		return err
	})
}

// Alteration is an ALTER TAG or ALTER EDGE. Its parts apply in the order of its fields.
type Alteration struct {
	Add []Property
	// Change replaces whole definitions. A type may only widen.
	Change []Property
	Drop   []string
	// Comment, unless nil, replaces the schema's.
	Comment *string
}

// AlterSchema makes a new version of a tag or an edge type. It rewrites no record.
func (s *Store) AlterSchema(ctx context.Context, ref SpaceRef, kind SchemaKind, name string, alteration Alteration) (int64, error) {
	return s.alterSpace(ctx, ref, func(_ *txn, space *schema.Space) error {
		target, err := unmanagedSchema(space, kind, name)
		if err != nil {
			return err
		}
		for _, p := range alteration.Add {
			err = cmp.Or(err, target.AddProperty(p.internal()))
		}
		for _, p := range alteration.Change {
			err = cmp.Or(err, refuseIndexed(space, target, p.Name), target.ChangeProperty(p.internal()))
		}
		for _, property := range alteration.Drop {
			err = cmp.Or(err, refuseIndexed(space, target, property), target.DropProperty(property))
		}
		if alteration.Comment != nil {
			target.Comment = *alteration.Comment
		}
		target.Version++
		return err
	})
}

// DropSchema removes a tag or an edge type at once; its data is swept in the background.
func (s *Store) DropSchema(ctx context.Context, ref SpaceRef, kind SchemaKind, name string) (int64, error) {
	return s.alterSpace(ctx, ref, func(t *txn, space *schema.Space) error {
		target, err := unmanagedSchema(space, kind, name)
		if err != nil {
			return err
		}
		err = refuseIndexed(space, target, "")
		t.dropSchema(space, target)
		return err
	})
}

// CreateIndex creates an index, which covers the existing records too.
func (s *Store) CreateIndex(ctx context.Context, ref SpaceRef, index Index) (int64, error) {
	def := index.internal()
	return s.alterSpace(ctx, ref, func(_ *txn, space *schema.Space) error {
		if err := schema.CheckName("an index", index.Name); err != nil {
			return err
		}
		at, taken := slices.BinarySearchFunc(space.Indexes, def, func(a, b schema.Index) int { return cmp.Compare(a.Name, b.Name) })
		if taken {
			return errorf(NameTaken, "space %s already has an index %s; choose another name", space.Name, index.Name)
		}
		target, err := space.Schema(def.Kind, def.Schema)
		if err != nil {
			return err
		}
		space.Indexes = slices.Insert(space.Indexes, at, def)
		return target.CheckIndexFields(def.Fields)
	})
}

// DropIndex removes an index.
func (s *Store) DropIndex(ctx context.Context, ref SpaceRef, kind SchemaKind, name string) (int64, error) {
	return s.alterSpace(ctx, ref, func(_ *txn, space *schema.Space) error {
		at := slices.IndexFunc(space.Indexes, func(index schema.Index) bool { return index.Kind == schema.Kind(kind) && index.Name == name })
		if at < 0 {
			return errorf(IndexNotFound, "space %s has no %s index %q", space.Name, kind, name)
		}
		space.Indexes = slices.Delete(space.Indexes, at, at+1)
		return nil
	})
}

func unmanagedSchema(s *schema.Space, kind SchemaKind, name string) (*schema.Schema, error) {
	target, err := s.Schema(schema.Kind(kind), name)
	if err != nil {
		return nil, err
	}
	return target, refuseManaged(target.Title(), target.ManagedBy)
}

func refuseManaged(what string, managers []schema.Owner) error {
	if len(managers) == 0 {
		return nil
	}
	return errorf(Managed, "%s is managed by %s; edit or delete that resource instead", what, managers[len(managers)-1])
}

func refuseIndexed(s *schema.Space, target *schema.Schema, property string) error {
	if index, ok := s.IndexOn(target.Name, property); ok {
		return errorf(IncompatibleChange, "index %s depends on %s as it is; drop the index first", index.Name, target.Title())
	}
	return nil
}

// define is transact for a change of definitions, which may leave garbage.
func (s *Store) define(ctx context.Context, namespace string, fn func(*txn) error) (int64, error) {
	outcome, err := s.transact(ctx, namespace, fn)
	if err != nil {
		return 0, err
	}
	s.requestSweep()
	return outcome.Revision, nil
}

func (s *Store) alterSpace(ctx context.Context, ref SpaceRef, alter func(*txn, *schema.Space) error) (int64, error) {
	return s.define(ctx, ref.Namespace, func(t *txn) error {
		space, err := t.editSpace(ref)
		if err != nil {
			return err
		}
		if err := alter(t, space); err != nil {
			return err
		}
		return t.saveSpace(space)
	})
}

// newSpace returns a space for saveSpace. Its id is random so that it is unique even across a
// restore or an emptied store.
func (t *txn) newSpace(ref SpaceRef, def schema.SpaceDefinition) (*schema.Space, error) {
	if err := cmp.Or(checkNamespace(ref.Namespace), schema.CheckName("a space", ref.Name)); err != nil {
		return nil, err
	}
	if def.VIDType != schema.TypeInt64 && def.VIDType.Length() == 0 {
		return nil, errorf(InvalidValue, "%q cannot be the type of VIDs; use INT64 or FIXED_STRING(1 to %d)", def.VIDType, schema.MaxFixedString)
	}
	if t.Get(ref.key()).Exists() {
		return nil, errorf(NameTaken, "there is already a space %s in namespace %q; choose another name", ref.Name, ref.Namespace)
	}
	return &schema.Space{SpaceRef: schema.SpaceRef(ref), SpaceDefinition: def, ID: rand.Uint64()}, nil
}

// editSpace returns a private copy of a space, for saveSpace.
func (t *txn) editSpace(ref SpaceRef) (*schema.Space, error) {
	if err := checkNamespace(ref.Namespace); err != nil {
		return nil, err
	}
	entry := t.Get(ref.key())
	if !entry.Exists() {
		return nil, schema.SpaceRef(ref).NotFound()
	}
	return schema.DecodeSpace(schema.SpaceRef(ref), entry.Value)
}

const maxCatalogBytes = 1 << 20

// saveSpace writes a space if it differs from the stored one.
func (t *txn) saveSpace(space *schema.Space) error {
	encoded := space.Encode()
	if len(encoded) > maxCatalogBytes {
		return errorf(TooLarge, "the definitions of space %s would take more than %d KiB; spread them over several spaces", space.Name, maxCatalogBytes>>10)
	}
	if t.Get(space.Key()).Value != encoded {
		t.StampFormat()
		t.Put(space.Key(), encoded)
	}
	return nil
}

func (t *txn) dropSchema(space *schema.Space, target *schema.Schema) {
	space.Schemas = slices.DeleteFunc(space.Schemas, func(other *schema.Schema) bool { return other == target })
	space.PruneIndexes()
	t.discard(target.Prefix)
}
