package session

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

// InputScope gives a statement the columns of one table: its piped input, or a variable.
type InputScope struct {
	x     *Session
	piped *exec.Plan
	// Source is the table that has been referred to, if any.
	Source *exec.Plan
}

func (in *InputScope) table(e *syntax.Column) (*exec.Plan, error) {
	source := in.piped
	if e.Variable != "" {
		if source = in.x.Variables[e.Variable]; source == nil {
			return nil, syntax.Refuse(e, "$%s is not assigned; a variable lasts for one request", e.Variable)
		}
	}
	switch {
	case source == nil:
		return nil, syntax.Refuse(e, "$- refers to the left side of a pipe, and there is none")
	case in.Source == nil && e.Variable != "":
		if err := exec.DistinctTitles(e, source.Columns); err != nil {
			return nil, err
		}
	case in.Source != nil && in.Source != source:
		return nil, syntax.Refuse(e, "a statement reads one pipe or one variable, and this is a second")
	}
	in.Source = source
	return source, nil
}

// Resolve is the scope of the columns.
func (in *InputScope) Resolve(e syntax.Expr) (*expr.Expr, error) {
	ref, ok := e.(*syntax.Column)
	if !ok {
		return nil, nil
	}
	source, err := in.table(ref)
	if err != nil {
		return nil, err
	}
	if ref.Name == "" {
		return nil, syntax.Refuse(e, "%s stands for several columns, and cannot be part of an expression", syntax.Format(e))
	}
	i := slices.IndexFunc(source.Columns, func(c exec.Column) bool { return c.Name == ref.Name })
	if i < 0 {
		return nil, syntax.Refuse(e, "the input has no column %q%s", ref.Name, diag.Suggest(ref.Name, exec.Titles(source.Columns)))
	}
	return expr.Slot(i, source.Columns[i].Kind), nil
}

// Expand writes out $-.* and $variable.* among items.
func (in *InputScope) Expand(items []syntax.Item) ([]syntax.Item, error) {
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
		for _, c := range source.Columns {
			expanded = append(expanded, syntax.Item{Expr: &syntax.Column{At: star.At, Variable: star.Variable, Name: c.Name}})
		}
		if len(expanded) > syntax.MaxColumns {
			return nil, syntax.TooMany(star, "columns")
		}
	}
	return expanded, nil
}

// Input returns the table that was referred to, or else the piped one, or else one empty row.
func (in *InputScope) Input() *exec.Plan {
	switch {
	case in.Source != nil:
		return in.Source
	case in.piped != nil:
		return in.piped
	}
	return &exec.Plan{Rows: exec.OneRow}
}

// InputScope returns the scope of a statement whose piped input, which may be nil, is given.
func (x *Session) InputScope(piped *exec.Plan) *InputScope { return &InputScope{x: x, piped: piped} }
