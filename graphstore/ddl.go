package graphstore

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
)

// The methods in this file each commit one transaction and return its revision. What they define
// works at once, in every process.

// CreateSpace creates a space, with the given schemas if there are any.
func (s *Store) CreateSpace(ctx context.Context, ref SpaceRef, def SpaceDefinition, schemas ...SchemaDefinition) (int64, error) {
	return s.define(ctx, func(t *txn) error {
		space, err := t.newSpace(ref, def)
		for i := 0; i < len(schemas) && err == nil; i++ {
			_, err = space.addSchema(schemas[i])
		}
		if err != nil {
			return err
		}
		return t.saveSpace(space)
	})
}

// CopySpace creates an empty space with the definition, schemas and indexes of another.
func (s *Store) CopySpace(ctx context.Context, from, to SpaceRef) (int64, error) {
	return s.define(ctx, func(t *txn) error {
		original, err := t.editSpace(from)
		if err != nil {
			return err
		}
		space, err := t.newSpace(to, original.SpaceDefinition)
		if err != nil {
			return err
		}
		space.Schemas, space.Indexes, space.lastSchema = original.Schemas, original.Indexes, original.lastSchema
		for _, schema := range space.Schemas {
			schema.ManagedBy = nil
		}
		return t.saveSpace(space)
	})
}

// DropSpace removes a space at once; its data is swept in the background.
func (s *Store) DropSpace(ctx context.Context, ref SpaceRef) (int64, error) {
	var dropped *Space
	drop := func(t *txn) (err error) {
		if dropped, err = t.editSpace(ref); err != nil {
			return err
		}
		if err := refuseManaged("space "+ref.Name, dropped.ManagedBy); err != nil {
			return err
		}
		for _, schema := range dropped.Schemas {
			if err := refuseManaged(schema.title(), schema.ManagedBy); err != nil {
				return err
			}
		}
		t.Delete(ref.key())
		return nil
	}
	revision, err := s.define(ctx, func(t *txn) error {
		if err := drop(t); err != nil {
			return err
		}
		t.discard(keys.Space(dropped.id))
		return nil
	})
	if ReasonOf(err) != StoreFull {
		return revision, err
	}
	// A full etcd takes only deletes, and this is how people free it: do without the garbage mark.
	unmarked := fence{etcd: s.etcd}
	outcome, err := s.transact(ctx, func(t *txn) error {
		unmarked.format = t.GetShared(keys.Format).Revision
		return drop(t)
	})
	switch {
	case ReasonOf(err) == SpaceNotFound: // etcd commits the write that fills it, and reports an error all the same
		s.requestSweep()
	case err != nil:
		return 0, err
	default:
		s.sweepUnmarked(ctx, unmarked, keys.Space(dropped.id))
	}
	return outcome.Revision, nil
}

// ClearSpace removes all the records of a space at once, and keeps its schemas.
func (s *Store) ClearSpace(ctx context.Context, ref SpaceRef) (int64, error) {
	return s.alterSpace(ctx, ref, func(t *txn, space *Space) error {
		t.discard(keys.Space(space.id))
		space.id = rand.Uint64()
		return nil
	})
}

