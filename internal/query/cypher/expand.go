package cypher

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/paths"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// expansion follows one relationship of a chain from a bound node.
type expansion struct {
	relationship
	x        *planner
	path     *variable
	from, to int // slots
	// backward says that it runs against the order of the pattern, and closing that to is bound.
	backward, closing bool
	// earlier has the slots of the chain's bound relationships, whose edges may not be used again.
	earlier []int
	// required has the values of the property map that each edge of a repeated relationship must match.
	required []*expr.Expr
}

func (m *matcher) newExpansion(c *chain, i int, backward bool) (*expansion, error) {
	from, to := c.nodes[i], c.nodes[i+1]
	if backward {
		from, to = to, from
	}
	e := &expansion{relationship: c.edges[i], x: m.x, path: c.path, from: from.slot, to: to.slot, backward: backward, closing: to.bound}
	for _, other := range c.edges {
		if other.variable.bound {
			e.earlier = append(e.earlier, other.variable.slot)
		}
	}
	if e.Repeated && e.Properties != nil {
		for _, source := range e.Properties.Values {
			compiled, err := expr.Compile(m.x.Env, source, m.resolve)
			if err != nil {
				return nil, err
			}
			e.required = append(e.required, compiled)
		}
	}
	e.variable.bound = true
	return e, nil
}

func (m *matcher) planExpansion(c *chain, i int, backward bool) error {
	e, err := m.newExpansion(c, i, backward)
	if err != nil {
		return err
	}
	m.add(m.x.Batched(e.run))
	if err := m.testReady(); err != nil {
		return err
	}
	if backward {
		return m.arrive(c.nodes[i])
	}
	return m.arrive(c.nodes[i+1])
}

func (e *expansion) hop() graphstore.Hop {
	hop := graphstore.Hop{Types: session.SchemaNames(e.types), Direction: session.Directions[e.Direction]}
	hop.KeysOnly = !e.variable.whole && e.required == nil && (e.path == nil || !e.path.whole)
	if e.backward {
		hop.Direction = session.Opposite(hop.Direction)
	}
	return hop
}

func (e *expansion) hasRequired(edge *value.Edge, r exec.Row) bool {
	for i, required := range e.required {
		if v := expr.Attribute(edge, e.Properties.Names[i].Text); value.IsNull(v) || !value.Equal(v, e.x.Eval(required, r)) {
			return false
		}
	}
	return true
}

// trail is a way from the node of an input row, linked from its far end so that trails share their starts.
type trail struct {
	input    exec.Row
	end      value.Value
	last     *value.Edge
	previous *trail
}

func (e *expansion) run(batch []exec.Row, emit exec.Sink) error {
	var trails []*trail
	for _, r := range batch {
		if vid := r[e.from].(*value.Vertex).VID; e.x.IsVID(vid) {
			trails = append(trails, &trail{input: r, end: vid})
		}
	}
	return e.extend(trails, 0, emit)
}

