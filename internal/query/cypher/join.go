package cypher

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// joinEquals turns "a == b" and "id(a) == id(b)" into a chain of no edges from a to b. A search can
// follow that, where it would have to test the condition on every pair.
func (m *matcher) joinEquals() {
	if m.x.Plain || !slices.ContainsFunc(m.chains, (*chain).isLong) || slices.ContainsFunc(m.chains, (*chain).isShortest) {
		return
	}
	m.pending = slices.DeleteFunc(m.pending, func(e syntax.Expr) bool {
		equal, ok := e.(*syntax.Binary)
		if !ok || equal.Op != "==" {
			return false
		}
		left, right := equal.Left, equal.Right
		if argumentOf(left, "id") != nil {
			left, right = argumentOf(left, "id"), argumentOf(right, "id")
		}
		a, b := m.vertexNamed(left), m.vertexNamed(right)
		if a == nil || b == nil || a == b || a.bound && b.bound {
			return false
		}
		stay := &syntax.EdgePattern{At: equal.At, Direction: syntax.Outgoing, Repeated: true}
		m.chains = append(m.chains, &chain{
			Pattern: &syntax.Pattern{
				At: equal.At, Edges: []*syntax.EdgePattern{stay},
				Nodes: []*syntax.NodePattern{{Variable: left.(*syntax.Name)}, {Variable: right.(*syntax.Name)}},
			},
			nodes: []node{{variable: a}, {variable: b}}, edges: []relationship{{EdgePattern: stay, variable: m.declare(nil, value.KindList)}},
		})
		return true
	})
}

func (m *matcher) vertexNamed(e syntax.Expr) *variable {
	if name, ok := e.(*syntax.Name); ok {
		if v := m.variables[name.Text]; v != nil && v.kind == value.KindVertex {
			return v
		}
	}
	return nil
}

// bindFirst plans the cheap parts of the MATCH that some conditions read: chains without long paths,
// and nodes whose VIDs are known. To a search of the rest they are then input. It reports whether
// there were any.
func (m *matcher) bindFirst(conditions []syntax.Expr) (isBound bool, err error) {
	var read []*variable
	for _, e := range conditions {
		_, unbound := m.variablesIn(e, "")
		read = append(read, unbound...)
	}
	isRead := func(n node) bool { return !n.bound && slices.Contains(read, n.variable) }
	isOnLongPath := func(n node) bool {
		return slices.ContainsFunc(m.chains, func(c *chain) bool {
			return c.isLong() && slices.ContainsFunc(c.nodes, func(other node) bool { return other.variable == n.variable })
		})
	}
	for _, c := range slices.Clone(m.chains) {
		if !c.isLong() && slices.ContainsFunc(c.nodes, func(n node) bool { return isRead(n) && !isOnLongPath(n) }) {
			m.chains, isBound = slices.DeleteFunc(m.chains, func(other *chain) bool { return other == c }), true
			if err := m.planChain(c, m.bestSeed(c)); err != nil {
				return false, err
			}
		}
	}
	if isBound {
		return true, nil
	}
	for _, c := range m.chains {
		for _, n := range c.nodes {
			if s := m.nodeSeed(n); isRead(n) && s.cost == byVID {
				return true, m.plant(c, n, s)
			}
		}
	}
	return false, nil
}
