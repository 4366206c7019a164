package exec

import (
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Plan is a checked query that has not run.
type Plan struct {
	Columns []Column
	Rows    Stream
}

// Column is a column of a plan.
type Column struct {
	Name string
	Kind value.Kind
}

// Titles returns the names of columns.
func Titles(columns []Column) []string {
	var names []string
	for _, c := range columns {
		names = append(names, c.Name)
	}
	return names
}

// DistinctTitles refuses two columns of one name.
func DistinctTitles(at syntax.Node, columns []Column) error {
	seen := make(map[string]bool, len(columns))
	for _, c := range columns {
		if seen[c.Name] {
			return syntax.Refuse(at, "two columns are named %.80q; rename one with AS", c.Name)
		}
		seen[c.Name] = true
	}
	return nil
}

// Buffered returns a plan that runs p once, however often it is read.
func (x *Runner) Buffered(p *Plan) *Plan {
	if p == nil {
		return nil
	}
	var all *Table
	return &Plan{p.Columns, func(emit Sink) error {
		if all == nil {
			all = &Table{Held: x.Reserve()}
			if err := p.Rows(all.Add); err != nil {
				return err
			}
		}
		return x.Replay(all.Rows)(emit)
	}}
}

// SortKeys compiles an ORDER BY.
func (x *Runner) SortKeys(list []syntax.SortKey, scope expr.Scope) ([]SortKey, error) {
	keys := make([]SortKey, len(list))
	for i, key := range list {
		by, err := expr.Compile(x.Env, key.Expr, scope)
		if err != nil {
			return nil, err
		}
		if by.Const != nil {
			return nil, syntax.Refuse(key.Expr, "%.80s is the same in every row; sort by a column", syntax.Format(key.Expr))
		}
		keys[i] = SortKey{by, key.Descending}
	}
	return keys, nil
}

// Constant evaluates an expression that refers to nothing.
func (x *Runner) Constant(e syntax.Expr) (value.Value, error) {
	if literal, ok := e.(*syntax.Const); ok {
		return literal.Value, nil
	}
	compiled, err := expr.Compile(x.Env, e, nil)
	if err != nil {
		return nil, err
	}
	return x.Env.Storable(compiled, e.Pos())
}

// Count evaluates a number of rows.
func (x *Runner) Count(e syntax.Expr) (int64, error) {
	v, err := x.Constant(e)
	if n, ok := v.(value.Int); err != nil || ok && n >= 0 {
		return int64(n), err
	}
	return 0, syntax.Refuse(e, "a whole number from 0 up is wanted here, not %.80s", v)
}

// Reading returns an expression that reads something other than the row.
func Reading(kind value.Kind, read func() value.Value) *expr.Expr {
	return &expr.Expr{Kind: kind, Eval: func(*expr.Env) value.Value { return read() }}
}
