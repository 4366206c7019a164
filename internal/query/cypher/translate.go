package cypher

import (
	"iter"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
	"github.com/asterism-graph/asterism/internal/query/walk"
	"github.com/asterism-graph/asterism/internal/topology"
)

// translation is what remains to be matched of some chains, as a walk.Pattern. It takes in the
// conditions that concern one node, or each edge or vertex of a path, and leaves the matcher as it was.
type translation struct {
	*matcher
	walk.Pattern
	g *session.Graph
	// nodes and legs are parallel to the pattern's Nodes and Segments.
	nodes []node
	legs  []leg
	lists []idList
	// inside has the conditions that the pattern took in, and rest the others.
	inside, rest []syntax.Expr

	// row is the input that is being matched.
	row exec.Row
	// outer has the variables of the input that the conditions inside read, with their last values.
	outer map[*variable]value.Value
	memos []*walk.Memo
}

// leg is a relationship with its chain.
type leg struct {
	relationship
	chain *chain
}

// idList is the VIDs that conditions on id(v) allow a node.
type idList struct {
	node              int
	vids              *expr.Expr
	isConstant, isSet bool
}

// binder is the part of a walk.Matcher or a walk.Lister that takes the input.
type binder interface {
	Bind(node int, v walk.ID)
	List(node int, vertices []walk.ID)
	Forget()
}

func (m *matcher) translate(chains []*chain) *translation {
	t := &translation{matcher: m, g: m.x.Graph(), outer: map[*variable]value.Value{}}
	t.Order = t.g.Order(m.usage.Demand)
	for number, c := range chains {
		for _, n := range c.nodes {
			if i := t.indexOf(n.variable); i >= 0 {
				t.nodes[i].labels = session.Including(t.nodes[i].labels, n.labels...)
			} else {
				t.nodes = append(t.nodes, node{n.variable, slices.Clone(n.labels)})
			}
		}
		for i, r := range c.edges {
			if !r.variable.bound {
				t.legs = append(t.legs, leg{r, c})
				t.Segments = append(t.Segments, walk.Segment{
					Route: t.g.Route(r.types, r.Direction, r.Min, r.Max), Chain: number,
					From: t.indexOf(c.nodes[i].variable), To: t.indexOf(c.nodes[i+1].variable),
				})
			}
		}
	}
	t.rest = slices.Clone(m.pending)
	for i := range t.nodes {
		t.addNode(i)
	}
	t.rest = slices.DeleteFunc(t.rest, func(e syntax.Expr) bool {
		if !expr.IsPure(e) || !t.takeIn(e) {
			return false
		}
		t.inside = append(t.inside, e)
		return true
	})
	for i := range t.legs {
		t.takeInProperties(i)
	}
	return t
}

func (t *translation) indexOf(v *variable) int {
	t.x.Env.Tick(int64(len(t.nodes)))
	return slices.IndexFunc(t.nodes, func(n node) bool { return n.variable == v })
}

func (t *translation) legOf(v *variable) int {
	return slices.IndexFunc(t.legs, func(l leg) bool { return l.variable == v })
}

func (t *translation) addNode(i int) {
	n := t.nodes[i]
	t.Nodes = append(t.Nodes, walk.Node{})
	added := &t.Nodes[i]
	for _, label := range n.labels {
		added.Accept = both(added.Accept, t.g.Tag(label.Name).Has)
	}
	if n.bound {
		added.Role = walk.Given
		return
	}
	all := t.x.AllSchemas(graphstore.Tag)
	if n.labels == nil { // it must still exist
		tags := t.tags(all)
		added.Accept = func(v walk.ID) bool { return hasAny(tags, v) }
	}
	s := t.nodeSeed(n)
	if s.cost == byVID {
		if vids, err := t.compileVIDs(s.lists, t.inlined().resolve); err == nil {
			t.lists = append(t.lists, idList{node: i, vids: vids, isConstant: !slices.ContainsFunc(s.lists, t.readsVariables)})
			if isAnd := func(e syntax.Expr) bool { return len(syntax.Conjuncts(e)) > 1 }; syntax.Find(s.condition, isAnd) == nil {
				t.rest, t.inside = slices.DeleteFunc(t.rest, func(e syntax.Expr) bool { return e == s.condition }), append(t.inside, s.condition)
			}
			return
		}
		s = seed{cost: everyVertex, schemas: all} // the condition reports the error
	}
	added.Cost, added.Scan = int(s.cost), scanTags(t.tags(s.schemas))
	if s.cost > byIndexedRange {
		return
	}
	if limits, err := t.scanLimits(s, t.inlined().resolve); err == nil {
		added.Scan = t.scanIndex(s.schemas, limits)
	}
}

