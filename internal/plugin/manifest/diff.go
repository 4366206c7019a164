package manifest

import (
	"context"
	"reflect"
	"slices"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Diff is what applying a Set would change. As with kubectl diff, a resource that is live and not
// in the Set stays as it is.
type Diff struct {
	Spaces     []SpaceChange
	Schemas    []SchemaChange
	Records    []RecordChange
	Operations []Operation
	Violations []ViolationChange
	// Blocked lists the resources that would stall or wait.
	Blocked []Result
}

// SpaceChange is a space that would be created, for which Before is nil, or altered.
type SpaceChange struct {
	Space         graphstore.SpaceRef
	Before, After *graphstore.SpaceDefinition
}

// SchemaChange is a tag or an edge type that would be created, for which Before is nil, or altered.
type SchemaChange struct {
	Space         graphstore.SpaceRef
	Before, After *graphstore.SchemaDefinition
}

// RecordChange is a record that would be inserted, changed or deleted. Both sides are read with the
// new schema, so a new property changes no record by itself.
type RecordChange struct {
	Space         graphstore.SpaceRef
	Before, After *graphstore.Record
}

// Operation is an UPSERT or an UPDATE that would run, with its result and its yield.
type Operation struct {
	Place
	Resource *Resource
	Key      graphstore.Key
	graphstore.Outcome
}

// IsEmpty reports whether applying would change nothing, and leave no resource stalled or waiting.
func (d *Diff) IsEmpty() bool {
	return len(d.Spaces)+len(d.Schemas)+len(d.Records)+len(d.Operations)+len(d.Violations)+len(d.Blocked) == 0
}

// Diff applies the set to a throw-away copy of the live graph, and returns what that changed. The
// copy must hold the set's Namespaces with their receipts, as Store.Backup and Store.Restore make it.
// liveRules are the Rules of those namespaces as they stand now.
func (s *Set) Diff(ctx context.Context, copyOfLive *graphstore.Store, liveRules ...*v1alpha1.Rule) (*Diff, error) {
	if err := s.err(); err != nil {
		return nil, err
	}
	run := s.newRun(copyOfLive)
	judged, err := run.judgeLive(ctx, liveRules)
	if err != nil {
		return nil, err
	}
	definitions, writes := s.order()
	d := &Diff{}
	if err := run.compare(ctx, definitions, d.addDefinitions); err != nil {
		return nil, err
	}
	if err := run.compare(ctx, writes, d.addRecords); err != nil {
		return nil, err
	}
	for _, r := range writes {
		outcome, entries := run.outcomes[r], r.entries()
		for _, i := range run.ran[r] {
			if outcome.Err == nil && entries[i].isOperation() {
				d.Operations = append(d.Operations, Operation{r.placeOf(entries[i].bodyField), r, outcome.Items[i].Key, outcome.Receipt.Outcomes[i]})
			}
		}
	}
	d.Blocked = slices.DeleteFunc(run.results(), Result.Ready)
	return d, d.addViolations(ctx, run, judged)
}

// side is a space before or after. Its Space is nil if there was none.
type side struct {
	*graphstore.Space
	snapshot *graphstore.Snapshot
}

// compare applies some resources, and visits each space as it was before and after.
func (r *run) compare(ctx context.Context, resources []*Resource, visit func(ctx context.Context, before, after side) error) error {
	before, err := r.store.Snapshot(ctx)
	if err != nil {
		return err
	}
	if err := r.settle(ctx, resources); err != nil {
		return err
	}
	after, err := r.store.Snapshot(ctx)
	if err != nil {
		return err
	}
	for _, namespace := range r.Namespaces() {
		spaces, err := after.Spaces(ctx, namespace)
		if err != nil {
			return err
		}
		for _, space := range spaces {
			old, err := before.Space(ctx, space.SpaceRef)
			if err == nil || graphstore.ReasonOf(err) == graphstore.SpaceNotFound {
				err = visit(ctx, side{old, before}, side{space, after})
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *Diff) addDefinitions(_ context.Context, before, after side) error {
	if before.Space == nil {
		d.Spaces = append(d.Spaces, SpaceChange{after.SpaceRef, nil, &after.SpaceDefinition})
	} else if before.SpaceDefinition != after.SpaceDefinition {
		d.Spaces = append(d.Spaces, SpaceChange{after.SpaceRef, &before.SpaceDefinition, &after.SpaceDefinition})
	}
	for _, schema := range after.Schemas {
		change := SchemaChange{Space: after.SpaceRef, After: &schema.SchemaDefinition}
		if before.Space != nil {
			if old, err := before.Schema(schema.Kind, schema.Name); err == nil {
				change.Before = &old.SchemaDefinition
			}
		}
		if !reflect.DeepEqual(change.Before, change.After) {
			d.Schemas = append(d.Schemas, change)
		}
	}
	return nil
}

// addRecords expects the same schemas on both sides.
func (d *Diff) addRecords(ctx context.Context, before, after side) error {
	for i, schema := range after.Schemas {
		var keys []graphstore.Key
		old := map[graphstore.Key]*graphstore.Record{}
		err := before.snapshot.Scan(ctx, before.Schemas[i], nil, func(r graphstore.Record) error {
			keys, old[r.Key] = append(keys, r.Key), &r
			return nil
		})
		if err != nil {
			return err
		}
		err = after.snapshot.Scan(ctx, schema, nil, func(r graphstore.Record) error {
			if was := old[r.Key]; was == nil || !slices.EqualFunc(was.Values, r.Values, isSame) {
				d.Records = append(d.Records, RecordChange{after.SpaceRef, was, &r})
			}
			delete(old, r.Key)
			return nil
		})
		if err != nil {
			return err
		}
		for _, key := range keys {
			if gone := old[key]; gone != nil {
				d.Records = append(d.Records, RecordChange{after.SpaceRef, gone, nil})
			}
		}
	}
	return nil
}

// isSame differs from nGQL's equality in that NULL is the same as NULL.
func isSame(a, b value.Value) bool { return value.Compare(a, b) == 0 }
