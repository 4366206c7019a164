package cypher

import (
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
)

// A search sees one MATCH. This file gathers into a MATCH with long paths what later clauses say of
// its variables, so that the cost of a question does not depend on how it is cut into clauses.

// maxMoved is the most conditions that a WHERE may have and still give or take some.
const maxMoved = 64

// names is a set of variables.
type names map[string]bool

func (n names) meets(other names) bool { return n.shared(other) > 0 }

func (n names) shared(other names) (count int) {
	for name := range n {
		if other[name] {
			count++
		}
	}
	return count
}

// rewriter holds copies of the clauses that it has read, which it may change.
type rewriter struct {
	x       *planner
	clauses []syntax.Node
	scope   names
	// introduced has the variables that each MATCH brings into scope.
	introduced map[*syntax.Match]names
}

// rewrite returns clauses that give the same rows. On the way it fills x.onlyMisses.
func (x *planner) rewrite(clauses []syntax.Node) []syntax.Node {
	if x.Plain || len(clauses) < 3 {
		return clauses
	}
	r := &rewriter{x: x, scope: names{}, introduced: map[*syntax.Match]names{}}
	for _, clause := range clauses {
		switch clause := clause.(type) {
		case *syntax.Match:
			r.addMatch(*clause)
		case *syntax.Projection:
			r.addProjection(*clause)
		case *syntax.Unwind:
			r.clauses, r.scope[clause.Alias.Text] = append(r.clauses, clause), true
		}
	}
	return r.clauses
}

func (r *rewriter) addMatch(m syntax.Match) {
	introduced := names{}
	for name := range declaredIn(m.Patterns) {
		if !r.scope[name] {
			introduced[name], r.scope[name] = true, true
		}
	}
	if last := r.lastMatch(); last != nil && r.belongTogether(last, &m, introduced) {
		last.Patterns, last.Where = slices.Concat(last.Patterns, m.Patterns), and(last.Where, m.Where)
		maps.Copy(r.introduced[last], introduced)
		return
	}
	if !m.Optional && !hasShortest(&m) {
		m.Where = r.hoist(m.Where, introduced)
	}
	r.clauses, r.introduced[&m] = append(r.clauses, &m), introduced
}

func (r *rewriter) addProjection(p syntax.Projection) {
	if !p.Star {
		r.scope = names{}
	}
	for _, item := range p.Yield.Items {
		r.scope[item.Title()] = true
	}
	r.clauses = append(r.clauses, &p)
	p.Where = r.hoist(p.Where, nil)
}

func (r *rewriter) lastMatch() (m *syntax.Match) {
	if len(r.clauses) > 0 {
		m, _ = r.clauses[len(r.clauses)-1].(*syntax.Match)
	}
	return m
}

// belongTogether reports whether two MATCH clauses are better searched as one. Apart, the first would
// give every pair of the nodes that the second goes on from.
func (r *rewriter) belongTogether(first, second *syntax.Match, introduced names) bool {
	if first.Optional || second.Optional || hasShortest(first) || hasShortest(second) || !isSmall(and(first.Where, second.Where)) {
		return false
	}
	// A name that the first uses too early stays an error.
	if r.freeNames(first.Where).meets(introduced) || slices.ContainsFunc(first.Patterns, func(p *syntax.Pattern) bool { return r.freeNames(p).meets(introduced) }) {
		return false
	}
	shared := declaredIn(second.Patterns).shared(r.introduced[first])
	if hasLongPath(first) {
		// If the second had to list its paths, so would the first.
		return shared > 0 && !slices.ContainsFunc(second.Patterns, namesPaths)
	}
	return shared > 1 && hasLongPath(second) && !slices.ContainsFunc(first.Patterns, func(p *syntax.Pattern) bool { return p.Edges != nil || p.Variable != nil })
}

// hoist moves conditions of where to earlier clauses, and returns the others. Those that read any of
// own stay.
func (r *rewriter) hoist(where syntax.Expr, own names) (rest syntax.Expr) {
	if !isSmall(where) {
		return where
	}
	for _, e := range syntax.Conjuncts(where) {
		var origin *syntax.Match
		if read := r.freeNames(e); expr.IsPure(e) && !read.meets(own) {
			origin = r.originOf(read)
		}
		switch {
		case origin == nil:
		case origin.Optional:
			r.x.onlyMisses[origin] = r.x.onlyMisses[origin] || asksForNull(e)
		case hasLongPath(origin) && !hasShortest(origin) && isSmall(origin.Where):
			origin.Where = and(origin.Where, e)
			continue
		}
		rest = and(rest, e)
	}
	return rest
}

