// Package walk has the graph algorithms behind MATCH, GO and FIND PATH. Vertices and edges are dense
// integers here: it knows nothing of nGQL, of values or of the store.
//
// A Search finds the vertices that a route leads to. A Matcher finds where the nodes of a pattern
// can be, without listing its paths. A Lister lists paths, shortest first, and avoids dead ends.
package walk

import (
	"math"
	"slices"
)

// ID is a vertex.
type ID = uint32

// Unbounded is the Max of a route that may be of any length.
const Unbounded = math.MaxInt64

// Adjacency is the edges of one type, as seen from one of their ends.
type Adjacency interface {
	// Neighbors has the far end of each edge of v, in ascending order.
	Neighbors(v ID) []ID
	// Edges is parallel to Neighbors. An edge has the same number from both its ends.
	Edges(v ID) []uint32
	// Prefetch announces the vertices whose edges will be asked for next.
	Prefetch(frontier []ID)
}

// Budget bounds the work. Its methods report whether the work may go on; once one has said no, all
// results are void.
type Budget interface {
	Tick(steps int64) bool
	Hold(bytes int64) bool
}

// Graph is what the algorithms of one statement share.
type Graph struct {
	Budget Budget
	// Size estimates the cost of looking at every vertex. No answer depends on it.
	Size func() int64

	work, reported int64
	stopped        bool
}

// stepsPerReport is the work done between two calls of the budget.
const stepsPerReport = 1024

// spend accounts for work, and reports whether it may go on.
func (g *Graph) spend(steps int) bool {
	if g.work += int64(steps); g.work-g.reported > stepsPerReport {
		g.stopped, g.reported = !g.Budget.Tick(g.work-g.reported), g.work
	}
	return !g.stopped
}

// hold raises the memory that is on account in held to bytes.
func (g *Graph) hold(held *int, bytes int) {
	if bytes > *held {
		g.stopped, *held = !g.Budget.Hold(int64(bytes-*held)), bytes
	}
}

// Lane is one edge type, followed in one direction.
type Lane struct {
	// Type numbers the edge type, from 0.
	Type int
	// Incoming says that edges are followed against their direction.
	Incoming    bool
	Ahead, Back Adjacency
	// Admit, unless nil, says which edges may be used.
	Admit func(edge uint32) bool
	// Rank orders the edges between two vertices.
	Rank func(edge uint32) int64
}

// Route is from Min to Max steps along any of some lanes.
type Route struct {
	Lanes []Lane
	// Undirected says that the lanes come in pairs, outgoing and then incoming.
	Undirected bool
	Min, Max   int64
	// Through, unless nil, says which vertices may lie on the route, its ends included.
	Through func(ID) bool
}

// Reversed returns the route that leads back.
func (r Route) Reversed() Route {
	lanes := make([]Lane, len(r.Lanes))
	for i, lane := range r.Lanes {
		lane.Ahead, lane.Back, lane.Incoming = lane.Back, lane.Ahead, !lane.Incoming
		if r.Undirected {
			i ^= 1
		}
		lanes[i] = lane
	}
	r.Lanes = lanes
	return r
}

func (r *Route) passes(v ID) bool { return r.Through == nil || r.Through(v) }

// isExact reports whether the shortest walk along the route never repeats an edge, so that a search
// with a visited set finds the very ends that the paths have.
func (r *Route) isExact() bool { return r.Min == 0 || r.Min == 1 && (!r.Undirected || r.Max == 1) }

func (r *Route) sharesTypeWith(other *Route) bool {
	return slices.ContainsFunc(r.Lanes, func(a Lane) bool {
		return slices.ContainsFunc(other.Lanes, func(b Lane) bool { return a.Type == b.Type })
	})
}

func (r *Route) prefetch(frontier []ID) {
	for i := range r.Lanes {
		r.Lanes[i].Ahead.Prefetch(frontier)
	}
}

// Step is an edge on a path.
type Step struct {
	Lane     *Lane
	Edge     uint32
	From, To ID
}

// takes reports whether the route may take a step. It meets a self-loop only once.
func (r *Route) takes(s Step) bool {
	return (s.From != s.To || !r.Undirected || !s.Lane.Incoming) && (s.Lane.Admit == nil || s.Lane.Admit(s.Edge)) && r.passes(s.To)
}

// trail is a stack of steps that knows which edges they use.
type trail struct {
	steps []Step
	used  []Set // by type
}

func (t *trail) uses(s Step) bool {
	return s.Lane.Type < len(t.used) && t.used[s.Lane.Type].Has(s.Edge)
}

func (t *trail) push(s Step) {
	t.used = reaching(t.used, ID(s.Lane.Type))
	t.used[s.Lane.Type].Add(s.Edge)
	t.steps = append(t.steps, s)
}

func (t *trail) pop() {
	last := t.steps[len(t.steps)-1]
	t.used[last.Lane.Type].remove(last.Edge)
	t.steps = t.steps[:len(t.steps)-1]
}