// CreateSchema creates a tag or an edge type. It never sees the data of an earlier one of that name.
func (s *Store) CreateSchema(ctx context.Context, ref SpaceRef, def SchemaDefinition) (int64, error) {
	return s.alterSpace(ctx, ref, func(_ *txn, space *Space) error {
		_, err := space.addSchema(def)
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
	return s.alterSpace(ctx, ref, func(_ *txn, space *Space) error {
		schema, err := space.unmanagedSchema(kind, name)
		if err != nil {
			return err
		}
		for _, p := range alteration.Add {
			err = cmp.Or(err, schema.addProperty(p))
		}
		for _, p := range alteration.Change {
			err = cmp.Or(err, space.refuseIndexed(schema, p.Name), schema.changeProperty(p))
		}
		for _, property := range alteration.Drop {
			err = cmp.Or(err, space.refuseIndexed(schema, property), schema.dropProperty(property))
		}
		if alteration.Comment != nil {
			schema.Comment = *alteration.Comment
		}
		schema.Version++
		return err
	})
}

// DropSchema removes a tag or an edge type at once; its data is swept in the background.
func (s *Store) DropSchema(ctx context.Context, ref SpaceRef, kind SchemaKind, name string) (int64, error) {
	return s.alterSpace(ctx, ref, func(t *txn, space *Space) error {
		schema, err := space.unmanagedSchema(kind, name)
		if err != nil {
			return err
		}
		err = space.refuseIndexed(schema, "")
		t.dropSchema(space, schema)
		return err
	})
}

// CreateIndex creates an index, which covers the existing records too.
func (s *Store) CreateIndex(ctx context.Context, ref SpaceRef, index Index) (int64, error) {
	return s.alterSpace(ctx, ref, func(_ *txn, space *Space) error {
		if err := checkName("an index", index.Name); err != nil {
			return err
		}
		at, taken := slices.BinarySearchFunc(space.Indexes, index, func(a, b Index) int { return cmp.Compare(a.Name, b.Name) })
		if taken {
			return errorf(NameTaken, "space %s already has an index %s; choose another name", space.Name, index.Name)
		}
		schema, err := space.Schema(index.Kind, index.Schema)
		if err != nil {
			return err
		}
		space.Indexes = slices.Insert(space.Indexes, at, index)
		return schema.checkIndexFields(index.Fields)
	})
}

// DropIndex removes an index.
func (s *Store) DropIndex(ctx context.Context, ref SpaceRef, kind SchemaKind, name string) (int64, error) {
	return s.alterSpace(ctx, ref, func(_ *txn, space *Space) error {
		at := slices.IndexFunc(space.Indexes, func(index Index) bool { return index.Kind == kind && index.Name == name })
		if at < 0 {
			return errorf(IndexNotFound, "space %s has no %s index %q", space.Name, kind, name)
		}
		space.Indexes = slices.Delete(space.Indexes, at, at+1)
		return nil
	})
}

func (s *Schema) checkIndexFields(fields []IndexField) error {
	for i, field := range fields {
		at, err := s.Property(field.Property)
		switch {
		case err != nil:
			return err
		case s.Properties[at].Type == TypeDuration:
			return errorf(InvalidValue, "property %s is a duration, and durations have no order to index", field.Property)
		case slices.ContainsFunc(fields[:i], func(f IndexField) bool { return f.Property == field.Property }):
			return errorf(InvalidValue, "the index names property %s twice", field.Property)
		}
	}
	return nil
}

func (s *Space) unmanagedSchema(kind SchemaKind, name string) (*Schema, error) {
	schema, err := s.Schema(kind, name)
	if err != nil {
		return nil, err
	}
	return schema, refuseManaged(schema.title(), schema.ManagedBy)
}

func refuseManaged(what string, managers []Owner) error {
	if len(managers) == 0 {
		return nil
	}
	return errorf(Managed, "%s is managed by %s; edit or delete that resource instead", what, managers[len(managers)-1])
}

func (s *Space) refuseIndexed(schema *Schema, property string) error {
	if index, ok := s.indexOn(schema.Name, property); ok {
		return errorf(IncompatibleChange, "index %s depends on %s as it is; drop the index first", index.Name, schema.title())
	}
	return nil
}

// define is transact for a change of definitions, which may leave garbage.
func (s *Store) define(ctx context.Context, fn func(*txn) error) (int64, error) {
	outcome, err := s.transact(ctx, fn)
	if err != nil {
		return 0, err
	}
	s.requestSweep()
	return outcome.Revision, nil
}

func (s *Store) alterSpace(ctx context.Context, ref SpaceRef, alter func(*txn, *Space) error) (int64, error) {
	return s.define(ctx, func(t *txn) error {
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
func (t *txn) newSpace(ref SpaceRef, def SpaceDefinition) (*Space, error) {
	if err := cmp.Or(checkNamespace(ref.Namespace), checkName("a space", ref.Name)); err != nil {
		return nil, err
	}
	if def.VIDType != TypeInt64 && def.VIDType.Length() == 0 {
		return nil, errorf(InvalidValue, "%q cannot be the type of VIDs; use INT64 or FIXED_STRING(1 to %d)", def.VIDType, maxFixedString)
	}
	if t.Get(ref.key()).Exists() {
		return nil, errorf(NameTaken, "there is already a space %s in namespace %q; choose another name", ref.Name, ref.Namespace)
	}
	return &Space{SpaceRef: ref, SpaceDefinition: def, id: rand.Uint64()}, nil
}

// editSpace returns a private copy of a space, for saveSpace.
func (t *txn) editSpace(ref SpaceRef) (*Space, error) {
	if err := checkNamespace(ref.Namespace); err != nil {
		return nil, err
	}
	entry := t.Get(ref.key())
	if !entry.Exists() {
		return nil, ref.notFound()
	}
	return decodeSpace(ref, entry.Value)
}

const maxCatalogBytes = 1 << 20

// saveSpace writes a space if it differs from the stored one.
func (t *txn) saveSpace(space *Space) error {
	encoded := space.encode()
	if len(encoded) > maxCatalogBytes {
		return errorf(TooLarge, "the definitions of space %s would take more than %d KiB; spread them over several spaces", space.Name, maxCatalogBytes>>10)
	}
	if t.Get(space.key()).Value != encoded {
		t.stampFormat()
		t.Put(space.key(), encoded)
	}
	return nil
}

func (t *txn) dropSchema(space *Space, schema *Schema) {
	space.Schemas = slices.DeleteFunc(space.Schemas, func(other *Schema) bool { return other == schema })
	space.pruneIndexes()
	t.discard(schema.prefix)
}