// originOf returns the MATCH that introduces the latest of some variables, if a condition on them
// drops the same rows there as here.
func (r *rewriter) originOf(read names) *syntax.Match {
	for _, clause := range slices.Backward(r.clauses) {
		switch clause := clause.(type) {
		case *syntax.Match:
			if r.x.Env.Tick(int64(len(read))); read.meets(r.introduced[clause]) {
				return clause
			}
		case *syntax.Unwind:
			if read[clause.Alias.Text] {
				return nil
			}
		case *syntax.Projection:
			if !r.x.Env.Tick(int64(len(clause.Yield.Items))) || !passesOn(clause, read) {
				return nil
			}
		}
	}
	return nil
}

// passesOn reports whether a projection keeps some variables as they are, and keeps or drops each row
// whatever the rows with other values of them are.
func passesOn(p *syntax.Projection, read names) bool {
	kept := names{}
	for _, item := range p.Yield.Items {
		if title := item.Title(); read[title] {
			if name, ok := item.Expr.(*syntax.Name); !ok || name.Text != title {
				return false
			}
			kept[title] = true
		}
	}
	return p.Skip == nil && p.Limit == nil && (p.Star || len(kept) == len(read))
}

// asksForNull reports whether e is "v IS NULL" or "id(v) IS NULL".
func asksForNull(e syntax.Expr) bool {
	test, ok := e.(*syntax.Unary)
	if !ok || test.Op != "IS NULL" {
		return false
	}
	_, isVariable := test.X.(*syntax.Name)
	_, isID := argumentOf(test.X, "id").(*syntax.Name)
	return isVariable || isID
}

// freeNames returns the variables that an expression reads from its row.
func (r *rewriter) freeNames(root syntax.Expr) names {
	free, isLocal := names{}, map[*syntax.Name]bool{}
	declare := func(local *syntax.Name, body syntax.Expr) {
		syntax.Find(body, func(e syntax.Expr) bool {
			if name, ok := e.(*syntax.Name); ok && name.Text == local.Text {
				isLocal[name] = true
			}
			return !r.x.Env.Tick(1)
		})
	}
	syntax.Find(root, func(e syntax.Expr) bool {
		switch e := e.(type) {
		case *syntax.Comprehension:
			declare(e.Variable, e.Where)
			declare(e.Variable, e.Result)
		case *syntax.Reduce:
			declare(e.Total, e.Step)
			declare(e.Variable, e.Step)
		case *syntax.Name:
			if !isLocal[e] {
				free[e.Text] = true
			}
		}
		return !r.x.Env.Tick(1)
	})
	return free
}

func declaredIn(patterns []*syntax.Pattern) names {
	declared := names{}
	add := func(name *syntax.Name) {
		if name != nil {
			declared[name.Text] = true
		}
	}
	for _, p := range patterns {
		add(p.Variable)
		for _, node := range p.Nodes {
			add(node.Variable)
		}
		for _, edge := range p.Edges {
			add(edge.Variable)
		}
	}
	return declared
}

func hasShortest(m *syntax.Match) bool {
	return slices.ContainsFunc(m.Patterns, func(p *syntax.Pattern) bool { return p.Shortest != "" })
}

func hasLongPath(m *syntax.Match) bool {
	return slices.ContainsFunc(m.Patterns, func(p *syntax.Pattern) bool {
		return slices.ContainsFunc(p.Edges, func(e *syntax.EdgePattern) bool { return e.Max > 1 })
	})
}

func namesPaths(p *syntax.Pattern) bool {
	return p.Variable != nil || slices.ContainsFunc(p.Edges, func(e *syntax.EdgePattern) bool { return e.Repeated && e.Variable != nil })
}

func isSmall(where syntax.Expr) bool { return len(syntax.Conjuncts(where)) <= maxMoved }

// and joins two conditions, either of which may be nil.
func and(a, b syntax.Expr) syntax.Expr {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return &syntax.Binary{At: syntax.At(a.Pos()), Op: "AND", Left: a, Right: b}
}
