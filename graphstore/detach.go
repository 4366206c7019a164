package graphstore

import (
	"context"
	"errors"

	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
)

// detachBytes is how many bytes of edge keys one transaction of DeleteWithEdges removes.
const detachBytes = MaxTransactionBytes / 2

// errEnough ends a scan early.
var errEnough = errors.New("enough")

// DeleteWithEdges removes all the tags of the vertices, and every edge to or from them.
//
// That is one transaction unless the edges are too many for one. Then they go in batches, both
// directions of an edge always together, and the vertices go last, once no edge is left; if the
// call is interrupted, repeating it finishes the job. The Commit has one Outcome, for the whole.
func (s *Store) DeleteWithEdges(ctx context.Context, ref SpaceRef, vids ...Value) (Commit, error) {
	if err := checkItemCount(len(vids)); err != nil {
		return Commit{}, err
	}
	result := Unchanged
	for conflicts := 0; ; {
		plan, err := s.planDetach(ctx, ref, vids)
		if err != nil {
			return Commit{}, err
		}
		found := false
		committed, err := s.transact(ctx, ref.Namespace, func(t *txn) (err error) {
			found, err = plan.run(t)
			return err
		})
		if errors.Is(err, commit.ErrRangeChanged) && conflicts < maxRangeConflicts {
			conflicts++
			continue
		}
		if err != nil {
			return Commit{}, err
		}
		if found {
			result = Deleted
		}
		if plan.isLast {
			s.observer.Wrote(result)
			return Commit{committed.Revision, committed.Lost + conflicts, []Outcome{{Result: result}}}, nil
		}
	}
}

// detachPlan is one transaction of DeleteWithEdges, as planned on a snapshot.
type detachPlan struct {
	// deletion has the tags, and guards the ranges of the edges. Only the last transaction runs it.
	*deletion
	edges  []schema.Slot
	isLast bool
}

func (s *Store) planDetach(ctx context.Context, ref SpaceRef, vids []Value) (*detachPlan, error) {
	snapshot, d, err := s.newDeletion(ctx, ref)
	if err != nil {
		return nil, err
	}
	var tags []schema.Slot
	var edgeRanges []kv.Range
	for i, vid := range vids {
		if err := d.space.CheckVID(vid); err != nil {
			return nil, atItem(i, err)
		}
		for _, def := range d.space.def.Schemas {
			if def.Kind == schema.Tag {
				tags = append(tags, def.Slot(schema.VertexKey(def.Name, vid)))
				continue
			}
			for _, section := range []keys.Section{keys.Records, keys.Incoming} {
				prefix, r := keys.In(def.Prefix, section), kv.Prefix(keys.Vertex(def.Prefix, section, vid))
				edgeRanges, d.guards[prefix] = append(edgeRanges, r), append(d.guards[prefix], r)
			}
		}
	}
	if s.deletionBytes(tags...) <= guardBytes {
		d.records = tags // few enough to check one by one, which never has to start again
	} else if err := d.addExisting(ctx, snapshot, tags); err != nil {
		return nil, err
	}
	d.mergeGuards(s.keyOverhead())

	plan, size := &detachPlan{deletion: d}, 0
	err = snapshot.scan(ctx, edgeRanges, func(_ int, key string, _ kv.Entry) error {
		edge, ok := d.space.def.SlotAt(key)
		if !ok {
			return nil
		}
		if size += s.deletionBytes(edge); size > detachBytes && plan.edges != nil {
			return errEnough
		}
		plan.edges = append(plan.edges, edge)
		return nil
	})
	if errors.Is(err, errEnough) {
		return plan, nil
	}
	plan.isLast = plan.edges == nil || size+s.deletionBytes(d.records...) <= detachBytes+guardBytes/2
	return plan, err
}

// deletionBytes estimates what deleting records adds to a transaction. Each costs two uses of its
// key: an edge for its two directions, and a tag for its compare.
func (s *Store) deletionBytes(records ...schema.Slot) (size int) {
	for _, at := range records {
		size += 2 * (len(at.Path) + s.keyOverhead())
	}
	return size
}

func (p *detachPlan) run(t *txn) (found bool, err error) {
	if err := p.checkSpace(t); err != nil {
		return false, err
	}
	for _, edge := range p.edges {
		write.Delete(t.Txn, edge)
	}
	if p.isLast {
		p.deletion.run(t)
	}
	return t.Wrote(), nil
}
