package native

import (
	"cmp"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
	"github.com/asterism-graph/asterism/internal/query/walk"
)

// reach runs a GO whose repeated rows do not matter, as one search with a visited set. It gives a row
// for each edge, or for each vertex reached if nothing else of the edges is read.
type reach struct {
	*stepper
	g     *session.Graph
	route walk.Route
	order func(a, b walk.ID) int
	// yieldsEnds says that YIELD reads only the vertex reached, and byVertex that WHERE does too.
	yieldsEnds, byVertex bool
	// done has, with yieldsEnds, the vertices that have had a row.
	done   walk.Set
	search *walk.Search
}

func (w *stepper) newReach(yield syntax.Yield, demand exec.Demand) *reach {
	r := &reach{stepper: w, g: w.x.Graph()}
	r.yieldsEnds = !slices.ContainsFunc(yield.Items, func(item syntax.Item) bool { return !r.readsOnlyEnd(item.Expr) })
	r.byVertex = r.yieldsEnds && r.readsOnlyEnd(w.Where)
	r.route = r.g.Route(w.cursor.edgeTypes, w.Over.Direction, max(w.MinSteps, 1), w.MaxSteps)
	if !r.byVertex { // the vertices that the steps leave from
		r.route.Min, r.route.Max = r.route.Min-1, r.route.Max-1
	}
	r.order = r.g.Order(demand)
	r.search = walk.NewSearch(r.g.Walk, r.route, r.order)
	return r
}

// endIn returns the subject or the name in e, if e is a spelling of the VID that a step reaches.
func (r *reach) endIn(e syntax.Expr) syntax.Expr {
	switch e := e.(type) {
	case *syntax.Attribute:
		if types := r.cursor.edgeTypes; len(types) == 1 && session.IsName(e.Of, types[0].Name) && e.Name.Text == "_dst" {
			if _, err := types[0].Property("_dst"); err != nil {
				return e.Of
			}
		}
	case *syntax.Call:
		if len(e.Args) != 1 {
			return nil
		}
		subject, ok := e.Args[0].(*syntax.Subject)
		if ok && (subject.Text == syntax.DestinationVertex && e.Function() == "id" ||
			subject.Text == syntax.ThisEdge && e.Function() == [...]string{syntax.Outgoing: "dst", syntax.Incoming: "src", syntax.Both: ""}[r.Over.Direction]) {
			return subject
		}
	}
	return nil
}

func (r *reach) readsOnlyEnd(e syntax.Expr) bool {
	allowed := map[syntax.Expr]bool{}
	return syntax.Find(e, func(e syntax.Expr) bool {
		allowed[r.endIn(e)] = true
		switch part := e.(type) {
		case *syntax.Subject:
			return part.Text != syntax.DestinationVertex && !allowed[e]
		case *syntax.Name:
			return !allowed[e]
		}
		return false
	}) == nil
}

// isUnique reports whether no two rows can be the same.
func (r *reach) isUnique(yield syntax.Yield) bool {
	return r.byVertex && !r.readsInput && slices.ContainsFunc(yield.Items, func(item syntax.Item) bool { return r.endIn(item.Expr) != nil })
}

func (r *reach) run(emit exec.Sink) error {
	inputs := exec.Table{Held: r.x.Reserve()}
	defer inputs.Clear()
	r.perRow = r.readsInput
	first, rowsOf, err := r.start(&inputs)
	defer first.held.Release()
	sources := r.g.IDs(first.List)
	if err == nil && !r.readsInput {
		return r.runFrom(sources, nil, emit)
	}
	for i := 0; i < len(sources) && err == nil; i++ {
		err = r.x.Replay(rowsOf[i])(func(row exec.Row) error { return r.runFrom(sources[i:i+1], row, emit) })
	}
	return err
}

func (r *reach) runFrom(sources []walk.ID, input exec.Row, emit exec.Sink) error {
	r.search.Start(sources)
	r.done.Clear()
	edges := r.edges
	if r.byVertex {
		edges = r.ends
	}
	err := r.cursor.each(edges, func() error {
		if ok, err := r.x.Holds(r.where, input); !ok || err != nil {
			return err
		}
		if r.yieldsEnds && !r.byVertex {
			r.done.Add(walk.ID(r.cursor.edge.From))
		}
		return emit(input)
	})
	return cmp.Or(err, r.g.Check())
}

// ends visits, for each vertex reached, a self-loop that stands for the edges that lead there.
func (r *reach) ends(visit func(graphstore.Neighbor) error) error {
	var n graphstore.Neighbor
	if types := r.cursor.edgeTypes; len(types) > 0 {
		n.Edge.Schema = types[0]
	}
	var vids [64]value.Value
	for level := range r.search.Levels() {
		for some := range slices.Chunk(level, len(vids)) {
			for i, v := range some { // in a loop of their own, the misses of the processor's cache overlap
				vids[i] = r.g.VID(v)
			}
			if !r.g.Tick(int64(len(some))) {
				return r.g.Check()
			}
			for _, vid := range vids[:len(some)] {
				n.Edge.Key.VID, n.Edge.Key.Dst = vid, vid
				if err := visit(n); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// edges visits the edges of the vertices that the search finds. The From of each is the vertex that it reaches.
func (r *reach) edges(visit func(graphstore.Neighbor) error) error {
	var steps []walk.Step
	for v := range r.search.All() {
		steps = r.route.Steps(v, r.order, steps[:0])
		for _, step := range steps {
			if r.done.Has(step.To) {
				continue
			}
			n := r.g.Neighbor(step.Lane, step.Edge, r.cursor.usesProperties)
			if n.From = int(step.To); !r.g.Tick(1) {
				return r.g.Check()
			}
			if err := visit(n); err != nil {
				return err
			}
		}
	}
	return nil
}
