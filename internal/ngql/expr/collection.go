package expr

import (
	"math"

	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

func (c *compiler) list(e *syntax.List) *Expr {
	items, kind := c.compileAll(e.Items), value.KindList
	if e.Set {
		kind = value.KindSet
	}
	return c.fold(e, &Expr{Kind: kind, Eval: func(env *Env) value.Value {
		list := make(value.List, len(items))
		for i, item := range items {
			if list[i] = item.Eval(env); !env.nest(list[i]) {
				return value.BadData
			}
		}
		if e.Set {
			return env.setOf(list)
		}
		return list
	}}, items...)
}

func (e *Env) setOf(list value.List) value.Value {
	const comparisonsPerItem = 16
	if !e.Tick(comparisonsPerItem*value.Size(list)/value.SlotBytes) || !e.reserveList(int64(len(list))) {
		return value.BadData
	}
	return value.NewSet(list)
}

func (c *compiler) mapOf(e *syntax.Map) *Expr {
	items := c.compileAll(e.Values)
	return c.fold(e, &Expr{Kind: value.KindMap, Eval: func(env *Env) value.Value {
		m := make(value.Map, len(items))
		for i, item := range items {
			v := item.Eval(env)
			if !env.nest(v) || !env.Allocate(8*value.SlotBytes) {
				return value.BadData
			}
			m[e.Names[i].Text] = v
		}
		return m
	}}, items...)
}

// Items returns the items of a list or a set.
func Items(v value.Value) ([]value.Value, bool) {
	switch v := v.(type) {
	case value.List:
		return v, true
	case value.Set:
		return v, true
	}
	return nil, false
}

// mismatch is the result of an operation that cannot use v: NULL and EMPTY pass through.
func mismatch(v value.Value) value.Value {
	if value.IsAbsent(v) {
		return v
	}
	return value.BadType
}

// loop runs a body once for each item of a list, with the item in a local variable.
type loop struct {
	over *Expr
	cost int64
}

// loop compiles the list, and then calls compileBody with the variables in scope.
func (c *compiler) loop(over syntax.Expr, variables []string, compileBody func()) loop {
	l := loop{over: c.compile(over)}
	if !collections.admits(l.over.Kind) {
		c.refuse(over, "%.80s is of type %s, where a list is wanted", syntax.Format(over), l.over.Kind)
	}
	outer, before := len(c.locals), c.nodes
	c.locals = append(c.locals, variables...)
	compileBody()
	c.locals, l.cost = c.locals[:outer], 1+c.nodes-before
	return l
}

// each calls body for the items of list until it returns false. It returns nil, or the result of the
// whole expression if there is no list.
func (l loop) each(env *Env, list value.Value, body func(item value.Value) bool) value.Value {
	items, ok := Items(list)
	if !ok {
		return env.note(mismatch(list))
	}
	slot := len(env.locals)
	env.locals = append(env.locals, nil)
	for _, item := range items {
		if env.locals[slot] = item; !env.Tick(l.cost) || !body(item) {
			break
		}
	}
	env.locals = env.locals[:slot]
	return nil
}

func (c *compiler) comprehension(e *syntax.Comprehension) *Expr {
	where := Fixed(value.Bool(true))
	var result *Expr
	l := c.loop(e.In, []string{e.Variable.Text}, func() {
		if e.Where != nil {
			where = c.condition(e.Where)
		}
		if e.Result != nil {
			result = c.compile(e.Result)
		}
	})
	if e.Quantifier != "" {
		return quantify(quantifiers[e.Quantifier], l, where)
	}
	return &Expr{Kind: value.KindList, Eval: func(env *Env) value.Value {
		list := value.List{}
		if v := l.each(env, l.over.Eval(env), func(item value.Value) bool {
			if where.Eval(env) != value.Bool(true) {
				return true
			}
			if result != nil {
				item = result.Eval(env)
			}
			list = append(list, item)
			return env.nest(item)
		}); v != nil {
			return v
		}
		return list
	}}
}

// quantifier judges a list by how many of its items pass and fail a condition.
type quantifier struct {
	// settled says that no further item, and no NULL, can change the verdict.
	settled, verdict func(passed, failed int) bool
}

var quantifiers = map[string]quantifier{
	"all":    {func(_, failed int) bool { return failed > 0 }, func(_, failed int) bool { return failed == 0 }},
	"any":    {func(passed, _ int) bool { return passed > 0 }, func(passed, _ int) bool { return passed > 0 }},
	"none":   {func(passed, _ int) bool { return passed > 0 }, func(passed, _ int) bool { return passed == 0 }},
	"single": {func(passed, _ int) bool { return passed > 1 }, func(passed, _ int) bool { return passed == 1 }},
}

func quantify(q quantifier, l loop, where *Expr) *Expr {
	return &Expr{Kind: value.KindBool, Eval: func(env *Env) value.Value {
		var passed, failed, unknown int
		if v := l.each(env, l.over.Eval(env), func(value.Value) bool {
			switch where.Eval(env) {
			case value.Bool(true):
				passed++
			case value.Bool(false):
				failed++
			default:
				unknown++
			}
			return !q.settled(passed, failed)
		}); v != nil {
			return v
		}
		if unknown > 0 && !q.settled(passed, failed) {
			return value.Null{}
		}
		return value.Bool(q.verdict(passed, failed))
	}}
}

func (c *compiler) reduce(e *syntax.Reduce) *Expr {
	initial := c.compile(e.Initial)
	var step *Expr
	l := c.loop(e.In, []string{e.Total.Text, e.Variable.Text}, func() { step = c.compile(e.Step) })
	return &Expr{Eval: func(env *Env) value.Value {
		total, list := initial.Eval(env), l.over.Eval(env)
		slot := len(env.locals)
		env.locals = append(env.locals, total)
		if v := l.each(env, list, func(value.Value) bool {
			total = step.Eval(env)
			env.locals[slot] = total
			return true
		}); v != nil {
			total = v
		}
		env.locals = env.locals[:slot]
		return total
	}}
}

func (c *compiler) slice(e *syntax.Slice) *Expr {
	of, from, to := c.compile(e.Of), Fixed(value.Int(0)), Fixed(value.Int(math.MaxInt64))
	if e.From != nil {
		from = c.compile(e.From)
	}
	if e.To != nil {
		to = c.compile(e.To)
	}
	if !lists.admits(of.Kind) || !ints.admits(from.Kind) || !ints.admits(to.Kind) {
		return c.refuse(e, "a slice takes a list and integers, as in names[1..3]")
	}
	return c.fold(e, &Expr{Kind: value.KindList, Eval: func(env *Env) value.Value {
		return env.note(sliceOf(env, of.Eval(env), from.Eval(env), to.Eval(env)))
	}}, of, from, to)
}

// sliceOf copies its items, so that a short slice does not keep a long list alive.
func sliceOf(env *Env, of, from, to value.Value) value.Value {
	list, ok := of.(value.List)
	if !ok {
		return mismatch(of)
	}
	var bounds [2]int
	for i, bound := range []value.Value{from, to} {
		n, ok := bound.(value.Int)
		if !ok {
			return mismatch(bound)
		}
		if n < 0 {
			n += value.Int(len(list))
		}
		bounds[i] = int(min(max(n, 0), value.Int(len(list))))
	}
	list = list[min(bounds[0], bounds[1]):bounds[1]]
	if !env.reserveList(int64(len(list))) {
		return value.BadData
	}
	return append(value.List{}, list...)
}
