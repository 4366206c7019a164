package expr

import (
	"math"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Accumulator folds the values of one group. It is never given NULL or EMPTY.
type Accumulator interface {
	Add(env *Env, v value.Value)
	Result() value.Value
}

type aggregate struct {
	param  kinds
	result value.Kind
	start  func() Accumulator
}

var aggregates = map[string]*aggregate{
	"count":       {anyKind, value.KindInt, func() Accumulator { return new(counter) }},
	"sum":         {numbers, value.KindAny, func() Accumulator { return &folder{total: value.Int(0), step: addNumbers} }},
	"avg":         {numbers, value.KindFloat, func() Accumulator { return new(moments) }},
	"std":         {numbers, value.KindFloat, func() Accumulator { return &moments{deviation: true} }},
	"min":         {anyKind, value.KindAny, func() Accumulator { return &extreme{sign: -1} }},
	"max":         {anyKind, value.KindAny, func() Accumulator { return &extreme{sign: 1} }},
	"bit_and":     bitwiseAggregate(bitAnd),
	"bit_or":      bitwiseAggregate(bitOr),
	"bit_xor":     bitwiseAggregate(bitXor),
	"collect":     {anyKind, value.KindList, func() Accumulator { return &collector{items: value.List{}} }},
	"collect_set": {anyKind, value.KindSet, func() Accumulator { return &distinct{Accumulator: &collector{asSet: true}} }},
}

// IsAggregate reports whether e is a call of an aggregate. With two arguments, bit_and is a function.
func IsAggregate(e syntax.Expr) bool {
	call, ok := e.(*syntax.Call)
	return ok && (call.Star || len(call.Args) == 1) && aggregates[call.Function()] != nil
}

// Aggregate is a compiled call of an aggregate.
type Aggregate struct {
	// Arg gives what each row adds.
	Arg  *Expr
	Kind value.Kind
	// Start returns the accumulator for a new group.
	Start func() Accumulator
}

// CompileAggregate compiles a call for which IsAggregate holds, with its argument in scope.
func CompileAggregate(env *Env, call *syntax.Call, scope Scope) (*Aggregate, error) {
	f := aggregates[call.Function()]
	a := &Aggregate{Arg: Fixed(value.Bool(true)), Kind: f.result, Start: f.start}
	switch {
	case call.Star && call.Function() != "count":
		return nil, diag.Errorf(diag.Semantic, call.Pos(), "only count takes *; give %s an expression", call.Name)
	case call.Star:
		return a, nil
	case !IsPure(call.Args[0]):
		return nil, diag.Errorf(diag.Semantic, call.Pos(), "%s cannot take a random or changing value; compute it in an earlier step", call.Name)
	}
	var err error
	if a.Arg, err = Compile(env, call.Args[0], scope); err != nil {
		return nil, err
	}
	if !f.param.admits(a.Arg.Kind) {
		return nil, diag.Errorf(diag.Semantic, call.Args[0].Pos(), "the argument of %s must be of type %s, not %s", call.Name, f.param, a.Arg.Kind)
	}
	if call.Distinct {
		a.Start = func() Accumulator { return &distinct{Accumulator: f.start()} }
	}
	return a, nil
}

type counter value.Int

func (c *counter) Add(*Env, value.Value) { *c++ }
func (c *counter) Result() value.Value   { return value.Int(*c) }

// folder combines values in turn. Its total is nil before the first, and a Fault is final.
type folder struct {
	total value.Value
	step  func(total, v value.Value) value.Value
}

func (f *folder) Add(_ *Env, v value.Value) {
	if f.total == nil || !value.IsNull(f.total) {
		f.total = f.step(f.total, v)
	}
}

func (f *folder) Result() value.Value {
	if f.total == nil {
		return value.Null{}
	}
	return f.total
}

func addNumbers(a, b value.Value) value.Value {
	return numeric(a, b, addInts, func(x, y float64) float64 { return x + y })
}

func bitwiseAggregate(op func(a, b value.Int) value.Value) *aggregate {
	step := func(total, v value.Value) value.Value {
		n, ok := v.(value.Int)
		switch {
		case !ok:
			return value.BadType
		case total == nil:
			return n
		}
		return op(total.(value.Int), n)
	}
	return &aggregate{anyKind, value.KindInt, func() Accumulator { return &folder{step: step} }}
}

type extreme struct {
	sign int
	best value.Value
	held int64
}

func (x *extreme) Add(env *Env, v value.Value) {
	if x.best == nil || env.touch(v) && value.Compare(v, x.best)*x.sign > 0 {
		env.Release(x.held)
		x.best, x.held = v, value.Size(v)
		env.Hold(x.held)
	}
}

func (x *extreme) Result() value.Value {
	if x.best == nil {
		return value.Null{}
	}
	return x.best
}

// moments gives the mean, or the standard deviation of a population by Welford's method.
type moments struct {
	deviation, badType bool
	n, sum, squares    float64
}

func (m *moments) Add(_ *Env, v value.Value) {
	x, ok := value.Number(v)
	m.badType = m.badType || !ok
	if m.n > 0 {
		m.squares += (x - m.sum/m.n) * (x - (m.sum+x)/(m.n+1))
	}
	m.n, m.sum = m.n+1, m.sum+x
}

func (m *moments) Result() value.Value {
	switch {
	case m.badType:
		return value.BadType
	case m.n == 0:
		return value.Null{}
	case m.deviation:
		return value.Float(math.Sqrt(max(m.squares, 0) / m.n))
	}
	return value.Float(m.sum / m.n)
}

type collector struct {
	items value.List
	asSet bool
}

func (c *collector) Add(env *Env, v value.Value) {
	if len(c.items) == maxListItems {
		env.reserveList(maxListItems + 1)
	}
	if env.nest(v) && env.Hold(value.Size(v)) {
		c.items = append(c.items, v)
	}
}

func (c *collector) Result() value.Value {
	if c.asSet {
		return value.NewSet(c.items)
	}
	return c.items
}

type distinct struct {
	Accumulator
	seen value.Index
}

func (d *distinct) Add(env *Env, v value.Value) {
	if _, added := d.seen.Add(v); env.touch(v) && added && env.Hold(2*value.SlotBytes+value.Size(v)) {
		d.Accumulator.Add(env, v)
	}
}
