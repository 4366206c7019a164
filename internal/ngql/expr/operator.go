package expr

import (
	"math"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

type operator func(env *Env, a, b value.Value) value.Value

var arithmetic = map[string]operator{
	"+": passAbsent(add), "-": passAbsent(subtract), "*": passAbsent(multiply), "/": passAbsent(divide), "%": passAbsent(remainder),
}

var predicates = map[string]operator{
	"==":          equal,
	"!=":          negated(equal),
	"<":           ordering(func(order int) bool { return order < 0 }),
	"<=":          ordering(func(order int) bool { return order <= 0 }),
	">":           ordering(func(order int) bool { return order > 0 }),
	">=":          ordering(func(order int) bool { return order >= 0 }),
	"IN":          member,
	"CONTAINS":    textual(strings.Contains),
	"STARTS WITH": textual(strings.HasPrefix),
	"ENDS WITH":   textual(strings.HasSuffix),
	"=~":          matches,
}

// samples holds a value of each kind. What an operator makes of them is its static type, so the
// check cannot disagree with the evaluator.
var samples = map[value.Kind]value.Value{
	value.KindBool: value.Bool(true), value.KindInt: value.Int(1), value.KindFloat: value.Float(1),
	value.KindString: value.String("a"), value.KindDate: value.Date(1), value.KindTime: value.Time(1),
	value.KindDateTime: value.DateTime(1), value.KindDuration: value.Duration{}, value.KindList: value.List{},
	value.KindSet: value.Set{}, value.KindMap: value.Map{}, value.KindVertex: &value.Vertex{VID: value.Int(1)},
	value.KindEdge: &value.Edge{Src: value.Int(1), Dst: value.Int(1)}, value.KindPath: &value.Path{},
}

// trial applies op to samples of the kinds of its operands. It gives NULL if one is not known.
func trial(op operator, left, right *Expr) value.Value {
	a, b := samples[left.Kind], samples[right.Kind]
	if a == nil || b == nil {
		return value.Null{}
	}
	return op(newWriteEnv(nil), a, b)
}

func (c *compiler) binary(e *syntax.Binary) *Expr {
	if e.Op == "AND" || e.Op == "OR" || e.Op == "XOR" {
		return c.logical(e)
	}
	left, right := c.compile(e.Left), c.compile(e.Right)
	name, isNegated := strings.CutPrefix(e.Op, "NOT ")
	op, kind := predicates[name], value.KindBool
	if op == nil {
		op, kind = arithmetic[name], value.KindAny
	}
	switch result := trial(op, left, right); {
	case result == value.BadType:
		return c.refuse(e, "%s cannot be applied to %s and %s", e.Op, left.Kind, right.Kind)
	case kind == value.KindAny && !value.IsNull(result):
		kind = value.KindOf(result)
	}
	if items, ok := Items(right.Const); ok && name == "IN" && left.Const == nil {
		op = memberOfConstant(items)
	}
	if isNegated {
		op = negated(op)
	}
	return c.apply(e, kind, op, left, right)
}

// logical compiles AND, OR and XOR, in three-valued logic.
func (c *compiler) logical(e *syntax.Binary) *Expr {
	left, right := c.condition(e.Left), c.condition(e.Right)
	isXor, deciding := e.Op == "XOR", value.Bool(e.Op == "OR")
	return c.fold(e, &Expr{Kind: value.KindBool, Eval: func(env *Env) value.Value {
		var operands [2]value.Value
		for i, operand := range [2]*Expr{left, right} {
			v := truth(env, operand.Eval(env))
			if _, isFault := v.(value.Fault); isFault || !isXor && v == deciding {
				return v
			}
			operands[i] = v
		}
		switch {
		case value.IsNull(operands[0]) || value.IsNull(operands[1]):
			return value.Null{}
		case isXor:
			return value.Bool(operands[0] != operands[1])
		}
		return !deciding
	}}, left, right)
}

// truth returns v as a Bool, a Null or a Fault.
func truth(env *Env, v value.Value) value.Value {
	switch v.(type) {
	case value.Bool, value.Null:
		return v
	case value.Empty:
		return value.Null{}
	}
	if v == value.UnknownProperty || v == value.OutOfRange {
		return value.Null{}
	}
	return env.note(mismatch(v))
}

func not(env *Env, v value.Value) value.Value {
	if b, ok := v.(value.Bool); ok {
		return !b
	}
	return truth(env, v)
}

func negated(op operator) operator {
	return func(env *Env, a, b value.Value) value.Value { return not(env, op(env, a, b)) }
}

var unaryOperators = map[string]func(*Env, value.Value) value.Value{
	"NOT":          not,
	"!":            not,
	"+":            func(env *Env, v value.Value) value.Value { return arithmetic["*"](env, v, value.Int(1)) },
	"-":            negate,
	"IS NULL":      func(_ *Env, v value.Value) value.Value { return value.Bool(value.IsNull(v)) },
	"IS NOT NULL":  func(_ *Env, v value.Value) value.Value { return value.Bool(!value.IsNull(v)) },
	"IS EMPTY":     func(_ *Env, v value.Value) value.Value { return value.Bool(v == value.Empty{}) },
	"IS NOT EMPTY": func(_ *Env, v value.Value) value.Value { return value.Bool(v != value.Empty{}) },
	"(INT)":        cast(toInteger),
	"(FLOAT)":      cast(toFloat),
	"(BOOL)":       cast(toBoolean),
	"(STRING)":     cast(toText),
}

func (c *compiler) unary(e *syntax.Unary) *Expr {
	op, compile, kind := unaryOperators[e.Op], c.compile, value.KindAny
	if e.Op == "NOT" || e.Op == "!" {
		compile, kind = c.condition, value.KindBool
	}
	x := compile(e.X)
	switch result := trial(func(env *Env, v, _ value.Value) value.Value { return op(env, v) }, x, x); {
	case result == value.BadType:
		return c.refuse(e, "%s cannot be applied to %s", e.Op, x.Kind)
	case !value.IsNull(result):
		kind = value.KindOf(result)
	}
	return c.fold(e, &Expr{Kind: kind, Eval: func(env *Env) value.Value { return env.note(op(env, x.Eval(env))) }}, x)
}

func equal(env *Env, a, b value.Value) value.Value {
	if value.IsNull(a) || value.IsNull(b) || a == (value.Empty{}) && b == (value.Empty{}) || !env.touch(a) {
		return value.Null{}
	}
	return value.Bool(value.Equal(a, b))
}

func ordering(holds func(order int) bool) operator {
	return func(env *Env, a, b value.Value) value.Value {
		if value.IsAbsent(a) || value.IsAbsent(b) || !env.touch(a) {
			return value.Null{}
		}
		x, aIsNumber := value.Number(a)
		y, bIsNumber := value.Number(b)
		switch kind := value.KindOf(a); {
		case math.IsNaN(x) && bIsNumber || math.IsNaN(y) && aIsNumber:
			return value.Bool(false)
		case kind == value.KindDuration || kind != value.KindOf(b) && (!aIsNumber || !bIsNumber):
			// Readers get a plain NULL, but a write must not store it.
			env.note(value.BadType)
			return value.Null{}
		case value.Equal(a, b):
			return value.Bool(holds(0))
		}
		return value.Bool(holds(value.Compare(a, b)))
	}
}

// texts returns both operands as strings, or else the result of the operator.
func texts(a, b value.Value) (x, y string, result value.Value) {
	s, aIsString := a.(value.String)
	t, bIsString := b.(value.String)
	switch {
	case aIsString && bIsString:
		return string(s), string(t), nil
	case (aIsString || value.IsAbsent(a)) && (bIsString || value.IsAbsent(b)):
		return "", "", value.Null{}
	}
	return "", "", value.BadType
}

func textual(test func(s, part string) bool) operator {
	return func(env *Env, a, b value.Value) value.Value {
		s, part, result := texts(a, b)
		if result != nil {
			return result
		}
		return value.Bool(env.touch(a) && test(s, part))
	}
}
