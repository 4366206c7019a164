package cypher

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

// pattern compiles a pattern that is used as an expression. Inside a comprehension, it has locals.
func (f *frame) pattern(pattern *syntax.Pattern, locals map[string]*expr.Expr) (*expr.Expr, error) {
	if !f.x.existenceOnly[pattern] && !f.isInline && locals == nil {
		return f.patternColumn(pattern)
	}
	outer, slots := f.branch(), map[int]*expr.Expr{}
	for name, local := range locals {
		v := outer.declare(&syntax.Name{Text: name}, value.KindAny)
		v.bound, slots[v.slot] = true, local
	}
	var matches *expr.Expr
	var err error
	if f.x.existenceOnly[pattern] {
		matches, err = outer.branch().existence(pattern)
	}
	if matches == nil && err == nil {
		matches, err = outer.branch().pathsOfRow(pattern)
	}
	if err != nil || locals == nil {
		return matches, err
	}
	return &expr.Expr{Kind: value.KindList, Eval: func(env *expr.Env) value.Value {
		for slot, local := range slots {
			env.Row[slot] = local.Eval(env)
		}
		return matches.Eval(env)
	}}, nil
}

// planPaths plans the listing of a pattern's paths, in the branch f. It returns their slot.
func (f *frame) planPaths(pattern *syntax.Pattern) (slot int, err error) {
	path := f.declare(nil, value.KindPath)
	path.whole = true
	m, err := f.subquery(pattern, path)
	if err != nil {
		return 0, err
	}
	return path.slot, m.plan()
}

// subquery checks a pattern that is used as an expression, and declares its parts in the branch f.
func (f *frame) subquery(pattern *syntax.Pattern, path *variable) (*matcher, error) {
	var names []*syntax.Name
	for _, node := range pattern.Nodes {
		names = append(names, node.Variable)
	}
	for _, edge := range pattern.Edges {
		names = append(names, edge.Variable)
	}
	for _, name := range names {
		if name != nil && (f.variables[name.Text] == nil || !f.variables[name.Text].bound) {
			return nil, syntax.Refuse(name, "a pattern in an expression cannot define %q; leave the name out, or bind it with MATCH", name.Text)
		}
	}
	if *f.width > syntax.MaxColumns {
		return nil, syntax.TooMany(pattern, "nodes, edges and patterns between two WITH clauses")
	}
	m := &matcher{frame: f}
	return m, m.addChain(pattern, path)
}

// patternColumn computes the matches of a pattern for a batch of rows at once, ahead of the
// operator that is being compiled.
func (f *frame) patternColumn(pattern *syntax.Pattern) (*expr.Expr, error) {
	inner := f.branch()
	pathSlot, err := inner.planPaths(pattern)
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

// pathsOfRow compiles a pattern, in the branch f, that has to be matched anew each time that it is evaluated.
func (f *frame) pathsOfRow(pattern *syntax.Pattern) (*expr.Expr, error) {
	pathSlot, err := f.planPaths(pattern)
	return &expr.Expr{Kind: value.KindList, Eval: func(env *expr.Env) value.Value {
		outer, paths, held := env.Row, value.List{}, f.x.Reserve()
		err := f.x.Replay([]exec.Row{slices.Clone(outer)}).Through(f.operators...)(func(r exec.Row) error {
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
