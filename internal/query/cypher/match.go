package cypher

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// matcher plans one MATCH. It takes the chains most selective first, starts each at its most
// selective node, works outward from there, and tests each condition as soon as it can be.
type matcher struct {
	*frame
	chains []*chain
	// usage is that of the rows that the MATCH makes.
	usage usage
	// pending holds the conjuncts of WHERE, and of the property maps, that are not yet planned.
	pending    []syntax.Expr
	isOptional bool
	// poolsRows says that a match no longer tells which input row it came from.
	poolsRows bool
}

// chain is a pattern whose names are resolved.
type chain struct {
	*syntax.Pattern
	nodes []node
	edges []relationship
	path  *variable
}

func (c *chain) isShortest() bool { return c.Shortest != "" }

// isLong reports whether a relationship of the chain can stand for several edges.
func (c *chain) isLong() bool {
	return slices.ContainsFunc(c.edges, func(r relationship) bool { return r.Max > 1 })
}

type node struct {
	*variable
	labels session.Schemas
}

type relationship struct {
	*syntax.EdgePattern
	variable *variable
	types    session.Schemas
}

// match plans a MATCH, or the part of an OPTIONAL MATCH that finds its matches.
func (f *frame) match(clause *syntax.Match, after usage) (*matcher, error) {
	m := &matcher{frame: f, usage: after, isOptional: clause.Optional}
	f.unique, f.x.FirstBatch = nil, after.Limit
	defer func() { f.x.FirstBatch = 0 }()
	for _, pattern := range clause.Patterns {
		if err := m.addChain(pattern, nil); err != nil {
			return nil, err
		}
	}
	m.pending = append(m.pending, syntax.Conjuncts(clause.Where)...)
	m.moveLabels()
	if err := m.testInput(); err != nil {
		return nil, err
	}
	m.joinEquals()
	if isSearched, err := m.planSearch(); isSearched || err != nil {
		return m, err
	}
	return m, m.plan()
}

// addChain declares the variables of a pattern, in the order that * lists them.
func (m *matcher) addChain(pattern *syntax.Pattern, path *variable) error {
	c := &chain{Pattern: pattern, path: path}
	for i, n := range pattern.Nodes {
		if err := m.addNode(c, n); err != nil {
			return err
		}
		if i < len(pattern.Edges) {
			if err := m.addEdge(c, pattern.Edges[i]); err != nil {
				return err
			}
		}
	}
	if pattern.Variable != nil {
		if m.variables[pattern.Variable.Text] != nil {
			return syntax.Refuse(pattern.Variable, "%q is already a variable; give the path another name", pattern.Variable.Text)
		}
		c.path = m.declare(pattern.Variable, value.KindPath)
	}
	if pattern.Shortest != "" && (len(c.edges) != 1 || c.edges[0].Min > 1) {
		return syntax.Refuse(pattern, "%s takes two nodes and one edge whose length starts at 0 or 1, as in (a)-[*..5]-(b)", pattern.Shortest)
	}
	m.chains = append(m.chains, c)
	return nil
}

// existing returns the variable of that name, if there is one that can be of the given kind.
func (m *matcher) existing(name *syntax.Name, kind value.Kind) (*variable, error) {
	if name == nil {
		return nil, nil
	}
	v := m.variables[name.Text]
	if v != nil && v.kind != kind && v.kind != value.KindAny {
		return nil, syntax.Refuse(name, "%q is already of type %s, and here it would be of type %s", name.Text, v.kind, kind)
	}
	return v, nil
}

func (m *matcher) addNode(c *chain, pattern *syntax.NodePattern) error {
	v, err := m.existing(pattern.Variable, value.KindVertex)
	if err != nil {
		return err
	}
	if v == nil {
		v = m.declare(pattern.Variable, value.KindVertex)
	}
	n := node{variable: v}
	for _, tag := range pattern.Tags {
		schema, err := m.x.Schema(graphstore.Tag, tag.Name)
		if err != nil {
			return err
		}
		n.labels = session.Including(n.labels, schema)
		m.require(session.Attribute(tag.Name.At, &syntax.Name{At: pattern.At, Text: v.name}, schema.Name), tag.Properties)
	}
	c.nodes = append(c.nodes, n)
	return nil
}

