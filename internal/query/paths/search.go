// Package paths lists the paths between given vertices, for FIND PATH and shortestPath.
package paths

import (
	"errors"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// link is an edge as seen from one of its ends.
type link struct {
	edge *value.Edge
	to   value.Value
}

// adjacency is the part of the graph that a search has read so far, in one direction.
type adjacency struct {
	x     *session.Session
	hop   graphstore.Hop
	links map[value.Value][]link
	// admit returns the edge for n, or nil if the search may not use it.
	admit func(n graphstore.Neighbor) (*value.Edge, error)
	held  *exec.Reservation
}

// Load reads, in one hop, the edges of those vertices that have not been read yet.
func (a *adjacency) Load(vids []value.Value) error {
	hop := a.hop
	for _, vid := range vids {
		if _, known := a.links[vid]; !known {
			hop.From, a.links[vid] = append(hop.From, vid), nil
		}
	}
	if err := a.held.Add(exec.EntryBytes * int64(len(hop.From))); err != nil {
		return err
	}
	return a.x.Neighbors(hop, func(n graphstore.Neighbor) error {
		e, err := a.admit(n)
		if e == nil || err != nil || session.IsSecondSight(hop, n) {
			return err
		}
		a.links[hop.From[n.From]] = append(a.links[hop.From[n.From]], link{e, n.Other()})
		return a.held.Add(exec.EntryBytes + value.Size(e))
	})
}

// search finds paths. It reads the graph a level at a time, and keeps what it has read.
type search struct {
	x                 *session.Session
	Forward, backward *adjacency
	Held              exec.Reservation
	// Single asks for one shortest path of each pair, not all that tie.
	Single bool
}

// found takes the edges of a path, which are only lent.
type found func(edges []*value.Edge) error

// NewSearch returns a search whose held memory the caller releases. The edges that admit sees are
// oriented along the path.
func NewSearch(x *session.Session, hop graphstore.Hop, admit func(graphstore.Neighbor) (*value.Edge, error)) *search {
	s := &search{x: x, Held: x.Reserve()}
	s.Forward = &adjacency{x: x, hop: hop, links: map[value.Value][]link{}, admit: admit, held: &s.Held}
	hop.Direction = session.Opposite(hop.Direction)
	s.backward = &adjacency{x: x, hop: hop, links: map[value.Value][]link{}, held: &s.Held, admit: func(n graphstore.Neighbor) (*value.Edge, error) {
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
	held   exec.Reservation
}

// reach says how far a vertex is from the centre, and which links lead one step nearer.
type reach struct {
	distance int64
	inward   []link
}

func newBall(graph *adjacency, avoid *value.Edge, centre ...value.Value) *ball {
	b := &ball{graph: graph, avoid: avoid, rim: centre, inside: map[value.Value]*reach{}, held: graph.x.Reserve()}
	for _, vid := range centre {
		b.inside[vid] = &reach{}
	}
	return b
}

func (b *ball) grow() error {
	if err := b.graph.Load(b.rim); err != nil {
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
		if err := b.held.Add(exec.EntryBytes * int64(len(links))); err != nil {
			return err
		}
	}
	b.rim = rim
	return nil
}

// inward visits prefix followed by each shortest way from vid to the centre.
func (b *ball) inward(vid value.Value, prefix []*value.Edge, visit found) error {
	if err := b.graph.x.Tick(); err != nil {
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
	if !s.Single {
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

// Shortest visits the shortest paths from source to each target other than itself.
func (s *search) Shortest(source value.Value, targets *exec.VIDSet, steps int64, visit func(target value.Value, edges []*value.Edge) error) error {
	missing := len(targets.List)
	if targets.Has(source) {
		missing--
	}
	if len(targets.List) == 1 && missing == 1 {
		target := targets.List[0]
		return s.some(func(edges []*value.Edge) error { return visit(target, edges) },
			func(visit found) error { return s.meet(source, target, nil, steps, visit) })
	}
	near := newBall(s.Forward, nil, source)
	defer near.held.Release()
	for missing > 0 && near.radius < steps && len(near.rim) > 0 {
		if err := near.grow(); err != nil {
			return err
		}
		for _, vid := range near.rim {
			if !targets.Has(vid) {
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
	near, far := newBall(s.Forward, avoid, source), newBall(s.backward, avoid, target)
	defer near.held.Release()
	defer far.held.Release()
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

// Cycles visits the shortest paths from vid back to itself that use no edge twice.
func (s *search) Cycles(vid value.Value, steps int64, visit found) error {
	if err := s.Forward.Load([]value.Value{vid}); err != nil || steps == 0 {
		return err
	}
	var nearest []link
	for _, first := range s.Forward.links[vid] {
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

// Trails visits every path of up to steps edges from a source to a target that repeats no edge or,
// with loopFree, no vertex.
func (s *search) Trails(sources, targets *exec.VIDSet, steps int64, loopFree bool, visit func(source value.Value, edges []*value.Edge) error) error {
	// A ball around the targets tells, for the second half of a path, which edges lead nowhere.
	goal := newBall(s.backward, nil, targets.List...)
	defer goal.held.Release()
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
	around := newBall(s.Forward, nil, sources.List...)
	defer around.held.Release()
	for around.radius < steps && len(around.rim) > 0 {
		around.rim = slices.DeleteFunc(slices.Clone(around.rim), func(vid value.Value) bool { return !canFinish(vid, steps-around.radius) })
		if err := around.grow(); err != nil {
			return err
		}
	}
	var vids []value.Value
	var extend func(edges []*value.Edge) error
	extend = func(edges []*value.Edge) (err error) {
		if s.x.Env.Tick(int64(len(edges) + 1)); len(edges) > 0 && targets.Has(vids[len(edges)]) {
			err = visit(vids[0], edges)
		}
		for _, l := range s.Forward.links[vids[len(edges)]] {
			if err != nil || !s.x.Env.Tick(1) {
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
		return s.x.Env.Err()
	}
	for _, source := range sources.List {
		vids = append(vids[:0], source)
		if err := extend(nil); err != nil {
			return err
		}
	}
	return nil
}
