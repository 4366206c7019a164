package walk

import (
	"cmp"
	"slices"
)

// Test is a condition on several nodes, whose vertices it reads with Matcher.Vertex.
type Test struct {
	Nodes []int
	Holds func() bool
}

// Matcher finds the vertices that the wanted nodes of a pattern can be, without listing its paths.
//
// It chooses a vertex for one node after another, each time among those that fit the tree around that
// node. Hidden nodes are never chosen, unless they close a ring. Only where two segments could share
// an edge does it look for actual paths, and then for no more than one witness.
type Matcher struct {
	*bindings
	// guards check what lies between the given nodes, and tests what reads only those.
	guards []*tree
	tests  []func() bool
	levels []*level
	// isUnique says that no more nodes are told apart than were wanted.
	isUnique bool

	witness witness
	// measured is the Measured segment, seen from its end measuredFrom.
	measured     *branch
	measuredFrom *node
	length       int64

	visit  func() bool
	isDone bool
}

// level is the choice of a vertex for one node.
type level struct {
	*tree
	tests []func() bool
	// isWanted is false if any one vertex that leads to a match will do.
	isWanted bool
	// measures says that the driver's walk is the shortest path of the Measured segment.
	measures bool
	sorted   []ID
	held     int
}

// NewMatcher plans the search for a pattern.
func NewMatcher(g *Graph, p Pattern, tests []Test) *Matcher {
	m := &Matcher{bindings: newBindings(g, p)}
	order := m.chooseOrder()
	fixed, place := m.given(), make([]int, len(m.nodes))
	var given []int
	for i := range m.nodes {
		if fixed[i] {
			given = append(given, i)
		}
	}
	for _, i := range slices.Backward(given) { // the last is likely to change most often
		guard := m.newPlanter(fixed).tree(i)
		// A branch to a later given node has been checked from there.
		guard.branches = slices.DeleteFunc(guard.branches, func(b *branch) bool {
			return slices.ContainsFunc(m.guards, func(t *tree) bool { return b.dependsOn(t.node) }) ||
				b.leadsTo(func(n *node) bool { return n.Role == Tested || n.Role == Wanted })
		})
		m.guards = append(m.guards, guard)
	}
	for n, i := range order {
		fixed[i], place[i] = true, n+1
		m.levels = append(m.levels, &level{tree: m.newPlanter(fixed).tree(i), isWanted: m.nodes[i].Role == Wanted})
	}
	for _, test := range tests {
		last := 0
		for _, i := range test.Nodes {
			last = max(last, place[i])
		}
		if last == 0 {
			m.tests = append(m.tests, test.Holds)
		} else {
			m.levels[last-1].tests = append(m.levels[last-1].tests, test.Holds)
		}
	}
	m.planWitness(slices.Concat(given, order), fixed)
	m.planMeasure(fixed, place)
	return m
}

func (b *branch) leadsTo(is func(*node) bool) bool {
	return is(b.node) || slices.ContainsFunc(b.branches, func(next *branch) bool { return next.leadsTo(is) })
}

// chooseOrder returns the nodes that get a level: the wanted ones first, outward from the cheapest.
func (m *Matcher) chooseOrder() []int {
	wanted := m.count(Wanted)
	tellsApart := m.wantEnds()
	var outward []int
	reached := make([]bool, len(m.nodes))
	for _, start := range m.byCost() {
		if reached[start] {
			continue
		}
		from := len(outward)
		outward = m.spread(start, reached, outward)
		if !slices.ContainsFunc(outward[from:], func(i int) bool { return m.nodes[i].Role != Hidden }) {
			m.nodes[start].Role = Tested
		}
	}
	for ring := m.findRing(); ring >= 0; ring = m.findRing() {
		m.nodes[ring].Role = Tested
	}
	var first, last []int
	for _, i := range outward {
		// A list is short, and choosing from it first lets the searches from there be kept.
		if n := m.nodes[i]; n.Role == Wanted || n.Role == Tested && (tellsApart || n.isListed() && wanted > 0) {
			n.Role, first = Wanted, append(first, i)
		} else if n.Role == Tested {
			last = append(last, i)
		}
	}
	m.isUnique = m.count(Wanted) == wanted
	return append(first, last...)
}

func (m *Matcher) count(role Role) (count int) {
	for _, n := range m.nodes {
		if n.Role == role {
			count++
		}
	}
	return count
}

// wantEnds makes the ends of the wanted segments wanted, and one end of the measured one. It reports
// whether there are any, since then it matters which of several matches is found.
func (m *Matcher) wantEnds() (found bool) {
	for _, s := range m.segments {
		from, to := m.nodes[s.From], m.nodes[s.To]
		switch {
		case s.Wanted:
			from.Role, to.Role = max(from.Role, Wanted), max(to.Role, Wanted)
		case !s.Measured || from.Role != Hidden || to.Role != Hidden:
		case from.cost() > to.cost():
			from.Role = Wanted
		default:
			to.Role = Wanted
		}
		found = found || s.Wanted || s.Measured
	}
	return found
}

