package walk

import (
	"cmp"
	"slices"
)

// witness looks for paths that share no edge, for those segments of a chain that have a type in common.
type witness struct {
	legs []*leg
	// wanted has the Wanted segments, whose edges are on the trails before the search begins.
	wanted []*wantedEdge
	// measuredMost bounds the length of the Measured segment.
	measuredMost int64
}

// leg is a branch in the order of the search.
type leg struct {
	*branch
	// from is where the leg starts: at the vertex of a node, or at the end of an earlier leg.
	from  *ID
	end   ID
	trail *trail
	// edgesMatter says that a later leg could use the same edges, and endMatters that one starts at its end.
	edgesMatter, endMatters bool
}

type wantedEdge struct {
	*Segment
	trail   *trail
	choices []Step
	chosen  Step
}

// planWitness starts from the last node to be chosen, so that its searches aim at the ones that stay put.
func (m *Matcher) planWitness(chosen []int, fixed []bool) {
	trails := map[int]*trail{}
	for _, s := range m.segments {
		if trails[s.Chain] == nil {
			trails[s.Chain] = &trail{}
		}
		if s.Wanted {
			m.witness.wanted = append(m.witness.wanted, &wantedEdge{Segment: s, trail: trails[s.Chain]})
		}
	}
	var add func(b *branch, from *ID) bool
	add = func(b *branch, from *ID) bool {
		l, before := &leg{branch: b, from: from, trail: trails[b.segment.Chain]}, len(m.witness.legs)
		m.witness.legs = append(m.witness.legs, l)
		for _, next := range b.branches {
			l.endMatters = add(next, &l.end) || l.endMatters
		}
		if !l.endMatters && (b.segment.Wanted || !slices.ContainsFunc(m.segments, b.segment.overlaps)) {
			m.witness.legs = m.witness.legs[:before]
		}
		return len(m.witness.legs) > before
	}
	planter := m.newPlanter(fixed)
	for _, i := range slices.Backward(chosen) {
		for _, b := range planter.tree(i).branches {
			add(b, &m.nodes[i].vertex)
		}
	}
	for i, l := range m.witness.legs {
		l.edgesMatter = slices.ContainsFunc(m.witness.legs[i+1:], func(later *leg) bool { return l.segment.overlaps(later.segment) })
	}
}

func (w *witness) has(s *Segment) bool {
	return slices.ContainsFunc(w.legs, func(l *leg) bool { return l.segment == s })
}

func (w *witness) exists(measuredMost int64) bool {
	w.measuredMost = measuredMost
	return w.complete(0)
}

// complete reports whether the legs from the nth on can be added to the trails.
func (w *witness) complete(n int) bool {
	if n == len(w.legs) {
		return true
	}
	l := w.legs[n]
	a := attempt{trail: l.trail, most: l.route.Max}
	if l.segment.Measured {
		a.most = min(a.most, w.measuredMost)
	}
	if !l.edgesMatter && !l.endMatters {
		return l.probe(*l.from, a) && w.complete(n+1)
	}
	if l.edgesMatter && l.route.Max > 1 && !l.probe(*l.from, a) {
		return false
	}
	a.then = func(end ID) bool {
		l.end = end
		return w.complete(n + 1)
	}
	if l.edgesMatter {
		return l.list(*l.from, AllPaths, nil, a)
	}
	return l.probe(*l.from, a)
}

// Edge returns the step of a Wanted segment in the present match.
func (m *Matcher) Edge(segment int) Step {
	i := slices.IndexFunc(m.witness.wanted, func(e *wantedEdge) bool { return e.Segment == m.segments[segment] })
	return m.witness.wanted[i].chosen
}

// chooseEdges tries each edge for the Wanted segments from the nth on, and reports whether one led to a match.
func (m *Matcher) chooseEdges(n int) (found bool) {
	if n == len(m.witness.wanted) {
		return m.report()
	}
	e := m.witness.wanted[n]
	e.choices = e.between(m.nodes[e.From].vertex, m.nodes[e.To].vertex, e.choices[:0])
	for _, e.chosen = range e.choices {
		if !e.trail.uses(e.chosen) && !m.isDone && m.g.spend(1) {
			e.trail.push(e.chosen)
			found = m.chooseEdges(n+1) || found
			e.trail.pop()
		}
	}
	return found
}

// between appends the single steps from one vertex to another.
func (r *Route) between(from, to ID, steps []Step) []Step {
	for i := range r.Lanes {
		lane, first := &r.Lanes[i], len(steps)
		neighbors := lane.Ahead.Neighbors(from)
		for j, _ := slices.BinarySearch(neighbors, to); j < len(neighbors) && neighbors[j] == to; j++ {
			if step := (Step{lane, lane.Ahead.Edges(from)[j], from, to}); r.takes(step) {
				steps = append(steps, step)
			}
		}
		slices.SortFunc(steps[first:], func(a, b Step) int { return cmp.Compare(lane.Rank(a.Edge), lane.Rank(b.Edge)) })
	}
	return steps
}
