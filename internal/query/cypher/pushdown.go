package cypher

import (
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
	"github.com/asterism-graph/asterism/internal/query/walk"
)

// takeIn makes a condition part of the pattern, and reports whether it could.
func (t *translation) takeIn(e syntax.Expr) bool {
	if t.takeInQuantifier(e) || t.takeInAvoidance(e) || t.takeInLength(e) {
		return true
	}
	_, unbound := t.variablesIn(e, "")
	if len(unbound) != 1 {
		return false
	}
	v := unbound[0]
	if i := t.indexOf(v); i >= 0 {
		p := t.predicate(e, v.name, value.KindVertex, nil)
		if p != nil {
			t.Nodes[i].Accept = both(t.Nodes[i].Accept, p.ofVertices())
		}
		return p != nil
	}
	if i := t.legOf(v); i >= 0 && !t.legs[i].Repeated {
		return t.predicate(e, v.name, value.KindEdge, nil).admit(&t.Segments[i])
	}
	return false
}

// takeInQuantifier takes all(), none() or NOT any() over the edges or the vertices of a path.
func (t *translation) takeInQuantifier(e syntax.Expr) bool {
	quantifiers := map[string]value.Value{"all": value.Bool(true), "none": value.Bool(false)}
	if not, ok := e.(*syntax.Unary); ok && (not.Op == "NOT" || not.Op == "!") {
		e, quantifiers = not.X, map[string]value.Value{"any": value.Bool(false)}
	}
	c, ok := e.(*syntax.Comprehension)
	if !ok || quantifiers[c.Quantifier] == nil || c.Where == nil {
		return false
	}
	legs, kind := t.legsOf(c.In, value.KindList), value.KindEdge
	if path := argumentOf(c.In, "relationships"); path != nil {
		legs = t.legsOf(path, value.KindPath)
	} else if path := argumentOf(c.In, "nodes"); path != nil {
		legs, kind = t.legsOf(path, value.KindPath), value.KindVertex
	}
	if legs == nil {
		return false
	}
	p := t.predicate(c.Where, c.Variable.Text, kind, quantifiers[c.Quantifier])
	if p == nil {
		return false
	}
	for _, i := range legs {
		if s := &t.Segments[i]; kind == value.KindEdge {
			p.admit(s)
		} else {
			s.Through = both(s.Through, p.ofVertices())
		}
	}
	return true
}

// takeInAvoidance takes "v NOT IN nodes(p)" and "id NOT IN [x IN nodes(p) | id(x)]", as the all() that
// means the same.
func (t *translation) takeInAvoidance(e syntax.Expr) bool {
	op := "NOT IN"
	if not, ok := e.(*syntax.Unary); ok && (not.Op == "NOT" || not.Op == "!") {
		e, op = not.X, "IN"
	}
	in, ok := e.(*syntax.Binary)
	if !ok || in.Op != op {
		return false
	}
	local := &syntax.Name{At: in.At, Text: "\x00vertex"}
	list, item := in.Right, syntax.Expr(local)
	if c, ok := list.(*syntax.Comprehension); ok && c.Quantifier == "" && c.Where == nil && c.Result != nil {
		local, list, item = c.Variable, c.In, c.Result
	}
	if argumentOf(list, "nodes") == nil || syntax.Find(in.Left, func(e syntax.Expr) bool { return session.IsName(e, local.Text) }) != nil {
		return false
	}
	differs := &syntax.Binary{At: in.At, Op: "!=", Left: item, Right: in.Left}
	return t.takeInQuantifier(&syntax.Comprehension{At: in.At, Quantifier: "all", Variable: local, In: list, Where: differs})
}

// legsOf returns the legs that e stands for, if it names a path or a list of edges, as kind says.
func (t *translation) legsOf(e syntax.Expr, kind value.Kind) (legs []int) {
	name, ok := e.(*syntax.Name)
	if !ok || name == nil {
		return nil
	}
	v := t.variables[name.Text]
	for i, l := range t.legs {
		if v != nil && v.kind == kind && (l.variable == v || l.chain.path == v) {
			legs = append(legs, i)
		}
	}
	return legs
}