func (t *translation) tags(list session.Schemas) (tags []*topology.Tag) {
	for _, schema := range list {
		tags = append(tags, t.g.Tag(schema.Name))
	}
	return tags
}

func hasAny(tags []*topology.Tag, v walk.ID) bool {
	for _, tag := range tags {
		if tag.Has(v) {
			return true
		}
	}
	return false
}

func scanTags(tags []*topology.Tag) iter.Seq[walk.ID] {
	return func(yield func(walk.ID) bool) {
		for i, tag := range tags {
			for v := range tag.All() {
				if !hasAny(tags[:i], v) && !yield(v) {
					return
				}
			}
		}
	}
}

func (t *translation) scanIndex(list session.Schemas, limits []scanLimit) iter.Seq[walk.ID] {
	return func(yield func(walk.ID) bool) {
		var found []walk.ID
		if err := t.x.eachVID(list, t.x.bounds(limits, t.row), func(vid value.Value) error {
			found = append(found, t.g.ID(vid))
			return nil
		}); err != nil {
			t.x.Env.Fail(err)
		}
		slices.Values(found)(yield)
	}
}

func both(a, b func(uint32) bool) func(uint32) bool {
	if a == nil {
		return b
	}
	return func(id uint32) bool { return a(id) && b(id) }
}

// variablesIn returns the variables that e names, but for the one called local.
func (f *frame) variablesIn(e syntax.Expr, local string) (bound, unbound []*variable) {
	syntax.Find(e, func(e syntax.Expr) bool {
		if name, ok := e.(*syntax.Name); ok && name.Text != local {
			if v := f.variables[name.Text]; v != nil && v.bound && !slices.Contains(bound, v) {
				bound = append(bound, v)
			} else if v != nil && !v.bound && !slices.Contains(unbound, v) {
				unbound = append(unbound, v)
			}
		}
		return !f.x.Env.Tick(1)
	})
	return bound, unbound
}

func (f *frame) readsVariables(e syntax.Expr) bool {
	bound, unbound := f.variablesIn(e, "")
	return bound != nil || unbound != nil
}

// load hands an input row to the search. It reports false if nothing can match.
func (t *translation) load(to binder, r exec.Row) bool {
	t.row = r
	for i, n := range t.nodes {
		if t.Nodes[i].Role != walk.Given {
			continue
		}
		id, ok := t.idAt(n.variable, r)
		if !ok {
			return false
		}
		to.Bind(i, id)
	}
	for i := range t.lists {
		if list := &t.lists[i]; !list.isSet {
			to.List(list.node, t.listed(list, r))
			list.isSet = list.isConstant
		}
	}
	if len(t.outer) > 0 && t.noteOuter(r) {
		to.Forget()
		for _, memo := range t.memos {
			memo.Forget()
		}
	}
	return t.x.Env.Err() == nil
}

func (t *translation) listed(list *idList, r exec.Row) []walk.ID {
	defer t.x.Env.Rewind(t.x.Env.Mark())
	vids, _ := t.x.Eval(list.vids, r).(value.List)
	return t.g.IDs(vids)
}

// noteOuter reports whether the conditions inside may now give other answers.
func (t *translation) noteOuter(r exec.Row) (changed bool) {
	for v, last := range t.outer {
		if last == nil || !exec.Same(last, r[v.slot]) {
			t.outer[v], changed = r[v.slot], true
		}
	}
	return changed
}

// idAt returns the vertex that a row has for v, unless an earlier clause left something else there.
func (t *translation) idAt(v *variable, r exec.Row) (walk.ID, bool) {
	vertex, ok := r[v.slot].(*value.Vertex)
	switch {
	case ok && vertex == v.last:
		return v.lastID, true
	case !ok || !t.x.IsVID(vertex.VID):
		return 0, false
	}
	v.last, v.lastID = vertex, t.g.ID(vertex.VID)
	return v.lastID, true
}

// put gives v a vertex in the present row, with as much of it as is read.
func (t *translation) put(v *variable, id walk.ID) {
	if v.last == nil || v.lastID != id {
		if v.whole && v.last == nil {
			v.tags = t.x.AllSchemas(graphstore.Tag)
		}
		v.last, v.lastID = t.g.Vertex(id, v.tags), id
	}
	t.row[v.slot] = v.last
}
