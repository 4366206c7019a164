package exec

import (
	"cmp"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Selection plans the YIELD of a statement that reads the graph, where aggregates have no place.
func (x *Runner) Selection(yield syntax.Yield, scope expr.Scope) ([]Column, Operator, error) {
	columns, list := make([]Column, len(yield.Items)), make([]*expr.Expr, len(yield.Items))
	for i, item := range yield.Items {
		var err error
		if list[i], err = expr.Compile(x.Env, item.Expr, scope); err != nil {
			return nil, nil, err
		}
		columns[i] = Column{item.Title(), list[i].Kind}
	}
	return columns, func(in Stream) Stream {
		if yield.Distinct {
			return in.Through(x.project(list), x.Distinct)
		}
		return in.Through(x.project(list))
	}, nil
}

// Projection plans the columns of YIELD, GROUP BY, WITH or RETURN. Without groupBy, aggregates are
// grouped by whatever else the columns read.
func (x *Runner) Projection(yield syntax.Yield, groupBy []syntax.Expr, scope expr.Scope) ([]Column, Operator, error) {
	if groupBy == nil && !Aggregates(yield) {
		return x.Selection(yield, scope)
	}
	g := &grouping{x: x, input: scope, explicit: groupBy != nil, named: map[string]*expr.Expr{}}
	for _, e := range groupBy {
		if key, err := g.addKey(e); err != nil {
			return nil, nil, err
		} else if key.Const != nil {
			return nil, nil, syntax.Refuse(e, "%.80s is the same in every row; group by a column", syntax.Format(e))
		}
	}
	for _, item := range yield.Items {
		if g.explicit || hasAggregate(item.Expr) {
			continue
		}
		if _, err := g.addKey(item.Expr); err != nil {
			return nil, nil, err
		}
	}
	columns, project, err := x.Selection(yield, g.resolve)
	return columns, func(in Stream) Stream { return in.Through(g.run, project) }, err
}

func hasAggregate(e syntax.Expr) bool { return syntax.Find(e, expr.IsAggregate) != nil }

// grouping turns rows into groups. The row of a group has a slot for each of its terms.
type grouping struct {
	x        *Runner
	input    expr.Scope
	explicit bool
	// named holds the keys by their text, as expressions over the row of a group.
	named map[string]*expr.Expr

	width                    int
	keys                     []*expr.Expr
	aggregates               []*expr.Aggregate
	keySlots, aggregateSlots []int
}

func (g *grouping) addKey(e syntax.Expr) (*expr.Expr, error) {
	key, err := expr.Compile(g.x.Env, e, g.input)
	if err == nil && key.Const == nil {
		g.named[syntax.Format(e)] = g.keySlot(key)
	}
	return key, err
}

func (g *grouping) keySlot(key *expr.Expr) *expr.Expr {
	g.keys, g.keySlots, g.width = append(g.keys, key), append(g.keySlots, g.width), g.width+1
	return expr.Slot(g.width-1, key.Kind)
}

// resolve is the scope of the columns.
func (g *grouping) resolve(e syntax.Expr) (*expr.Expr, error) {
	if expr.IsAggregate(e) {
		aggregate, err := expr.CompileAggregate(g.x.Env, e.(*syntax.Call), g.input)
		if err != nil {
			return nil, err
		}
		g.aggregates, g.aggregateSlots, g.width = append(g.aggregates, aggregate), append(g.aggregateSlots, g.width), g.width+1
		return expr.Slot(g.width-1, aggregate.Kind), nil
	}
	if _, ok := e.(*expr.LocalPattern); ok {
		return nil, syntax.Refuse(e, "this pattern cannot stand beside an aggregate; aggregate first, in a WITH")
	}
	text := syntax.Format(e)
	g.x.Env.Tick(int64(len(text)))
	if key := g.named[text]; key != nil {
		return key, nil
	}
	key, err := g.input(e)
	switch {
	case key == nil || err != nil:
		return nil, err
	case g.explicit:
		return nil, syntax.Refuse(e, "%.80s is neither in GROUP BY nor inside an aggregate", text)
	}
	return g.keySlot(key), nil
}

func (g *grouping) run(in Stream) Stream {
	return func(emit Sink) error {
		x := g.x
		seen, keys := RowSet{Held: x.Reserve()}, Table{Held: x.Reserve()}
		defer seen.Held.Release()
		defer keys.Clear()
		var groups [][]expr.Accumulator
		key := make(Row, len(g.keys))
		start := func() error {
			accumulators := make([]expr.Accumulator, len(g.aggregates))
			for i, aggregate := range g.aggregates {
				accumulators[i] = aggregate.Start()
			}
			groups = append(groups, accumulators)
			return cmp.Or(seen.Held.Add(EntryBytes*int64(len(accumulators))), keys.Add(key))
		}
		if len(g.keys) == 0 { // one group, even of no rows
			if err := start(); err != nil {
				return err
			}
		}
		if err := in(func(r Row) (err error) {
			defer x.Env.Rewind(x.Env.Mark())
			n, added := 0, false
			if err = x.EvalAll(g.keys, r, key); err == nil && len(key) > 0 {
				n, added, err = seen.Add(key)
			}
			if err == nil && added {
				err = start()
			}
			if err != nil {
				return err
			}
			return g.accumulate(groups[n], r)
		}); err != nil {
			return err
		}
		return g.emitAll(keys.Rows, groups, emit)
	}
}

func (g *grouping) accumulate(group []expr.Accumulator, r Row) error {
	for i, aggregate := range g.aggregates {
		if v := g.x.Eval(aggregate.Arg, r); !value.IsAbsent(v) {
			group[i].Add(g.x.Env, v)
		}
	}
	g.x.Env.Tick(int64(len(group)))
	return g.x.Env.Err()
}

func (g *grouping) emitAll(keys []Row, groups [][]expr.Accumulator, emit Sink) error {
	out := make(Row, g.width)
	for n, group := range groups {
		for i, slot := range g.keySlots {
			out[slot] = keys[n][i]
		}
		for i, slot := range g.aggregateSlots {
			out[slot] = group[i].Result()
		}
		if err := emit(out); err != nil {
			return err
		}
	}
	return nil
}
