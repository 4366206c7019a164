package query

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// expansion follows one relationship of a chain from a bound node.
type expansion struct {
	relationship
	x        *execution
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
			compiled, err := expr.Compile(m.x.env, source, m.resolve)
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
	m.add(m.x.batched(e.run))
	if err := m.testReady(); err != nil {
		return err
	}
	if backward {
		return m.arrive(c.nodes[i])
	}
	return m.arrive(c.nodes[i+1])
}

func (e *expansion) hop() graphstore.Hop {
	hop := graphstore.Hop{Types: schemaNames(e.types), Direction: directions[e.Direction]}
	hop.KeysOnly = !e.variable.whole && e.required == nil && (e.path == nil || !e.path.whole)
	if e.backward {
		hop.Direction = opposite(hop.Direction)
	}
	return hop
}

func (e *expansion) hasRequired(edge *value.Edge, r row) bool {
	for i, required := range e.required {
		if v := expr.Attribute(edge, e.Properties.Names[i].Text); value.IsNull(v) || !value.Equal(v, e.x.eval(required, r)) {
			return false
		}
	}
	return true
}

// trail is a way from the node of an input row, linked from its far end so that trails share their starts.
type trail struct {
	input    row
	end      value.Value
	last     *value.Edge
	previous *trail
}

func (e *expansion) run(batch []row, emit sink) error {
	var trails []*trail
	for _, r := range batch {
		if vid := r[e.from].(*value.Vertex).VID; e.x.isVID(vid) {
			trails = append(trails, &trail{input: r, end: vid})
		}
	}
	return e.extend(trails, 0, emit)
}

// extend reports and lengthens trails that all have the given length. It goes breadth first within a
// batch, so that reads are few, and depth first across batches, so that memory stays bounded.
func (e *expansion) extend(trails []*trail, length int64, emit sink) error {
	held, hop := e.x.reserve(), e.hop()
	defer held.release()
	for ; len(trails) > 0; length++ {
		var ends vidSet
		var endingAt [][]*trail
		for _, t := range trails {
			if length >= e.Min {
				if err := e.report(t, emit); err != nil {
					return err
				}
			}
			if length < e.Max {
				n, added := ends.add(t.end)
				if added {
					endingAt = append(endingAt, nil)
				}
				endingAt[n] = append(endingAt[n], t)
			}
		}
		trails, hop.From = nil, ends.list
		next := e.x.reserve()
		err := e.x.neighbors(hop, func(n graphstore.Neighbor) error {
			edge := edgeOf(n.Edge, true)
			for _, t := range endingAt[n.From] {
				if !e.x.env.Tick(length+1) || isSecondSight(hop, n) || e.uses(t, edge) || !e.hasRequired(edge, t.input) {
					continue
				}
				trails = append(trails, &trail{t.input, n.Other(), edge, t})
				err := next.add(entryBytes + value.Size(edge))
				if err == nil && len(trails) == batchRows {
					trails, err = nil, e.extend(trails, length+1, emit)
					next.release()
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
		if held.bytes += next.bytes; err != nil {
			return err
		}
	}
	return e.x.env.Err()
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

func (e *expansion) report(t *trail, emit sink) error {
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
		return semantic(e.Properties, "the properties of an edge in %s must be constants", c.Shortest)
	}
	m.add(m.x.batched(func(batch []row, emit sink) error { return e.runShortest(c.Pattern, batch, emit) }))
	return m.testReady()
}

func (e *expansion) runShortest(pattern *syntax.Pattern, batch []row, emit sink) error {
	s := e.x.newSearch(e.hop(), func(n graphstore.Neighbor) (*value.Edge, error) {
		if edge := edgeOf(n.Edge, true); e.hasRequired(edge, nil) {
			return edge, nil
		}
		return nil, nil
	})
	s.single = pattern.Shortest == "shortestPath"
	defer s.held.release()
	var sources vidSet
	targets, rows := map[value.Value]*vidSet{}, map[[2]value.Value][]row{}
	for _, r := range batch {
		pair := [2]value.Value{r[e.from].(*value.Vertex).VID, r[e.to].(*value.Vertex).VID}
		if _, added := sources.add(pair[0]); added {
			targets[pair[0]] = &vidSet{}
		}
		targets[pair[0]].add(pair[1])
		rows[pair] = append(rows[pair], r)
	}
	err := s.forward.load(sources.list)
	for i := 0; i < len(sources.list) && err == nil; i++ {
		source := sources.list[i]
		report := func(target value.Value, edges []*value.Edge) error {
			return e.x.replay(rows[[2]value.Value{source, target}])(func(r row) error {
				if r[e.variable.slot] = expr.ListOf(edges); !e.Repeated {
					r[e.variable.slot] = edges[0]
				}
				return emit(r)
			})
		}
		if err = s.shortest(source, targets[source], e.Max, report); err == nil && e.Min == 0 {
			err = report(source, nil)
		}
	}
	return err
}
