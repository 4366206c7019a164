package cypher

import (
	"cmp"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
	"github.com/asterism-graph/asterism/internal/query/walk"
)

// listing is an expansion that has ends to aim at. It lists the same paths, shortest first, but does
// not follow those that lead nowhere or that a condition will refuse.
type listing struct {
	*expansion
	t      *translation
	leg    int
	chain  *chain
	lister *walk.Lister
}

// lookAhead translates what remains to be matched, before a relationship of c is bound.
func (m *matcher) lookAhead(c *chain) *translation {
	return m.translate(append([]*chain{c}, m.chains...))
}

// narrows reports whether anything is known of where a relationship may go, other than to a vertex that exists.
func (t *translation) narrows(r relationship, to node) bool {
	end := t.indexOf(to.variable)
	return to.bound || t.nodes[end].labels != nil || r.Properties != nil || t.usage.Limit > 0 ||
		slices.ContainsFunc(t.inside, func(e syntax.Expr) bool {
			_, unbound := t.variablesIn(e, "")
			return slices.ContainsFunc(unbound, func(v *variable) bool { return v == to.variable || v.kind != value.KindVertex })
		}) ||
		slices.ContainsFunc(t.Segments, func(s walk.Segment) bool { return s.From == end }) &&
			slices.ContainsFunc(t.Segments, func(s walk.Segment) bool { return s.To == end }) ||
		len(t.chains) > 0
}

func (t *translation) listing(e *expansion, c *chain, which walk.Listing) exec.Operator {
	l := &listing{expansion: e, t: t, leg: t.legOf(e.variable), chain: c}
	l.lister = walk.NewLister(t.g.Walk, t.Pattern, l.leg, e.backward, which)
	operator := "ListPaths"
	if c.Shortest != "" {
		operator = "ShortestPaths"
	}
	return t.x.Traced(l.run, operator, append(e.describe(), describeConditions(t.inside)...)...)
}

func (l *listing) run(in exec.Stream) exec.Stream {
	return func(emit exec.Sink) error {
		g := l.t.g
		cache := session.EdgeCache{Graph: g, WithProperties: l.isWhole(), Backward: l.backward, Undirected: l.Direction == syntax.Both}
		needsEdges := l.isWhole() || len(l.chain.edges) > 1 || !l.Repeated
		return in(func(r exec.Row) (err error) {
			if !l.t.load(l.lister, r) {
				return g.Check()
			}
			l.lister.Each(l.taken(r), func(steps []walk.Step) bool {
				if !l.closing && len(steps) == 0 {
					r[l.to] = r[l.from].(*value.Vertex).VID
				} else if !l.closing {
					r[l.to] = g.VID(steps[len(steps)-1].To)
				}
				if needsEdges && l.Repeated {
					r[l.variable.slot] = expr.ListOf(cache.Edges(steps))
				} else if needsEdges {
					r[l.variable.slot] = cache.Edges(steps)[0]
				}
				if l.listed.Paths++; g.Check() == nil {
					err = emit(r)
				}
				return err == nil && g.Check() == nil && l.chain.Shortest != "shortestPath"
			})
			return cmp.Or(err, g.Check())
		})
	}
}

// taken returns the edges that the chain has used so far, and that this relationship could use again.
func (l *listing) taken(r exec.Row) (steps []walk.Step) {
	for _, slot := range l.earlier {
		for _, edge := range appendEdges(nil, r[slot]) {
			if step, ok := l.t.g.StepOf(edge, &l.t.Segments[l.leg].Route); ok {
				steps = append(steps, step)
			}
		}
	}
	return steps
}

// planShortest plans shortestPath or allShortestPaths.
func (m *matcher) planShortest(c *chain, start seed) error {
	if err := m.plant(c, c.nodes[start.node], start); err != nil {
		return err
	}
	other := m.nodeSeed(c.nodes[1-start.node])
	if err := m.plant(c, c.nodes[1-start.node], other); err != nil {
		return err
	}
	// Paths are sought toward the end that changes less often, so that one search from there serves them all.
	t := m.lookAhead(c)
	e, err := m.newExpansion(c, 0, start.node == 0 && other.cost != alreadyBound && !other.namesOne())
	if err != nil {
		return err
	}
	if slices.ContainsFunc(e.required, func(x *expr.Expr) bool { return x.Const == nil }) {
		return syntax.Refuse(e.Properties, "the properties of an edge in %s must be constants", c.Shortest)
	}
	m.add(t.listing(e, c, walk.ShortestPaths))
	return m.testReady()
}
