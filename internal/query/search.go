package query

import (
	"errors"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// link is an edge as seen from one of its ends.
type link struct {
	edge *value.Edge
	to   value.Value
}

// adjacency is the part of the graph that a search has read so far, in one direction.
type adjacency struct {
	x     *execution
	hop   graphstore.Hop
	links map[value.Value][]link
	// admit returns the edge for n, or nil if the search may not use it.
	admit func(n graphstore.Neighbor) (*value.Edge, error)
	held  *reservation
}

// load reads, in one hop, the edges of those vertices that have not been read yet.
func (a *adjacency) load(vids []value.Value) error {
	hop := a.hop
	for _, vid := range vids {
		if _, known := a.links[vid]; !known {
			hop.From, a.links[vid] = append(hop.From, vid), nil
		}
	}
	if err := a.held.add(entryBytes * int64(len(hop.From))); err != nil {
		return err
	}
	return a.x.neighbors(hop, func(n graphstore.Neighbor) error {
		e, err := a.admit(n)
		if e == nil || err != nil || isSecondSight(hop, n) {
			return err
		}
		a.links[hop.From[n.From]] = append(a.links[hop.From[n.From]], link{e, n.Other()})
		return a.held.add(entryBytes + value.Size(e))
	})
}

// search finds paths. It reads the graph a level at a time, and keeps what it has read.
type search struct {
	x                 *execution
	forward, backward *adjacency
	held              reservation
	// single asks for one shortest path of each pair, not all that tie.
	single bool
}

// found takes the edges of a path, which are only lent.
type found func(edges []*value.Edge) error

// newSearch returns a search whose held memory the caller releases. The edges that admit sees are
// oriented along the path.
func (x *execution) newSearch(hop graphstore.Hop, admit func(graphstore.Neighbor) (*value.Edge, error)) *search {
	s := &search{x: x, held: x.reserve()}
	s.forward = &adjacency{x: x, hop: hop, links: map[value.Value][]link{}, admit: admit, held: &s.held}
	hop.Direction = opposite(hop.Direction)
	s.backward = &adjacency{x: x, hop: hop, links: map[value.Value][]link{}, held: &s.held, admit: func(n graphstore.Neighbor) (*value.Edge, error) {
		n.Incoming = !n.Incoming
		return admit(n)
	}}
	return s
}

// ball is the vertices within some number of steps of a centre, found breadth first.
type ball struct {
	graph  *adjacency
	avoid  *value.Edge
	radius int64
	rim    []value.Value
	inside map[value.Value]*reach
	held   reservation
}

// reach says how far a vertex is from the centre, and which links lead one step nearer.
type reach struct {
	distance int64
	inward   []link
}

func newBall(graph *adjacency, avoid *value.Edge, centre ...value.Value) *ball {
	b := &ball{graph: graph, avoid: avoid, rim: centre, inside: map[value.Value]*reach{}, held: graph.x.reserve()}
	for _, vid := range centre {
		b.inside[vid] = &reach{}
	}
	return b
}

func (b *ball) grow() error {
	if err := b.graph.load(b.rim); err != nil {
		return err
	}
	var rim []value.Value
	b.radius++
	for _, from := range b.rim {
		links := b.graph.links[from]
		for _, l := range links {
			if b.avoid != nil && value.SameEdge(l.edge, b.avoid) {
				continue
			}
			r := b.inside[l.to]
			if r == nil {
				r = &reach{distance: b.radius}
				b.inside[l.to], rim = r, append(rim, l.to)
			}
			if r.distance == b.radius {
				r.inward = append(r.inward, link{l.edge, from})
			}
		}
		if err := b.held.add(entryBytes * int64(len(links))); err != nil {
			return err
		}
	}
	b.rim = rim
	return nil
}

// inward visits prefix followed by each shortest way from vid to the centre.
func (b *ball) inward(vid value.Value, prefix []*value.Edge, visit found) error {
	if err := b.graph.x.tick(); err != nil {
		return err
	}
	if b.inside[vid].distance == 0 {
		return visit(prefix)
	}
	for _, l := range b.inside[vid].inward {
		if err := b.inward(l.to, append(prefix, l.edge), visit); err != nil {
			return err
		}
	}
	return nil
}

// outward visits each shortest way from the centre to vid.
func (b *ball) outward(vid value.Value, visit found) error {
	return b.inward(vid, nil, func(edges []*value.Edge) error {
		edges = slices.Clone(edges)
		slices.Reverse(edges)
		return visit(edges)
	})
}

var errFoundOne = errors.New("found a path")

// some runs enumerate for all the paths of one pair, or for the first if the search is single.
func (s *search) some(visit found, enumerate func(found) error) error {
	if !s.single {
		return enumerate(visit)
	}
	var visitErr error
	if err := enumerate(func(edges []*value.Edge) error {
		visitErr = visit(edges)
		return errFoundOne
	}); !errors.Is(err, errFoundOne) {
		return err
	}
	return visitErr
}

// shortest visits the shortest paths from source to each target other than itself.
func (s *search) shortest(source value.Value, targets *vidSet, steps int64, visit func(target value.Value, edges []*value.Edge) error) error {
	missing := len(targets.list)
	if targets.has(source) {
		missing--
	}
	if len(targets.list) == 1 && missing == 1 {
		target := targets.list[0]
		return s.some(func(edges []*value.Edge) error { return visit(target, edges) },
			func(visit found) error { return s.meet(source, target, nil, steps, visit) })
	}
	near := newBall(s.forward, nil, source)
	defer near.held.release()
	for missing > 0 && near.radius < steps && len(near.rim) > 0 {
		if err := near.grow(); err != nil {
			return err
		}
		for _, vid := range near.rim {
			if !targets.has(vid) {
				continue
			}
			missing--
			if err := s.some(func(edges []*value.Edge) error { return visit(vid, edges) },
				func(visit found) error { return near.outward(vid, visit) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// meet visits the shortest paths between two vertices, growing a ball around each until they touch.
func (s *search) meet(source, target value.Value, avoid *value.Edge, steps int64, visit found) error {
	near, far := newBall(s.forward, avoid, source), newBall(s.backward, avoid, target)
	defer near.held.release()
	defer far.held.release()
	for grown := near; ; {
		met := false
		for _, vid := range grown.rim {
			if near.inside[vid] == nil || far.inside[vid] == nil {
				continue
			}
			met = true
			if err := near.outward(vid, func(edges []*value.Edge) error { return far.inward(vid, edges, visit) }); err != nil {
				return err
			}
		}
		if met || near.radius+far.radius >= steps || len(grown.rim) == 0 {
			return nil
		}
		if grown = near; len(far.rim) < len(near.rim) {
			grown = far
		}
		if err := grown.grow(); err != nil {
			return err
		}
	}
}

// cycles visits the shortest paths from vid back to itself that use no edge twice.
func (s *search) cycles(vid value.Value, steps int64, visit found) error {
	if err := s.forward.load([]value.Value{vid}); err != nil || steps == 0 {
		return err
	}
	var nearest []link
	for _, first := range s.forward.links[vid] {
		if err := s.meet(first.to, vid, first.edge, steps-1, func(rest []*value.Edge) error {
			if length := int64(len(rest) + 1); length < steps {
				nearest, steps = nil, length
			}
			nearest = append(nearest, first)
			return errFoundOne
		}); err != nil && !errors.Is(err, errFoundOne) {
			return err
		}
	}
	return s.some(visit, func(visit found) error {
		for _, first := range nearest {
			if err := s.meet(first.to, vid, first.edge, steps-1, func(rest []*value.Edge) error {
				return visit(append([]*value.Edge{first.edge}, rest...))
			}); err != nil {
				return err
			}
		}
		return nil
	})
}

// trails visits every path of up to steps edges from a source to a target that repeats no edge or,
// with loopFree, no vertex.
func (s *search) trails(sources, targets *vidSet, steps int64, loopFree bool, visit func(source value.Value, edges []*value.Edge) error) error {
	// A ball around the targets tells, for the second half of a path, which turns lead nowhere.
	goal := newBall(s.backward, nil, targets.list...)
	defer goal.held.release()
	for goal.radius < steps/2 && len(goal.rim) > 0 {
		if err := goal.grow(); err != nil {
			return err
		}
	}
	canFinish := func(vid value.Value, left int64) bool {
		if r := goal.inside[vid]; r != nil {
			return r.distance <= left
		}
		return left > goal.radius && len(goal.rim) > 0
	}
	around := newBall(s.forward, nil, sources.list...)
	defer around.held.release()
	for around.radius < steps && len(around.rim) > 0 {
		around.rim = slices.DeleteFunc(slices.Clone(around.rim), func(vid value.Value) bool { return !canFinish(vid, steps-around.radius) })
		if err := around.grow(); err != nil {
			return err
		}
	}
	var vids []value.Value
	var extend func(edges []*value.Edge) error
	extend = func(edges []*value.Edge) (err error) {
		if s.x.env.Tick(int64(len(edges) + 1)); len(edges) > 0 && targets.has(vids[len(edges)]) {
			err = visit(vids[0], edges)
		}
		for _, l := range s.forward.links[vids[len(edges)]] {
			if err != nil || !s.x.env.Tick(1) {
				break
			}
			repeats := slices.ContainsFunc(edges, func(e *value.Edge) bool { return value.SameEdge(e, l.edge) }) ||
				loopFree && slices.Contains(vids[:len(edges)+1], l.to)
			if !repeats && canFinish(l.to, steps-int64(len(edges))-1) {
				vids = append(vids[:len(edges)+1], l.to)
				err = extend(append(edges, l.edge))
			}
		}
		if err != nil {
			return err
		}
		return s.x.env.Err()
	}
	for _, source := range sources.list {
		vids = append(vids[:0], source)
		if err := extend(nil); err != nil {
			return err
		}
	}
	return nil
}
