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

const (
	// detachBytes is how many bytes of edge keys one transaction of DeleteWithEdges removes.
	detachBytes = MaxTransactionBytes / 2
	// maxDetachConflicts bounds how often new edges may make it start again.
	maxDetachConflicts = 16
)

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
		if errors.Is(err, commit.ErrRangeChanged) && conflicts < maxDetachConflicts {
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
	space    *Space
	revision int64
	vids     []Value
	ranges   []kv.Range
	edges    []schema.Slot
	isLast   bool
}

func (s *Store) planDetach(ctx context.Context, ref SpaceRef, vids []Value) (*detachPlan, error) {
	snapshot, err := s.Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	space, err := snapshot.Space(ctx, ref)
	if err != nil {
		return nil, err
	}
	plan := &detachPlan{space: space, revision: snapshot.Revision(), vids: vids}
	for i, vid := range vids {
		if err := space.CheckVID(vid); err != nil {
			return nil, atItem(i, err)
		}
		for _, def := range space.def.Schemas {
			if def.Kind == schema.EdgeType {
				plan.ranges = append(plan.ranges,
					kv.Prefix(keys.Vertex(def.Prefix, keys.Records, vid)), kv.Prefix(keys.Vertex(def.Prefix, keys.Incoming, vid)))
			}
		}
	}
	size := 0
	err = snapshot.scan(ctx, plan.ranges, func(_ int, key string, _ kv.Entry) error {
		if size += 2 * (len(s.etcd.Prefix) + len(key) + commit.OpOverhead); size > detachBytes {
			return errEnough
		}
		if edge, ok := space.def.SlotAt(key); ok {
			plan.edges = append(plan.edges, edge)
		}
		return nil
	})
	if plan.isLast = err == nil; errors.Is(err, errEnough) && len(plan.edges) > 0 {
		err = nil
	}
	return plan, err
}

func (p *detachPlan) run(t *txn) (found bool, err error) {
	space, err := t.Space(p.space.def.SpaceRef)
	if err != nil {
		return false, err
	}
	if space.ID != p.space.def.ID || space.LastSchema != p.space.def.LastSchema {
		return false, commit.ErrRangeChanged // there are edge types that the plan has not looked at
	}
	for _, edge := range p.edges {
		write.Delete(t.Txn, edge)
	}
	if !p.isLast {
		return true, nil
	}
	for _, r := range p.ranges {
		t.GuardRange(r, p.revision)
	}
	for _, def := range space.Schemas {
		for i := 0; i < len(p.vids) && def.Kind == schema.Tag; i++ {
			if at := def.Slot(schema.VertexKey(def.Name, p.vids[i])); t.Get(at.Path).Exists() {
				write.Delete(t.Txn, at)
			}
		}
	}
	return t.Wrote(), nil
}
