package cypher

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

// subquery plans a pattern that is used as an expression, in the branch f. It returns the slot of its paths.
func (f *frame) subquery(pattern *syntax.Pattern) (slot int, err error) {
	var names []*syntax.Name
	for _, node := range pattern.Nodes {
		names = append(names, node.Variable)
	}
	for _, edge := range pattern.Edges {
		names = append(names, edge.Variable)
	}
	for _, name := range names {
		if name != nil && (f.variables[name.Text] == nil || !f.variables[name.Text].bound) {
			return 0, syntax.Refuse(name, "a pattern in an expression cannot define %q; leave the name out, or bind it with MATCH", name.Text)
		}
	}
	if *f.width > syntax.MaxColumns {
		return 0, syntax.TooMany(pattern, "nodes, edges and patterns between two WITH clauses")
	}
	path := f.declare(nil, value.KindPath)
	path.whole = true
	m := &matcher{frame: f}
	if err := m.addChain(pattern, path); err != nil {
		return 0, err
	}
	return path.slot, m.plan()
}

// patternColumn computes the matches of a pattern for a batch of rows at once, ahead of the
// operator that is being compiled.
func (f *frame) patternColumn(pattern *syntax.Pattern) (*expr.Expr, error) {
	inner := f.branch()
	pathSlot, err := inner.subquery(pattern)
	if err != nil {
		return nil, err
	}
	result, origin := inner.declare(nil, value.KindList).slot, inner.declare(nil, value.KindInt).slot
	f.add(f.x.Batched(func(batch []exec.Row, emit exec.Sink) error {
		held, paths := f.x.Reserve(), make([]value.List, len(batch))
		defer held.Release()
		if err := exec.Numbered(batch, origin).Through(inner.operators...)(func(r exec.Row) error {
			i := r[origin].(value.Int)
			paths[i] = append(paths[i], r[pathSlot])
			return held.Add(value.Size(r[pathSlot]))
		}); err != nil {
			return err
		}
		for i, r := range batch {
			r[result] = paths[i]
		}
		return f.x.Replay(batch)(emit)
	}))
	return expr.Slot(result, value.KindList), nil
}

// localPattern compiles a pattern inside a comprehension, which has to be matched item by item.
func (f *frame) localPattern(pattern *expr.LocalPattern) (*expr.Expr, error) {
	inner, locals := f.branch(), map[int]*expr.Expr{}
	for name, local := range pattern.Locals {
		v := inner.declare(&syntax.Name{Text: name}, value.KindAny)
		v.bound, locals[v.slot] = true, local
	}
	pathSlot, err := inner.subquery(pattern.Pattern)
	return &expr.Expr{Kind: value.KindList, Eval: func(env *expr.Env) value.Value {
		outer, start, paths, held := env.Row, slices.Clone(env.Row), value.List{}, f.x.Reserve()
		for slot, local := range locals {
			start[slot] = local.Eval(env)
		}
		err := f.x.Replay([]exec.Row{start}).Through(inner.operators...)(func(r exec.Row) error {
			paths = append(paths, r[pathSlot])
			return held.Add(value.Size(r[pathSlot]))
		})
		env.Allocate(held.Bytes)
		held.Release()
		if env.Row = outer; err != nil {
			return env.Fail(err)
		}
		return paths
	}}, err
}
