package cypher

import (
	"fmt"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
)

// sortOnly returns the columns that ORDER BY needs beyond those of yield. There are none after
// DISTINCT or an aggregate, where a row no longer stands for one match.
func (f *frame) sortOnly(keys []syntax.SortKey, yield syntax.Yield) (extra []syntax.Item) {
	hasAggregate := func(e syntax.Expr) bool { return syntax.Find(e, expr.IsAggregate) != nil }
	if keys == nil || yield.Distinct || slices.ContainsFunc(yield.Items, func(item syntax.Item) bool { return hasAggregate(item.Expr) }) {
		return nil
	}
	// computed says of each column's name whether it is anything but the variable of that name.
	computed, projected := map[string]bool{}, map[string]bool{}
	for _, item := range yield.Items {
		name, isName := item.Expr.(*syntax.Name)
		computed[item.Title()], projected[syntax.Format(item.Expr)] = !isName || name.Text != item.Title(), true
	}
	add := func(e syntax.Expr, alias *syntax.Name) {
		if text := syntax.Format(e); !projected[text] {
			extra, projected[text] = append(extra, syntax.Item{Expr: e, Alias: alias}), true
		}
	}
	for i, key := range keys {
		var dropped []*syntax.Name
		usesComputed := false
		syntax.Find(key.Expr, func(e syntax.Expr) bool {
			if name, ok := e.(*syntax.Name); ok {
				isComputed, isColumn := computed[name.Text]
				if usesComputed = usesComputed || isComputed; !isColumn && f.variables[name.Text] != nil {
					dropped = append(dropped, name)
				}
			}
			return false
		})
		if dropped != nil && !usesComputed && !hasAggregate(key.Expr) {
			add(key.Expr, &syntax.Name{Text: fmt.Sprintf("\x00sort%d", i)}) // smaller to keep than whole vertices
			continue
		}
		for _, name := range dropped {
			add(name, nil)
		}
	}
	return extra
}

// forget takes the last n named variables out of scope.
func (f *frame) forget(n int) {
	kept := len(f.named) - n
	for _, v := range f.named[kept:] {
		delete(f.variables, v.name)
	}
	f.named = f.named[:kept]
}