// varyingLeg returns the one leg whose length decides that of a path or a list of edges, or -1, and
// the length of the others.
func (t *translation) varyingLeg(v *variable) (varying int, others int64) {
	if i := t.legOf(v); i >= 0 && v.kind == value.KindList {
		return i, 0
	}
	i := slices.IndexFunc(t.legs, func(l leg) bool { return l.chain.path == v })
	if i < 0 {
		return -1, 0
	}
	edges := t.legs[i].chain.edges
	chosen := max(0, slices.IndexFunc(edges, func(r relationship) bool { return r.Min != r.Max }))
	for j, r := range edges {
		if j != chosen && (r.Min != r.Max || r.Min > longestBound) {
			return -1, 0
		} else if j != chosen {
			others += r.Min
		}
	}
	return t.legOf(edges[chosen].variable), others
}

// longestBound keeps sums of lengths far from overflow.
const longestBound = 1 << 40

// takeInLength takes a bound on the length of a path.
func (t *translation) takeInLength(e syntax.Expr) bool {
	left, op, n, ok := comparedWithNumber(e)
	name, kind := lengthOf(left)
	if !ok || op == "!=" || n > longestBound || n < 0 || name == nil || t.legsOf(name, kind) == nil {
		return false
	}
	i, others := t.varyingLeg(t.variables[name.Text])
	// A lower bound does not make a longer path the shortest.
	if i < 0 || t.legs[i].chain.Shortest != "" && op[0] != '<' {
		return false
	}
	s, n := &t.Segments[i], n-others
	switch op {
	case "<":
		s.Max = min(s.Max, n-1)
	case "<=":
		s.Max = min(s.Max, n)
	case ">":
		s.Min = max(s.Min, n+1)
	case ">=":
		s.Min = max(s.Min, n)
	default:
		s.Min, s.Max = max(s.Min, n), min(s.Max, n)
	}
	if s.Min > s.Max {
		s.Route = walk.Route{Min: 1, Max: 1} // leads nowhere
	}
	return true
}

// takeInProperties takes the property map of a repeated relationship, or else leaves it in t.rest.
func (t *translation) takeInProperties(i int) {
	l := t.legs[i]
	if !l.Repeated || l.Properties == nil {
		return
	}
	const local = "\x00edge"
	for _, e := range equalities(&syntax.Name{At: l.At, Text: local}, l.Properties) {
		if !t.predicate(e, local, value.KindEdge, value.Bool(true)).admit(&t.Segments[i]) || !expr.IsPure(e) {
			t.rest = append(t.rest, &syntax.Name{At: l.At, Text: l.variable.name})
		}
	}
}

// predicate is a condition on one vertex or edge, compiled with a variable of its own for it.
type predicate struct {
	*translation
	source  syntax.Expr
	subject *variable
	holds   func() bool
	// isFixed says that it reads nothing of the input row.
	isFixed  bool
	vertices func(walk.ID) bool
}

// predicate compiles e, in which name is the subject, or returns nil. The predicate holds where e is
// wanted, or without that where a WHERE would.
func (t *translation) predicate(e syntax.Expr, name string, kind value.Kind, wanted value.Value) *predicate {
	bound, unbound := t.variablesIn(e, name)
	if unbound != nil {
		return nil
	}
	scope := t.inlined()
	p := &predicate{translation: t, source: e, subject: scope.declare(&syntax.Name{Text: name}, kind), isFixed: bound == nil}
	p.subject.bound = true
	c, err := t.x.Condition(e, scope.resolve)
	if err != nil {
		return nil // it is reported where the condition is planned for rows
	}
	for _, v := range bound {
		t.outer[v] = nil
	}
	if p.holds = t.test(c); wanted != nil {
		p.holds = func() bool {
			defer t.x.Env.Rewind(t.x.Env.Mark())
			return t.x.Eval(c.Compiled, t.row) == wanted
		}
	}
	return p
}

// test returns a condition as a test of the present row.
func (t *translation) test(c *exec.Condition) func() bool {
	return func() bool {
		holds, err := t.x.Holds(c, t.row)
		if err != nil {
			t.x.Env.Fail(err)
		}
		return holds
	}
}

