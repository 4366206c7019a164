package walk

import (
	"cmp"
	"slices"
)

// Listing says which paths a Lister lists. No path uses an edge twice.
type Listing uint8

// The listings.
const (
	AllPaths Listing = iota
	// ShortestPaths has all that tie.
	ShortestPaths
	// LoopFreePaths use no vertex twice either.
	LoopFreePaths
)

// Lister lists the paths of one segment of a pattern. It looks ahead through the rest of the pattern,
// and enters no vertex from which it knows that no end can be reached in the steps that are left.
type Lister struct {
	*bindings
	from    *node
	branch  *branch
	listing Listing
	trail   trail
}

// NewLister returns a Lister that starts at the segment's From, or if backward at its To. That node must be Given.
func NewLister(g *Graph, p Pattern, segment int, backward bool, listing Listing) *Lister {
	l := &Lister{bindings: newBindings(g, p), listing: listing}
	if l.from = l.nodes[p.Segments[segment].From]; backward {
		l.from = l.nodes[p.Segments[segment].To]
	}
	planter := l.newPlanter(l.given())
	l.branch = planter.branch(segment, backward)
	planter.confine(l.branch, l.from)
	return l
}

func (s *bindings) given() []bool {
	given := make([]bool, len(s.nodes))
	for i, n := range s.nodes {
		given[i] = n.Role == Given
	}
	return given
}

// Each visits the paths that use none of the edges taken, shortest first, until visit returns false.
// The steps are only lent.
func (l *Lister) Each(taken []Step, visit func(steps []Step) bool) {
	b, v := l.branch, l.from.vertex
	if b.cycle != nil {
		if may, _ := b.cycle.judge(v, b.route.Max, l.epoch); !may {
			return
		}
	}
	for _, step := range taken {
		l.trail.push(step)
	}
	// Where there is no path, listing could take long to find that out.
	if b.probe(v, attempt{&l.trail, b.route.Max, nil}) {
		b.list(v, l.listing, l.order, attempt{&l.trail, b.route.Max, func(ID) bool { return !visit(l.trail.steps[len(taken):]) }})
	}
	for range taken {
		l.trail.pop()
	}
}

// deepening is a depth-first search for the paths of one length after another.
type deepening struct {
	*branch
	attempt
	listing Listing
	order   func(a, b ID) int
	start   ID
	// base is how many steps the trail had before.
	base int
	// target is the length that is being listed, and next the least greater one that a path may have.
	target, next int64
	hasListed    bool
	ahead        []ID
}

// list calls a.then with each path from v on a.trail, until that returns true, and reports whether it did.
func (b *branch) list(v ID, listing Listing, order func(a, b ID) int, a attempt) bool {
	if b.refresh(); !b.route.passes(v) {
		return false
	}
	d := deepening{branch: b, attempt: a, listing: listing, order: order, start: v, base: len(a.trail.steps), next: b.route.Min}
	for d.next <= a.most && d.next != Unbounded && !b.g.stopped && (listing != ShortestPaths || !d.hasListed) {
		if d.target, d.next = d.next, Unbounded; d.isInReach(v, 0) && d.descend(v, 0) {
			return true
		}
	}
	return false
}

func (d *deepening) isInReach(v ID, length int64) bool {
	least := d.least(v, length, d.most)
	if least > d.target {
		d.next = min(d.next, least)
	}
	return least <= d.target
}

func (d *deepening) descend(v ID, length int64) (isDone bool) {
	if !d.spend(1) {
		return false
	}
	if d.invest(); length == d.target {
		if d.next = length + 1; !d.isEnd(v) {
			return false
		}
		d.hasListed = true
		return d.then(v)
	}
	first := len(d.steps)
	if d.gather(v, length+1); length+1 < d.target {
		d.ahead = d.ahead[:0]
		for _, step := range d.steps[first:] {
			d.ahead = append(d.ahead, step.To)
		}
		d.route.prefetch(d.ahead)
	}
	for i, end := first, len(d.steps); i < end && !isDone && !d.g.stopped; i++ {
		if step := d.steps[i]; d.isInReach(step.To, length+1) { // the guide may know more by now
			d.trail.push(step)
			isDone = d.descend(step.To, length+1)
			d.trail.pop()
		}
	}
	d.steps = d.steps[:first]
	return isDone
}

// gather appends to d.steps those from v that are worth taking.
func (d *deepening) gather(v ID, length int64) {
	for i := range d.route.Lanes {
		lane, first := &d.route.Lanes[i], len(d.steps)
		edges := lane.Ahead.Edges(v)
		d.spend(len(edges))
		for j, w := range lane.Ahead.Neighbors(v) {
			if step := (Step{lane, edges[j], v, w}); !d.trail.uses(step) && d.isInReach(w, length) && d.route.takes(step) && !d.loops(w) {
				d.steps = append(d.steps, step)
			}
		}
		sortSteps(d.steps[first:], d.order)
	}
	d.account()
}

// sortSteps sorts the steps of one lane, if there is an order.
func sortSteps(steps []Step, order func(a, b ID) int) {
	if order == nil {
		return
	}
	slices.SortFunc(steps, func(a, b Step) int {
		if a.To == b.To {
			return cmp.Compare(a.Lane.Rank(a.Edge), b.Lane.Rank(b.Edge))
		}
		return order(a.To, b.To)
	})
}

// Steps appends all the edges of v along the lanes of the route.
func (r *Route) Steps(v ID, order func(a, b ID) int, steps []Step) []Step {
	for i := range r.Lanes {
		lane, first := &r.Lanes[i], len(steps)
		edges := lane.Ahead.Edges(v)
		for j, w := range lane.Ahead.Neighbors(v) {
			steps = append(steps, Step{lane, edges[j], v, w})
		}
		sortSteps(steps[first:], order)
	}
	return steps
}

func (d *deepening) loops(v ID) bool {
	return d.listing == LoopFreePaths && (v == d.start || slices.ContainsFunc(d.trail.steps[d.base:], func(s Step) bool { return s.To == v }))
}
