package query

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// plan is a checked query that has not run.
type plan struct {
	columns []column
	rows    stream
}

type column struct {
	name string
	kind value.Kind
}

func titles(columns []column) []string {
	var names []string
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

// plan checks a query that only reads. The input is what $- refers to, or nil.
func (x *execution) plan(statement syntax.Statement, input *plan) (*plan, error) {
	switch s := statement.(type) {
	case *syntax.Pipe:
		left, err := x.planInput(s, input)
		if err != nil {
			return nil, err
		}
		return x.plan(s.Right, left)
	case *syntax.SetOperation:
		return x.planSetOperation(s, x.buffered(input))
	case *syntax.Select:
		return x.planSelect(s, input)
	case *syntax.OrderBy:
		return x.planOrderBy(s, input)
	case *syntax.Limit:
		return &plan{input.columns, input.rows.through(limit(s.Offset, s.Count))}, nil
	case *syntax.Unwind:
		return x.planUnwind(s, input)
	case *syntax.Cypher:
		return x.planCypher(s)
	case *syntax.Show:
		return x.planShow(s)
	case *syntax.Describe:
		return x.planDescribe(s)
	}
	if err := x.open(statement); err != nil {
		return nil, err
	}
	switch s := statement.(type) {
	case *syntax.Go:
		return x.planGo(s, input)
	case *syntax.Fetch:
		return x.planFetch(s, input)
	case *syntax.Lookup:
		return x.planLookup(s)
	case *syntax.FindPath:
		return x.planFindPath(s, x.buffered(input))
	case *syntax.Subgraph:
		return x.planSubgraph(s, input)
	}
	return nil, semantic(statement, "a write must be the last stage of its statement, which is one transaction; to use what it yields, assign it to a variable")
}

// planInput plans the left side of a pipe.
func (x *execution) planInput(s *syntax.Pipe, input *plan) (*plan, error) {
	left, err := x.plan(s.Left, input)
	if err != nil {
		return nil, err
	}
	return left, distinctTitles(s.Right, left.columns)
}

func distinctTitles(at syntax.Node, columns []column) error {
	seen := make(map[string]bool, len(columns))
	for _, c := range columns {
		if seen[c.name] {
			return semantic(at, "two columns are named %.80q; rename one with AS", c.name)
		}
		seen[c.name] = true
	}
	return nil
}

// buffered returns a plan that runs p once, however often it is read.
func (x *execution) buffered(p *plan) *plan {
	if p == nil {
		return nil
	}
	var all *table
	return &plan{p.columns, func(emit sink) error {
		if all == nil {
			all = &table{held: x.reserve()}
			if err := p.rows(all.add); err != nil {
				return err
			}
		}
		return x.replay(all.rows)(emit)
	}}
}

func (x *execution) planSetOperation(s *syntax.SetOperation, input *plan) (*plan, error) {
	left, err := x.plan(s.Left, input)
	if err != nil {
		return nil, err
	}
	right, err := x.plan(s.Right, input)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(titles(left.columns), titles(right.columns)) {
		return nil, semantic(s, "both sides of %s need the same columns, but they have %.80q and %.80q; name them with AS",
			s.Op, titles(left.columns), titles(right.columns))
	}
	p := &plan{columns: slices.Clone(left.columns)}
	for i, c := range right.columns {
		if c.kind != p.columns[i].kind {
			p.columns[i].kind = value.KindAny
		}
	}
	switch s.Op {
	case "UNION ALL":
		p.rows = concat(left.rows, right.rows)
	case "UNION":
		p.rows = concat(left.rows, right.rows).through(x.distinct)
	default:
		p.rows = left.rows.through(x.compareWith(right.rows, s.Op == "INTERSECT"))
	}
	return p, nil
}

func concat(first, second stream) stream {
	return func(emit sink) error {
		if err := first(emit); err != nil {
			return err
		}
		return second(emit)
	}
}

// compareWith passes the rows that other has too, or else those that it lacks.
func (x *execution) compareWith(other stream, keepShared bool) operator {
	return func(in stream) stream {
		return func(emit sink) error {
			set := rowSet{held: x.reserve()}
			defer set.held.release()
			if err := other(func(r row) error {
				_, _, err := set.add(r)
				return err
			}); err != nil {
				return err
			}
			return in(func(r row) error {
				if _, shared := set.index.Find(r...); shared != keepShared {
					return nil
				}
				return emit(r)
			})
		}
	}
}

// inputScope gives a statement the columns of one table: its piped input, or a variable.
type inputScope struct {
	x     *execution
	piped *plan
	// source is the table that has been referred to, if any.
	source *plan
}

func (in *inputScope) table(e *syntax.Column) (*plan, error) {
	source := in.piped
	if e.Variable != "" {
		if source = in.x.variables[e.Variable]; source == nil {
			return nil, semantic(e, "$%s is not assigned; a variable lasts for one request", e.Variable)
		}
	}
	switch {
	case source == nil:
		return nil, semantic(e, "$- refers to the left side of a pipe, and there is none")
	case in.source == nil && e.Variable != "":
		if err := distinctTitles(e, source.columns); err != nil {
			return nil, err
		}
	case in.source != nil && in.source != source:
		return nil, semantic(e, "a statement reads one pipe or one variable, and this is a second")
	}
	in.source = source
	return source, nil
}

func (in *inputScope) resolve(e syntax.Expr) (*expr.Expr, error) {
	ref, ok := e.(*syntax.Column)
	if !ok {
		return nil, nil
	}
	source, err := in.table(ref)
	if err != nil {
		return nil, err
	}
	if ref.Name == "" {
		return nil, semantic(e, "%s stands for several columns, and cannot be part of an expression", syntax.Format(e))
	}
	i := slices.IndexFunc(source.columns, func(c column) bool { return c.name == ref.Name })
	if i < 0 {
		return nil, semantic(e, "the input has no column %q%s", ref.Name, diag.Suggest(ref.Name, titles(source.columns)))
	}
	return expr.Slot(i, source.columns[i].kind), nil
}

// expand writes out $-.* and $variable.* among items.
func (in *inputScope) expand(items []syntax.Item) ([]syntax.Item, error) {
	var expanded []syntax.Item
	for _, item := range items {
		star, ok := item.Expr.(*syntax.Column)
		if !ok || star.Name != "" {
			expanded = append(expanded, item)
			continue
		}
		source, err := in.table(star)
		if err != nil {
			return nil, err
		}
		for _, c := range source.columns {
			expanded = append(expanded, syntax.Item{Expr: &syntax.Column{At: star.At, Variable: star.Variable, Name: c.name}})
		}
		if len(expanded) > syntax.MaxColumns {
			return nil, tooMany(star, "columns")
		}
	}
	return expanded, nil
}

// input returns the table that was referred to, or else the piped one, or else one empty row.
func (in *inputScope) input() *plan {
	switch {
	case in.source != nil:
		return in.source
	case in.piped != nil:
		return in.piped
	}
	return &plan{rows: oneRow}
}

func (x *execution) planSelect(s *syntax.Select, input *plan) (*plan, error) {
	in := &inputScope{x: x, piped: input}
	items, err := in.expand(s.Yield.Items)
	if err != nil {
		return nil, err
	}
	where, err := x.condition(s.Where, in.resolve)
	if err != nil {
		return nil, err
	}
	columns, project, err := x.projection(syntax.Yield{Distinct: s.Yield.Distinct, Items: items}, s.GroupBy, in.resolve)
	if err != nil {
		return nil, err
	}
	return &plan{columns, in.input().rows.through(x.filter(where), project)}, nil
}

func (x *execution) planOrderBy(s *syntax.OrderBy, input *plan) (*plan, error) {
	in := &inputScope{x: x, piped: input}
	keys, err := x.sortKeys(s.Keys, in.resolve)
	if err != nil {
		return nil, err
	}
	return &plan{in.input().columns, in.input().rows.through(x.sort(keys))}, nil
}

func (x *execution) sortKeys(list []syntax.SortKey, scope expr.Scope) ([]sortKey, error) {
	keys := make([]sortKey, len(list))
	for i, key := range list {
		by, err := expr.Compile(x.env, key.Expr, scope)
		if err != nil {
			return nil, err
		}
		if by.Const != nil {
			return nil, semantic(key.Expr, "%.80s is the same in every row; sort by a column", syntax.Format(key.Expr))
		}
		keys[i] = sortKey{by, key.Descending}
	}
	return keys, nil
}

func (x *execution) planUnwind(s *syntax.Unwind, input *plan) (*plan, error) {
	in := &inputScope{x: x, piped: input}
	list, err := expr.Compile(x.env, s.List, in.resolve)
	if err != nil {
		return nil, err
	}
	columns := append(slices.Clone(in.input().columns), column{name: s.Alias.Text})
	return &plan{columns, in.input().rows.through(widen(new(len(columns))), x.unwind(list, len(columns)-1))}, nil
}