// require turns a property map into conditions.
func (m *matcher) require(owner syntax.Expr, properties *syntax.Map) {
	if properties != nil {
		m.pending = append(m.pending, equalities(owner, properties)...)
	}
}

func equalities(owner syntax.Expr, properties *syntax.Map) (list []syntax.Expr) {
	for i, name := range properties.Names {
		list = append(list, &syntax.Binary{At: name.At, Op: "==", Left: session.Attribute(name.At, owner, name.Text), Right: properties.Values[i]})
	}
	return list
}

func (m *matcher) addEdge(c *chain, pattern *syntax.EdgePattern) (err error) {
	if pattern.Min > pattern.Max {
		return syntax.Refuse(pattern, "*%d..%d is no range; put the smaller number first", pattern.Min, pattern.Max)
	}
	r, kind := relationship{EdgePattern: pattern}, value.KindEdge
	if pattern.Repeated {
		kind = value.KindList
	}
	if r.types, err = m.x.SchemasNamed(graphstore.EdgeType, pattern.Types); err != nil {
		return err
	}
	earlier, err := m.existing(pattern.Variable, kind)
	switch {
	case err != nil:
		return err
	case earlier == nil:
		r.variable = m.declare(pattern.Variable, kind)
	case slices.ContainsFunc(c.Edges[:len(c.edges)], func(e *syntax.EdgePattern) bool { return e.Variable != nil && e.Variable.Text == earlier.name }):
		return syntax.Refuse(pattern.Variable, "%q names two edges of one pattern, which never uses an edge twice", earlier.name)
	default:
		r.variable = m.declare(nil, kind)
		m.pending = append(m.pending, &syntax.Binary{At: pattern.At, Op: "==", Left: &syntax.Name{At: pattern.At, Text: r.variable.name}, Right: pattern.Variable})
	}
	if !pattern.Repeated {
		m.require(&syntax.Name{At: pattern.At, Text: r.variable.name}, pattern.Properties)
	}
	c.edges = append(c.edges, r)
	return nil
}

// testInput plans the conditions that read nothing of what is to be matched.
func (m *matcher) testInput() error {
	if len(m.pending) > syntax.MaxColumns {
		return syntax.TooMany(m.pending[syntax.MaxColumns], "conditions in one MATCH")
	}
	return m.testReady()
}

// plan lists the matches, one for each path.
func (m *matcher) plan() error {
	if err := m.testInput(); err != nil {
		return err
	}
	for len(m.chains) > 0 {
		best, start := 0, m.bestSeed(m.chains[0])
		for i, c := range m.chains[1:] {
			if s := m.bestSeed(c); s.cost < start.cost {
				best, start = i+1, s
			}
		}
		c := m.chains[best]
		m.chains = slices.Delete(m.chains, best, best+1)
		if err := m.planChain(c, start); err != nil {
			return err
		}
	}
	for _, e := range m.pending {
		if err := m.where(e); err != nil {
			return err
		}
	}
	return nil
}

// isReady reports whether all the variables in e are bound.
func (m *matcher) isReady(e syntax.Expr) bool {
	return syntax.Find(e, func(e syntax.Expr) bool {
		name, ok := e.(*syntax.Name)
		return !m.x.Env.Tick(1) || ok && m.variables[name.Text] != nil && !m.variables[name.Text].bound
	}) == nil
}

// testReady plans the pending conditions that can now be tested. A random one waits for whole rows.
func (m *matcher) testReady() (err error) {
	m.pending = slices.DeleteFunc(m.pending, func(e syntax.Expr) bool {
		if err != nil || !m.isReady(e) || !expr.IsPure(e) {
			return false
		}
		err = m.where(e)
		return true
	})
	if err != nil {
		return err
	}
	return m.x.Env.Err()
}

