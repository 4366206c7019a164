package walk

import (
	"iter"
	"slices"
)

// Pattern is nodes, which stand for vertices, joined by segments, which stand for paths.
type Pattern struct {
	Nodes    []Node
	Segments []Segment
	// Order, unless nil, makes the order of the results independent of how the vertices are numbered.
	Order func(a, b ID) int
}

// Role says what the caller has to do with a node.
type Role uint8

// The roles.
const (
	// Hidden only has to be somewhere.
	Hidden Role = iota
	// Tested is read by a Test.
	Tested
	// Wanted is part of the answer.
	Wanted
	// Given is set with Bind.
	Given
)

// Node is a place in a pattern.
type Node struct {
	Role Role
	// Scan yields, once each, at least the vertices that the node can be. If it is nil, they are set with List.
	Scan iter.Seq[ID]
	// Cost ranks the scans, from 1 for the one that is likely to leave the fewest vertices.
	Cost int
	// Accept, unless nil, says which vertices the node can be.
	Accept func(ID) bool
}

// Segment is a route between two nodes. The segments of one Chain never share an edge.
type Segment struct {
	Route
	From, To, Chain int
	// Wanted says that the edge of a single step is part of the answer.
	Wanted bool
	// Measured asks for the length of the shortest path. One segment of a pattern may have it.
	Measured bool
}

func (s *Segment) overlaps(other *Segment) bool {
	return s != other && s.Chain == other.Chain && s.sharesTypeWith(&other.Route)
}

// node is a Node with its present vertex or list.
type node struct {
	Node
	vertex  ID
	list    []ID
	members Set
	// changed is the time at which the vertex last changed, and relisted that for the list.
	changed, relisted int64
}

func (n *node) isListed() bool { return n.Scan == nil && n.Role != Given }

func (n *node) accepts(v ID) bool {
	return (!n.isListed() || n.members.Has(v)) && (n.Accept == nil || n.Accept(v))
}

func (n *node) cost() int {
	if n.Scan == nil {
		return 0
	}
	return n.Cost
}

// bindings is the state of a pattern. What has been worked out for it is kept for as long as the
// nodes that it depends on stay the same, so one search serves all the rows that share an end.
type bindings struct {
	g        *Graph
	nodes    []*node
	segments []*Segment
	order    func(a, b ID) int
	// clock counts the changes. Nothing from before epoch can be trusted.
	clock, epoch int64
}

func newBindings(g *Graph, p Pattern) *bindings {
	s := &bindings{g: g, order: p.Order, clock: 1, epoch: 1}
	for _, n := range p.Nodes {
		s.nodes = append(s.nodes, &node{Node: n})
	}
	for _, segment := range p.Segments {
		s.segments = append(s.segments, &segment)
	}
	return s
}

// Bind sets the vertex of a Given node.
func (s *bindings) Bind(node int, v ID) { s.bind(s.nodes[node], v) }

func (s *bindings) bind(n *node, v ID) {
	if n.vertex != v {
		s.clock++
		n.vertex, n.changed = v, s.clock
	}
}

// List sets the vertices that a node without a Scan can be.
func (s *bindings) List(node int, vertices []ID) {
	n := s.nodes[node]
	if slices.Equal(n.list, vertices) {
		return
	}
	s.clock++
	n.members.clearOf(n.list)
	n.list, n.relisted = n.list[:0], s.clock
	for _, v := range vertices {
		if !n.members.Has(v) {
			n.members.Add(v)
			n.list = append(n.list, v)
		}
	}
}

// Forget must be called when an Accept, an Admit, a Through or a Scan has changed its mind.
func (s *bindings) Forget() {
	s.clock++
	s.epoch = s.clock
}

// planter makes the trees by which a pattern is searched.
type planter struct {
	*bindings
	// fixed says which nodes have a vertex by the time that the trees are used.
	fixed      []bool
	taken, met []bool // segments and nodes
	metTwice   int
}

func (s *bindings) newPlanter(fixed []bool) *planter {
	return &planter{bindings: s, fixed: fixed, taken: make([]bool, len(s.segments)), met: make([]bool, len(s.nodes)), metTwice: -1}
}

// tree returns the segments that can be reached from a fixed node without passing another.
func (p *planter) tree(root int) *tree {
	t := &tree{bindings: p.bindings, node: p.nodes[root]}
	p.sprout(t, root)
	for _, b := range t.branches {
		p.confine(b, t.node)
	}
	return t
}

func (p *planter) sprout(t *tree, at int) {
	for i, segment := range p.segments {
		if !p.taken[i] && (segment.From == at || segment.To == at) {
			t.branches = append(t.branches, p.branch(i, segment.From != at))
		}
	}
	t.chooseDriver()
}

// branch returns a segment, with all that lies beyond it.
func (p *planter) branch(i int, backward bool) *branch {
	p.taken[i] = true
	segment := p.segments[i]
	route, to := segment.Route, segment.To
	if backward {
		route, to = route.Reversed(), segment.From
	}
	b := &branch{tree: tree{bindings: p.bindings, node: p.nodes[to], isFixed: p.fixed[to]}, segment: segment, route: route}
	switch {
	case b.isFixed:
		b.inputs = []*int64{&b.node.changed}
		return b
	case p.met[to]:
		p.metTwice = to // it stands here as a node of its own, which may let too much through
	default:
		p.met[to] = true
		p.sprout(&b.tree, to)
	}
	if b.node.isListed() {
		b.inputs = append(b.inputs, &b.node.relisted)
	}
	for _, next := range b.branches {
		b.inputs = append(b.inputs, next.inputs...)
	}
	return b
}

// confine gives b a cycle, if it leads back to home by at least one step.
func (p *planter) confine(b *branch, home *node) {
	var around []*branch
	for at := b; at != nil && at.dependsOn(home); {
		around = append(around, at)
		next := slices.IndexFunc(at.branches, func(b *branch) bool { return b.dependsOn(home) })
		if next < 0 {
			break
		}
		at = at.branches[next]
	}
	if !slices.ContainsFunc(around, func(b *branch) bool { return b.route.Min > 0 }) {
		return
	}
	c := &cycle{components: components{g: p.g}, home: home}
	if len(around) == 1 {
		c.route, c.bridges, c.isWhole = b.route, b.route.Undirected, true
	} else {
		for _, at := range around {
			c.route.Lanes = append(c.route.Lanes, at.route.Lanes...)
		}
	}
	for _, at := range around {
		route := at.route
		at.route.Through = func(v ID) bool { return c.contains(v) && route.passes(v) }
	}
	b.cycle = c
}
