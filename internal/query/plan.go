package query

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/catalog"
	"github.com/asterism-graph/asterism/internal/query/cypher"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/native"
)

// plan checks a query that only reads. The input is what $- refers to, or nil, and the demand is
// that of whatever reads the rows.
func (x *execution) plan(statement syntax.Statement, input *exec.Plan, demand exec.Demand) (*exec.Plan, error) {
	switch s := statement.(type) {
	case *syntax.Pipe:
		left, err := x.planInput(s, input, demand)
		if err != nil {
			return nil, err
		}
		return x.plan(s.Right, left, demand)
	case *syntax.SetOperation:
		return x.planSetOperation(s, x.Buffered(input), demand)
	case *syntax.Select:
		return x.planSelect(s, input)
	case *syntax.OrderBy:
		return x.planOrderBy(s, input)
	case *syntax.Limit:
		return &exec.Plan{Columns: input.Columns, Rows: input.Rows.Through(x.Traced(exec.Limit(s.Offset, s.Count), "Limit", s))}, nil
	case *syntax.Unwind:
		return x.planUnwind(s, input)
	case *syntax.Cypher:
		return cypher.Plan(x.Session, s, demand)
	case *syntax.Show:
		return catalog.Show(x.Session, s)
	case *syntax.Describe:
		return catalog.Describe(x.Session, s)
	}
	if p, err := native.Plan(x.Session, statement, input, demand); p != nil || err != nil {
		return p, err
	}
	return nil, syntax.Refuse(statement, "a write must be the last stage of its statement, which is one transaction; to use what it yields, assign it to a variable")
}

// planInput plans the left side of a pipe.
func (x *execution) planInput(s *syntax.Pipe, input *exec.Plan, demand exec.Demand) (*exec.Plan, error) {
	left, err := x.plan(s.Left, input, demandOf(s.Right, demand))
	if err != nil {
		return nil, err
	}
	return left, exec.DistinctTitles(s.Right, left.Columns)
}

func (x *execution) planSetOperation(s *syntax.SetOperation, input *exec.Plan, demand exec.Demand) (*exec.Plan, error) {
	onLeft, onRight := demandsOf(s, demand)
	left, err := x.plan(s.Left, input, onLeft)
	if err != nil {
		return nil, err
	}
	right, err := x.plan(s.Right, input, onRight)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(exec.Titles(left.Columns), exec.Titles(right.Columns)) {
		return nil, syntax.Refuse(s, "both sides of %s need the same columns, but they have %.80q and %.80q; name them with AS",
			s.Op, exec.Titles(left.Columns), exec.Titles(right.Columns))
	}
	p := &exec.Plan{Columns: slices.Clone(left.Columns)}
	for i, c := range right.Columns {
		if c.Kind != p.Columns[i].Kind {
			p.Columns[i].Kind = value.KindAny
		}
	}
	switch s.Op {
	case "UNION ALL":
		p.Rows = exec.Concat(left.Rows, right.Rows)
	case "UNION":
		p.Rows = exec.Concat(left.Rows, right.Rows).Through(x.Distinct)
	default:
		p.Rows = left.Rows.Through(x.CompareWith(right.Rows, s.Op == "INTERSECT"))
	}
	p.Rows = x.TracedSource(p.Rows, "Combine", s.Op)
	return p, nil
}

func (x *execution) planSelect(s *syntax.Select, input *exec.Plan) (*exec.Plan, error) {
	in := x.InputScope(input)
	items, err := in.Expand(s.Yield.Items)
	if err != nil {
		return nil, err
	}
	where, err := x.Condition(s.Where, in.Resolve)
	if err != nil {
		return nil, err
	}
	columns, project, err := x.Projection(syntax.Yield{Distinct: s.Yield.Distinct, Items: items}, s.GroupBy, in.Resolve)
	if err != nil {
		return nil, err
	}
	return &exec.Plan{Columns: columns, Rows: in.Input().Rows.Through(x.Filter(where), x.Traced(project, exec.ProjectionName(s.Yield), s))}, nil
}

func (x *execution) planOrderBy(s *syntax.OrderBy, input *exec.Plan) (*exec.Plan, error) {
	in := x.InputScope(input)
	keys, err := x.SortKeys(s.Keys, in.Resolve)
	if err != nil {
		return nil, err
	}
	return &exec.Plan{Columns: in.Input().Columns, Rows: in.Input().Rows.Through(x.Traced(x.Sort(keys), "Sort", s))}, nil
}

func (x *execution) planUnwind(s *syntax.Unwind, input *exec.Plan) (*exec.Plan, error) {
	in := x.InputScope(input)
	list, err := expr.Compile(x.Env, s.List, in.Resolve)
	if err != nil {
		return nil, err
	}
	columns := append(slices.Clone(in.Input().Columns), exec.Column{Name: s.Alias.Text})
	return &exec.Plan{Columns: columns, Rows: in.Input().Rows.Through(exec.Widen(new(len(columns))), x.Traced(x.Unwind(list, len(columns)-1), "Unwind", s))}, nil
}