// extend reports and lengthens trails that all have the given length. It goes breadth first within a
// batch, so that reads are few, and depth first across batches, so that memory stays bounded.
func (e *expansion) extend(trails []*trail, length int64, emit exec.Sink) error {
	held, hop := e.x.Reserve(), e.hop()
	defer held.Release()
	for ; len(trails) > 0; length++ {
		var ends exec.VIDSet
		var endingAt [][]*trail
		for _, t := range trails {
			if length >= e.Min {
				if err := e.report(t, emit); err != nil {
					return err
				}
			}
			if length < e.Max {
				n, added := ends.Add(t.end)
				if added {
					endingAt = append(endingAt, nil)
				}
				endingAt[n] = append(endingAt[n], t)
			}
		}
		trails, hop.From = nil, ends.List
		next := e.x.Reserve()
		err := e.x.Neighbors(hop, func(n graphstore.Neighbor) error {
			edge := session.WalkedEdge(n, true)
			edge.Backward = edge.Backward != e.backward
			for _, t := range endingAt[n.From] {
				if !e.x.Env.Tick(length+1) || session.IsSecondSight(hop, n) || e.uses(t, edge) || !e.hasRequired(edge, t.input) {
					continue
				}
				trails = append(trails, &trail{t.input, n.Other(), edge, t})
				err := next.Add(exec.EntryBytes + value.Size(edge))
				if err == nil && len(trails) == exec.BatchRows {
					trails, err = nil, e.extend(trails, length+1, emit)
					next.Release()
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
		if held.Bytes += next.Bytes; err != nil {
			return err
		}
	}
	return e.x.Env.Err()
}

// uses reports whether the chain has already used edge on its way to the end of t.
func (e *expansion) uses(t *trail, edge *value.Edge) bool {
	for step := t; step.last != nil; step = step.previous {
		if value.SameEdge(step.last, edge) {
			return true
		}
	}
	var buffer [8]*value.Edge
	used := buffer[:0]
	for _, slot := range e.earlier {
		used = appendEdges(used, t.input[slot])
	}
	return slices.ContainsFunc(used, func(other *value.Edge) bool { return value.SameEdge(other, edge) })
}

func (e *expansion) report(t *trail, emit exec.Sink) error {
	r := t.input
	if !e.closing {
		r[e.to] = t.end
	} else if v, ok := r[e.to].(*value.Vertex); !ok || v.VID != t.end {
		return nil
	}
	if !e.Repeated {
		r[e.variable.slot] = t.last
		return emit(r)
	}
	edges := value.List{}
	for ; t.last != nil; t = t.previous {
		edges = append(edges, t.last)
	}
	if !e.backward {
		slices.Reverse(edges)
	}
	r[e.variable.slot] = edges
	return emit(r)
}

// planShortest plans shortestPath or allShortestPaths between two bound nodes.
func (m *matcher) planShortest(c *chain) error {
	e, err := m.newExpansion(c, 0, false)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(e.required, func(x *expr.Expr) bool { return x.Const == nil }) {
		return syntax.Refuse(e.Properties, "the properties of an edge in %s must be constants", c.Shortest)
	}
	m.add(m.x.Batched(func(batch []exec.Row, emit exec.Sink) error { return e.runShortest(c.Pattern, batch, emit) }))
	return m.testReady()
}

func (e *expansion) runShortest(pattern *syntax.Pattern, batch []exec.Row, emit exec.Sink) error {
	s := paths.NewSearch(e.x.Session, e.hop(), func(n graphstore.Neighbor) (*value.Edge, error) {
		if edge := session.WalkedEdge(n, true); e.hasRequired(edge, nil) {
			return edge, nil
		}
		return nil, nil
	})
	s.Single = pattern.Shortest == "shortestPath"
	defer s.Held.Release()
	var sources exec.VIDSet
	targets, rows := map[value.Value]*exec.VIDSet{}, map[[2]value.Value][]exec.Row{}
	for _, r := range batch {
		pair := [2]value.Value{r[e.from].(*value.Vertex).VID, r[e.to].(*value.Vertex).VID}
		if _, added := sources.Add(pair[0]); added {
			targets[pair[0]] = &exec.VIDSet{}
		}
		targets[pair[0]].Add(pair[1])
		rows[pair] = append(rows[pair], r)
	}
	err := s.Forward.Load(sources.List)
	for i := 0; i < len(sources.List) && err == nil; i++ {
		source := sources.List[i]
		report := func(target value.Value, edges []*value.Edge) error {
			return e.x.Replay(rows[[2]value.Value{source, target}])(func(r exec.Row) error {
				if r[e.variable.slot] = expr.ListOf(edges); !e.Repeated {
					r[e.variable.slot] = edges[0]
				}
				return emit(r)
			})
		}
		if err = s.Shortest(source, targets[source], e.Max, report); err == nil && e.Min == 0 {
			err = report(source, nil)
		}
	}
	return err
}
