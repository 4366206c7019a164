package exec

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
)

// Demand says what the reader of some rows can tell about them. The zero Demand tells everything.
type Demand struct {
	// Set says that it does not matter how often a row comes, as long as it comes once.
	Set bool
	// Unordered says that the order does not matter.
	Unordered bool
	// Limit, unless 0, is the number of rows after which the reader is likely to stop.
	Limit int64
}

// Evaluating returns the demand on the rows for which some expressions, nil ones aside, are evaluated.
func (d Demand) Evaluating(list ...syntax.Expr) Demand {
	d.Set = d.Set && !slices.ContainsFunc(list, func(e syntax.Expr) bool { return !expr.IsPure(e) })
	return d
}

// Sorting returns the demand on the input of an ORDER BY.
func (d Demand) Sorting(keys []syntax.SortKey) Demand {
	for _, key := range keys {
		d = d.Evaluating(key.Expr)
		d.Limit = 0
	}
	return d
}

// Limiting returns the demand on rows of which count are kept, after offset.
func Limiting(offset, count int64) Demand {
	return Demand{Set: offset == 0 && count == 1, Limit: max(0, offset+count)}
}

// Projecting returns the demand on the input of a YIELD, a WITH or a RETURN.
func (d Demand) Projecting(yield syntax.Yield, groupBy []syntax.Expr) Demand {
	return d.ProjectingCounts(yield, groupBy, nil)
}

// ProjectingCounts is Projecting for a reader that asks of some calls of count only whether they give 0.
func (d Demand) ProjectingCounts(yield syntax.Yield, groupBy []syntax.Expr, zeroTested map[*syntax.Call]bool) Demand {
	d.Set = d.Set || yield.Distinct
	if groupBy != nil || Aggregates(yield) {
		d = Demand{Set: true, Unordered: d.Unordered || groupBy == nil && !slices.ContainsFunc(yield.Items, isKey)}
	}
	for _, item := range yield.Items {
		d = d.Evaluating(item.Expr)
		syntax.Find(item.Expr, func(e syntax.Expr) bool {
			if call, ok := e.(*syntax.Call); ok && expr.IsAggregate(e) {
				ignoresRepeats := zeroTested[call] || slices.Contains([]string{"min", "max", "bit_and", "bit_or", "collect_set"}, call.Function())
				d.Set = d.Set && (ignoresRepeats || call.Distinct && !call.Star)
				d.Unordered = d.Unordered && (ignoresRepeats || call.Function() == "count")
			}
			return false
		})
	}
	return d.Evaluating(groupBy...)
}

// Aggregates reports whether any column has an aggregate.
func Aggregates(yield syntax.Yield) bool {
	return slices.ContainsFunc(yield.Items, func(item syntax.Item) bool { return !isKey(item) })
}

func isKey(item syntax.Item) bool { return !hasAggregate(item.Expr) }