func (m *matcher) planChain(c *chain, start seed) (err error) {
	if c.Shortest != "" {
		err = m.planShortest(c, start)
	} else {
		err = m.plant(c, c.nodes[start.node], start)
		for i := start.node; i < len(c.edges) && err == nil; i++ {
			err = m.planExpansion(c, i, false)
		}
		for i := start.node - 1; i >= 0 && err == nil; i-- {
			err = m.planExpansion(c, i, true)
		}
	}
	if err != nil || c.path == nil {
		return err
	}
	m.add(m.x.buildPath(c))
	c.path.bound = true
	return m.testReady()
}

// plant binds the node that a chain starts from.
func (m *matcher) plant(c *chain, n node, s seed) error {
	if !n.bound && !m.x.Plain && s.cost >= byValue && c.isLong() {
		if op := m.searchStart(c, n); op != nil {
			m.add(op)
			n.bound = true
			return m.testReady()
		}
	}
	if !n.bound {
		op, err := m.planSeed(s, n)
		if err != nil {
			return err
		}
		m.add(op)
	}
	return m.arrive(n)
}

// arrive completes a node whose slot holds at least a VID.
func (m *matcher) arrive(n node) error {
	if n.tags = session.Including(n.tags, n.labels...); !n.bound {
		m.add(m.x.Traced(m.x.loadNode(n), "Fetch", n.name))
	}
	m.add(hasLabels(n))
	n.bound = true
	return m.testReady()
}

// loadNode turns the VID in the node's slot into a vertex, and drops the row if there is none.
func (x *planner) loadNode(n node) exec.Operator {
	return x.Batched(func(batch []exec.Row, emit exec.Sink) error {
		tags, load := n.tags, x.LoadExisting
		if n.whole {
			tags = x.AllSchemas(graphstore.Tag)
		}
		if n.labels != nil {
			load = x.LoadVertices // having the labels will prove that it exists
		}
		vertices, err := load(exec.ColumnOf(batch, n.slot), tags)
		for i := 0; i < len(batch) && err == nil; i++ {
			if vertices[i] != nil {
				batch[i][n.slot] = vertices[i]
				err = emit(batch[i])
			}
		}
		return err
	})
}

// hasLabels also drops a row in which an earlier clause left something that is no vertex.
func hasLabels(n node) exec.Operator {
	return func(in exec.Stream) exec.Stream {
		return func(emit exec.Sink) error {
			return in(func(r exec.Row) error {
				v, ok := r[n.slot].(*value.Vertex)
				if !ok || slices.ContainsFunc(n.labels, func(tag *graphstore.Schema) bool { return v.Tags[tag.Name] == nil }) {
					return nil
				}
				return emit(r)
			})
		}
	}
}

func (x *planner) buildPath(c *chain) exec.Operator {
	return func(in exec.Stream) exec.Stream {
		if !c.path.whole {
			return in
		}
		return exec.Stream(func(emit exec.Sink) error {
			var edges []*value.Edge
			return in(func(r exec.Row) error {
				edges = edges[:0]
				for _, e := range c.edges {
					edges = appendEdges(edges, r[e.variable.slot])
				}
				r[c.path.slot] = session.PathFrom(r[c.nodes[0].slot].(*value.Vertex).VID, edges)
				return emit(r)
			})
		}).Through(x.LoadPaths(c.path.slot))
	}
}

// appendEdges appends what the slot of a relationship holds: an edge, or a list of them.
func appendEdges(edges []*value.Edge, v value.Value) []*value.Edge {
	list, ok := v.(value.List)
	if !ok {
		return append(edges, v.(*value.Edge))
	}
	for _, item := range list {
		edges = append(edges, item.(*value.Edge))
	}
	return edges
}