func (p *predicate) holdsFor(subject value.Value) bool {
	p.row[p.subject.slot] = subject
	return p.holds()
}

func (p *predicate) remembered(test func(uint32) bool) func(uint32) bool {
	memo := &walk.Memo{Of: test}
	if !p.isFixed {
		p.memos = append(p.memos, memo)
	}
	return memo.Test
}

// readsOnly reports whether the predicate is fixed, and names its subject only as the operand that
// operandOf returns for some part of it.
func (p *predicate) readsOnly(operandOf func(syntax.Expr) syntax.Expr) bool {
	allowed := map[syntax.Expr]bool{}
	return p.isFixed && syntax.Find(p.source, func(e syntax.Expr) bool {
		allowed[operandOf(e)] = true
		return session.IsName(e, p.subject.name) && !allowed[e]
	}) == nil
}

// ofVertices returns the predicate as a test of vertices. If it reads only properties of one tag, it
// is evaluated once for each combination of their values.
func (p *predicate) ofVertices() func(walk.ID) bool {
	if p.vertices != nil {
		return p.vertices
	}
	var names []string
	if !p.readsOnly(func(e syntax.Expr) syntax.Expr {
		if property, ok := e.(*syntax.Attribute); ok {
			if tag, ok := property.Of.(*syntax.Attribute); ok {
				names = append(names, property.Name.Text)
				return tag.Of
			}
		}
		return nil
	}) || p.subject.whole || len(p.subject.tags) != 1 {
		p.vertices = p.remembered(func(v walk.ID) bool {
			p.put(p.subject, v)
			return p.holds()
		})
		return p.vertices
	}
	schema := p.subject.tags[0]
	tag := p.g.Tag(schema.Name)
	filter := tag.Filter(positions(schema, names), func(values []value.Value) bool {
		return p.holdsFor(&value.Vertex{VID: value.Null{}, Tags: map[string]value.Map{schema.Name: graphstore.Record{Schema: schema, Values: values}.Properties()}})
	})
	untagged := p.remembered(func(uint32) bool { return p.holdsFor(&value.Vertex{VID: value.Null{}}) })
	p.vertices = func(v walk.ID) bool { return filter.Test(v) || !tag.Has(v) && untagged(0) }
	return p.vertices
}

func positions(schema *graphstore.Schema, names []string) (list []int) {
	for i, property := range schema.Properties {
		if slices.Contains(names, property.Name) {
			list = append(list, i)
		}
	}
	return list
}

// admit lets a segment use only the edges for which the predicate holds. It reports false for a nil predicate.
func (p *predicate) admit(s *walk.Segment) bool {
	if p == nil {
		return false
	}
	var names []string
	readsOnlyProperties := p.readsOnly(func(e syntax.Expr) syntax.Expr {
		switch e := e.(type) {
		case *syntax.Attribute:
			if !strings.HasPrefix(e.Name.Text, "_") {
				names = append(names, e.Name.Text)
				return e.Of
			}
		case *syntax.LabelTest:
			return e.Of
		}
		return argumentOf(e, "type")
	})
	isUndirected := s.Undirected
	for i, lane := range s.Lanes {
		schema := p.g.SchemaOf(&lane)
		holdsFor := func(values []value.Value) bool {
			record := graphstore.Record{Schema: schema, Key: graphstore.EdgeKey(schema.Name, value.Null{}, value.Null{}, 0), Values: values}
			return p.holdsFor(session.EdgeOf(record, true))
		}
		var test func(uint32) bool
		switch read := positions(schema, names); {
		case !readsOnlyProperties:
			test = p.remembered(func(e uint32) bool {
				return p.holdsFor(session.WalkedEdge(p.g.PathNeighbor(&lane, e, p.subject.whole, isUndirected), true))
			})
		case read == nil:
			always := p.remembered(func(uint32) bool { return holdsFor(nil) })
			test = func(uint32) bool { return always(0) }
		default:
			test = p.g.EdgeType(schema.Name).Filter(read, holdsFor).Test
		}
		s.Lanes[i].Admit = both(lane.Admit, test)
	}
	return true
}
