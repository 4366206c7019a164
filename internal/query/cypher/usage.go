package cypher

import (
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

// use is a set of the ways in which a variable is read.
type use uint8

const (
	// useIdentity tells one value from another, and of a vertex reads only the VID.
	useIdentity use = 1 << iota
	// useLeast reads only the least value in each group of rows.
	useLeast
	// useLeastLength reads only the least length of a path, or of a list of edges.
	useLeastLength
	// useLength reads only the length of a path, or of a list of edges.
	useLength
	// useNull asks only whether the value is NULL, and useZero only whether a count is 0.
	useNull
	useZero
	useValue
)

// usage is what the rest of a query can tell about the rows at some point.
type usage struct {
	exec.Demand
	uses map[string]use
	// readsAll says that every variable is read whole.
	readsAll bool
}

func (u usage) of(name string) use {
	if u.readsAll {
		return useValue
	}
	return u.uses[name]
}

// analyze returns the usage after each clause, working back from the reader of the whole query. On the
// way it fills x.identityOnly, x.existenceOnly and x.zeroTested.
func (x *planner) analyze(clauses []syntax.Node, demand exec.Demand) []usage {
	after := make([]usage, len(clauses))
	u := usage{Demand: demand, uses: map[string]use{}, readsAll: true}
	for i, clause := range slices.Backward(clauses) {
		if x.Plain {
			after[i] = usage{readsAll: true}
			continue
		}
		after[i], u.uses = u, maps.Clone(u.uses)
		x.Env.Tick(int64(len(u.uses)))
		switch clause := clause.(type) {
		case *syntax.Match:
			for _, pattern := range clause.Patterns {
				x.read(&u, pattern, useValue)
			}
			x.readCondition(&u, clause.Where)
		case *syntax.Unwind:
			x.read(&u, clause.List, useValue)
		case *syntax.Projection:
			u = x.before(clause, u)
		}
	}
	return after
}

// before returns the usage of the input of a projection, given that of its columns.
func (x *planner) before(clause *syntax.Projection, columns usage) usage {
	x.readCondition(&columns, clause.Where)
	isLimited := clause.Skip != nil || clause.Limit != nil
	if isLimited {
		skip, isKnown := wholeNumber(clause.Skip)
		limit, _ := wholeNumber(clause.Limit)
		if columns.Demand = (exec.Demand{}); limit > 0 && (isKnown || clause.Skip == nil) {
			columns.Demand = exec.Limiting(skip, limit)
		}
	}
	columns.Demand = columns.Sorting(clause.OrderBy)
	input := usage{Demand: exec.Demand{Set: true}, uses: map[string]use{}}
	for _, key := range clause.OrderBy {
		x.read(&columns, key.Expr, useValue)
		x.read(&input, key.Expr, useValue)
	}
	// The keys of DISTINCT or of groups decide how many rows there are, even if nobody reads them.
	areKeys := exec.Aggregates(clause.Yield) || clause.Yield.Distinct && !columns.Set
	effective := func(how use) use {
		if how&(useLeast|useLeastLength) != 0 && (areKeys || isLimited) {
			how |= useValue
		}
		if areKeys {
			how |= useIdentity
		}
		return how
	}
	if clause.Star {
		input.readsAll = columns.readsAll || areKeys
		for name, how := range columns.uses {
			input.uses[name] |= effective(how)
		}
	}
	// ORDER BY can read a column by repeating its aggregate.
	sortsByAggregate := slices.ContainsFunc(clause.OrderBy, func(key syntax.SortKey) bool { return syntax.Find(key.Expr, expr.IsAggregate) != nil })
	for _, item := range clause.Yield.Items {
		switch how := columns.of(item.Title()); {
		case how == useZero && isCount(item.Expr) && !sortsByAggregate:
			x.read(&input, item.Expr, how)
		case effective(how) != 0:
			x.read(&input, item.Expr, effective(how))
		default:
			x.read(&usage{uses: map[string]use{}}, item.Expr, useIdentity)
		}
	}
	isPure := input.Set
	input.Demand = columns.ProjectingCounts(clause.Yield, nil, x.zeroTested)
	input.Set = input.Set && isPure
	return input
}

func wholeNumber(e syntax.Expr) (int64, bool) {
	if c, ok := e.(*syntax.Const); ok {
		n, ok := c.Value.(value.Int)
		return int64(n), ok
	}
	return 0, false
}

func (x *planner) readCondition(u *usage, e syntax.Expr) {
	x.asCondition(e)
	x.read(u, e, useValue)
}

// read adds to u the variables of an expression, whose own result is used as how says.
func (x *planner) read(u *usage, root syntax.Expr, how use) {
	u.Demand = u.Evaluating(root)
	// Find goes outermost first, so each part can say how its operands are used.
	uses := map[syntax.Expr]use{root: how}
	syntax.Find(root, func(e syntax.Expr) bool {
		how := uses[e]
		if how == 0 {
			how = useValue
		}
		x.findConditions(e)
		switch e := e.(type) {
		case *syntax.Name:
			u.uses[e.Text] |= how
			x.identityOnly[e] = how&^(useIdentity|useNull) == 0
		case *syntax.Binary:
			if e.Op == "==" || e.Op == "!=" {
				uses[e.Left], uses[e.Right] = useIdentity, useIdentity
			}
			if tested := zeroTested(e); tested != nil {
				uses[tested] = useZero
			}
		case *syntax.Unary:
			if e.Op == "IS NULL" || e.Op == "IS NOT NULL" {
				uses[e.X] = useNull
			}
		case *syntax.Pattern:
			for _, n := range e.Nodes {
				if n.Variable != nil && n.Tags == nil {
					uses[n.Variable] = useIdentity
				}
			}
		case *syntax.Call:
			name, _ := lengthOf(e)
			if name == nil {
				name, _ = argumentOf(argumentOf(e, "size"), "nodes").(*syntax.Name)
			}
			switch {
			case name != nil && how == useLeast:
				uses[name] = useLeastLength
			case name != nil:
				uses[name] = useLength
			case isCount(e) && how == useZero:
				if x.zeroTested[e] = true; !e.Star {
					uses[e.Args[0]] = useNull
				}
			case argumentOf(e, "min") != nil:
				uses[e.Args[0]] = useLeast
			case argumentOf(e, "count") != nil || argumentOf(e, "id") != nil:
				uses[e.Args[0]] = useIdentity
			}
		}
		return !x.Env.Tick(1)
	})
}

func isCount(e syntax.Expr) bool {
	return expr.IsAggregate(e) && e.(*syntax.Call).Function() == "count"
}

// zeroTested returns x if e compares x with a number in such a way that all counts above 0 fare alike.
func zeroTested(e syntax.Expr) syntax.Expr {
	if left, op, n, ok := comparedWithNumber(e); ok && (n == 0 || n == 1 && (op == ">=" || op == "<")) {
		return left
	}
	return nil
}

// argumentOf returns x if e is function(x), and otherwise nil.
func argumentOf(e syntax.Expr, function string) syntax.Expr {
	if call, ok := e.(*syntax.Call); ok && len(call.Args) == 1 && call.Function() == function {
		return call.Args[0]
	}
	return nil
}

// lengthOf returns the variable in length(path), size(relationships(path)) or size(edges), and the
// kind that it must have.
func lengthOf(e syntax.Expr) (*syntax.Name, value.Kind) {
	if name, ok := argumentOf(e, "size").(*syntax.Name); ok {
		return name, value.KindList
	}
	name, ok := argumentOf(e, "length").(*syntax.Name)
	if !ok {
		name, _ = argumentOf(argumentOf(e, "size"), "relationships").(*syntax.Name)
	}
	return name, value.KindPath
}

func (x *planner) asCondition(list ...syntax.Expr) {
	for _, e := range list {
		if pattern, ok := e.(*syntax.Pattern); ok {
			x.existenceOnly[pattern] = true
		}
	}
}

// findConditions notes the patterns among the operands of e, of which it asks only whether they match.
func (x *planner) findConditions(e syntax.Expr) {
	switch e := e.(type) {
	case *syntax.Unary:
		if e.Op == "NOT" || e.Op == "!" {
			x.asCondition(e.X)
		}
	case *syntax.Binary:
		if e.Op == "AND" || e.Op == "OR" || e.Op == "XOR" {
			x.asCondition(e.Left, e.Right)
		} else {
			x.asCondition(argumentOf(zeroTested(e), "size"))
		}
	case *syntax.Call:
		x.asCondition(argumentOf(e, "exists"))
	case *syntax.Case:
		if e.Subject == nil {
			x.asCondition(e.When...)
		}
	case *syntax.Comprehension:
		x.asCondition(e.Where)
	}
}

// mirrored gives, for each comparison, the one that takes its operands the other way round.
var mirrored = map[string]string{"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

// comparedWithNumber takes apart "left op n", or the same written the other way round.
func comparedWithNumber(e syntax.Expr) (left syntax.Expr, op string, n int64, ok bool) {
	binary, ok := e.(*syntax.Binary)
	if !ok || mirrored[binary.Op] == "" {
		return nil, "", 0, false
	}
	if n, ok = wholeNumber(binary.Right); ok {
		return binary.Left, binary.Op, n, true
	}
	n, ok = wholeNumber(binary.Left)
	return binary.Right, mirrored[binary.Op], n, ok
}

// withoutDistinct drops each DISTINCT that has nothing to do, since no two rows agree on f.unique.
func (f *frame) withoutDistinct(yield syntax.Yield) syntax.Yield {
	if f.unique == nil {
		return yield
	}
	identifies := func(e syntax.Expr, v *variable) bool {
		return f.boundAs(e, value.KindVertex) == v || f.boundAs(argumentOf(e, "id"), value.KindVertex) == v
	}
	yield.Distinct = yield.Distinct && slices.ContainsFunc(f.unique, func(v *variable) bool {
		return !slices.ContainsFunc(yield.Items, func(item syntax.Item) bool { return identifies(item.Expr, v) })
	})
	items := slices.Clone(yield.Items)
	for i, item := range items {
		call, ok := item.Expr.(*syntax.Call)
		if !ok || !call.Distinct || call.Star || !expr.IsAggregate(call) {
			continue
		}
		// Within a group, the rows differ in the variables that are not its keys.
		if !slices.ContainsFunc(f.unique, func(v *variable) bool {
			return !identifies(call.Args[0], v) && !slices.ContainsFunc(yield.Items, func(key syntax.Item) bool { return identifies(key.Expr, v) })
		}) && slices.ContainsFunc(f.unique, func(v *variable) bool { return identifies(call.Args[0], v) }) {
			plain := *call
			plain.Distinct = false
			items[i] = syntax.Item{Expr: &plain, Alias: &syntax.Name{Text: item.Title()}}
		}
	}
	yield.Items = items
	return yield
}