func (m *Matcher) byCost() []int {
	list := make([]int, len(m.nodes))
	for i := range list {
		list[i] = i
	}
	slices.SortStableFunc(list, func(a, b int) int { return cmp.Compare(m.nodes[a].cost(), m.nodes[b].cost()) })
	return list
}

// spread appends the nodes that are connected with start, depth first.
func (m *Matcher) spread(start int, reached []bool, list []int) []int {
	if reached[start] {
		return list
	}
	reached[start], list = true, append(list, start)
	for _, s := range m.segments {
		if s.From == start {
			list = m.spread(s.To, reached, list)
		} else if s.To == start {
			list = m.spread(s.From, reached, list)
		}
	}
	return list
}

// findRing returns a node on a ring of hidden nodes, or -1.
func (m *Matcher) findRing() int {
	fixed := make([]bool, len(m.nodes))
	for i, n := range m.nodes {
		fixed[i] = n.Role != Hidden
	}
	planter := m.newPlanter(fixed)
	for i := range fixed {
		if fixed[i] && m.g.spend(len(m.segments)) {
			planter.tree(i)
		}
	}
	return planter.metTwice
}

func (m *Matcher) planMeasure(fixed []bool, place []int) {
	i := slices.IndexFunc(m.segments, func(s *Segment) bool { return s.Measured })
	if i < 0 {
		return
	}
	s := m.segments[i]
	if n := len(m.levels); n > 0 && s.isExact() && !m.witness.has(s) && m.levels[n-1].driver != nil && m.levels[n-1].driver.segment == s {
		m.levels[n-1].measures = true
		return
	}
	backward := !fixed[s.From] || fixed[s.To] && place[s.To] > place[s.From]
	if m.measuredFrom = m.nodes[s.From]; backward {
		m.measuredFrom = m.nodes[s.To]
	}
	planter := m.newPlanter(fixed)
	m.measured = planter.branch(i, backward)
	planter.confine(m.measured, m.measuredFrom)
}

// IsUnique reports whether no two matches of one Run agree on all the Wanted nodes and segments.
func (m *Matcher) IsUnique() bool { return m.isUnique }

// HasCycle reports whether strongly connected components narrow the search.
func (m *Matcher) HasCycle() bool {
	isCyclic := func(t *tree) bool {
		return slices.ContainsFunc(t.branches, func(b *branch) bool { return b.cycle != nil })
	}
	return slices.ContainsFunc(m.guards, isCyclic) || slices.ContainsFunc(m.levels, func(l *level) bool { return isCyclic(l.tree) })
}

// Vertex returns the vertex of a node that is not Hidden, in the present match.
func (m *Matcher) Vertex(node int) ID { return m.nodes[node].vertex }

// Length returns the least length of the Measured segment in the present match.
func (m *Matcher) Length() int64 { return m.length }

// Run visits the matches, until visit returns false.
func (m *Matcher) Run(visit func() bool) {
	for _, guard := range m.guards {
		if !guard.node.accepts(guard.node.vertex) {
			return
		}
	}
	if !allHold(m.tests) {
		return
	}
	for _, guard := range m.guards {
		if !guard.branchesHold(guard.node.vertex, nil) {
			return
		}
	}
	m.visit, m.isDone = visit, false
	m.choose(0)
}

func allHold(tests []func() bool) bool {
	for _, holds := range tests {
		if !holds() {
			return false
		}
	}
	return true
}

// choose runs the levels from the nth on, and reports whether they led to a match.
func (m *Matcher) choose(n int) bool {
	if n == len(m.levels) {
		return m.chooseEdges(0)
	}
	return m.chooseAt(m.levels[n], n)
}

func (m *Matcher) chooseAt(l *level, n int) (found bool) {
	visit := func(_ ID, length int64) bool {
		if l.measures {
			m.length = length
		}
		found = allHold(l.tests) && m.choose(n+1) || found
		return !m.isDone && (l.isWanted || !found)
	}
	if !l.isWanted || !l.needsSorting() {
		l.each(true, visit)
		return found
	}
	l.sorted = l.all(true, l.sorted[:0])
	m.g.hold(&l.held, 4*cap(l.sorted))
	for _, v := range l.sorted {
		if m.bind(l.node, v); !m.g.spend(1) || !visit(v, 0) {
			break
		}
	}
	return found
}

// report visits the present match, if it has a witness.
func (m *Matcher) report() bool {
	if !m.witness.exists(Unbounded) {
		return false
	}
	if m.measured != nil {
		m.length = m.measure()
	}
	m.isDone = m.g.stopped || !m.visit()
	return true
}

// measure finds the least bound on the measured segment that still leaves a match, by doubling and halving.
func (m *Matcher) measure() int64 {
	s := m.measured.segment
	suffices := func(most int64) bool {
		return m.g.stopped || m.measured.holds(m.measuredFrom.vertex, most) && (!m.witness.has(s) || m.witness.exists(most))
	}
	low, high := s.Min, s.Min
	for high < s.Max && !suffices(high) {
		low, high = high+1, high+min(high-s.Min+1, s.Max-high)
	}
	for low < high {
		if middle := low + (high-low)/2; suffices(middle) {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}
