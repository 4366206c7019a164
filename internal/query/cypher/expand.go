package cypher

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
	"github.com/asterism-graph/asterism/internal/query/walk"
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
	listed   *session.Listing
	// shown is the relationship between its nodes, for a plan.
	shown *syntax.Pattern
}

func (m *matcher) newExpansion(c *chain, i int, backward bool) (*expansion, error) {
	from, to := c.nodes[i], c.nodes[i+1]
	if backward {
		from, to = to, from
	}
	e := &expansion{relationship: c.edges[i], x: m.x, path: c.path, from: from.slot, to: to.slot, backward: backward, closing: to.bound}
	e.shown = &syntax.Pattern{Nodes: c.Nodes[i : i+2], Edges: c.Edges[i : i+1]}
	if e.listed = (&session.Listing{}); e.Max > 1 {
		e.listed = m.x.NewListing(c.Pattern, "ask for their ends with DISTINCT or count(DISTINCT ...), for a distance with min(length(p)), or for one path with shortestPath")
	}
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
	to := c.nodes[i+1]
	if backward {
		to = c.nodes[i]
	}
	var ahead *translation
	if steps := m.x.CountSteps(); c.edges[i].Max > 1 && !m.x.Plain {
		if ahead = m.lookAhead(c); !ahead.narrows(c.edges[i], to) {
			ahead = nil
			m.x.DropSteps(steps)
		}
	}
	e, err := m.newExpansion(c, i, backward)
	switch {
	case err != nil:
		return err
	case ahead != nil:
		m.add(ahead.listing(e, c, walk.AllPaths))
	case e.Max > 1:
		m.add(m.x.Traced(m.x.Batched(e.run), "ListAllPaths", e.describe()...))
	default:
		m.add(m.x.Traced(m.x.Batched(e.run), "Expand", e.describe()...))
	}
	if err := m.testReady(); err != nil {
		return err
	}
	return m.arrive(to)
}

func (e *expansion) describe() []any {
	if e.backward {
		return []any{"from the right: ", e.shown}
	}
	return []any{e.shown}
}

// isWhole reports whether more of the edges is read than their identity.
func (e *expansion) isWhole() bool { return e.variable.whole || e.path != nil && e.path.whole }

func (e *expansion) hop() graphstore.Hop {
	hop := graphstore.Hop{Types: session.SchemaNames(e.types), Direction: session.Directions[e.Direction]}
	hop.KeysOnly = !e.isWhole() && e.required == nil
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
			edge.Backward = edge.Backward != e.backward && (e.Direction != syntax.Both || edge.Src != edge.Dst) // see PathNeighbor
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
	e.listed.Paths++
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
