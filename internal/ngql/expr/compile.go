// Package expr checks nGQL expressions and compiles them to closures over the slots of a row.
package expr

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Func evaluates an expression for the row of env.
type Func func(env *Env) value.Value

// Expr is a compiled expression.
type Expr struct {
	Eval Func
	// Kind is the kind of every result that is not NULL or EMPTY, or KindAny if that is not known.
	Kind value.Kind
	// Const is the result, if it is the same for every row and at all times.
	Const value.Value
}

// Slot returns the expression that reads slot i of the row.
func Slot(i int, kind value.Kind) *Expr {
	return &Expr{Kind: kind, Eval: func(env *Env) value.Value { return env.Row[i] }}
}

// Fixed returns the expression whose result is v.
func Fixed(v value.Value) *Expr {
	x := &Expr{Const: v, Eval: func(*Env) value.Value { return v }}
	if !value.IsAbsent(v) {
		x.Kind = value.KindOf(v)
	}
	return x
}

// Scope says what an expression can refer to. It is offered each part of the expression, outermost
// first, and returns nil for the parts that have no meaning of their own in it.
type Scope func(e syntax.Expr) (*Expr, error)

// LocalPattern is offered to a Scope in place of a pattern that uses variables of the comprehensions
// around it.
type LocalPattern struct {
	*syntax.Pattern
	Locals map[string]*Expr
}

// Compile checks e and compiles it. Constant parts are evaluated now, on the budget of env.
func Compile(env *Env, e syntax.Expr, scope Scope) (*Expr, error) {
	c := compiler{env: env, scope: scope}
	x := c.compile(e)
	return x, c.err
}

// CompileCondition is Compile for an expression that must be true or false.
func CompileCondition(env *Env, e syntax.Expr, scope Scope) (*Expr, error) {
	c := compiler{env: env, scope: scope}
	x := c.condition(e)
	return x, c.err
}

// compiler keeps its first error, and from then on compiles everything to NULL.
type compiler struct {
	env    *Env
	scope  Scope
	locals []string
	nodes  int64 // compiled so far; the cost of one turn of a loop is taken from it
	err    error
}

var null = Fixed(value.Null{})

func (c *compiler) fail(err error) *Expr {
	if c.err == nil {
		c.err = err
	}
	return null
}

func (c *compiler) refuse(at syntax.Node, format string, args ...any) *Expr {
	return c.fail(diag.Errorf(diag.Semantic, at.Pos(), format, args...))
}

func (c *compiler) compile(e syntax.Expr) *Expr {
	c.nodes++
	if e, ok := e.(*syntax.Const); ok {
		return Fixed(e.Value)
	}
	if x := c.resolve(e); x != nil {
		return x
	}
	switch e := e.(type) {
	case *syntax.Name:
		return c.local(e)
	case *syntax.Attribute:
		return c.attribute(e)
	case *syntax.Subscript:
		return c.subscript(e)
	case *syntax.Slice:
		return c.slice(e)
	case *syntax.LabelTest:
		return c.labelTest(e)
	case *syntax.Unary:
		return c.unary(e)
	case *syntax.Binary:
		return c.binary(e)
	case *syntax.Call:
		return c.call(e)
	case *syntax.List:
		return c.list(e)
	case *syntax.Map:
		return c.mapOf(e)
	case *syntax.Case:
		return c.choice(e)
	case *syntax.Comprehension:
		return c.comprehension(e)
	case *syntax.Reduce:
		return c.reduce(e)
	}
	return c.refuse(e, "%.80s cannot be used here", syntax.Format(e))
}

// resolve offers e to the scope, unless it uses the variable of a comprehension, which may shadow a name.
func (c *compiler) resolve(e syntax.Expr) *Expr {
	if c.err == nil && !c.env.Tick(1) {
		c.fail(place(c.env.err, e.Pos()))
	}
	if c.err != nil {
		return null
	}
	if c.scope == nil {
		return nil
	}
	if len(c.locals) > 0 && syntax.Find(e, c.isLocal) != nil {
		pattern, ok := e.(*syntax.Pattern)
		if !ok {
			return nil
		}
		locals := map[string]*Expr{}
		for _, name := range c.locals {
			locals[name] = c.local(&syntax.Name{Text: name})
		}
		e = &LocalPattern{Pattern: pattern, Locals: locals}
	}
	x, err := c.scope(e)
	if err != nil {
		return c.fail(err)
	}
	return x
}

func (c *compiler) isLocal(e syntax.Expr) bool {
	name, ok := e.(*syntax.Name)
	return c.env.Tick(1) && ok && slices.Contains(c.locals, name.Text)
}

func (c *compiler) local(e *syntax.Name) *Expr {
	for i, name := range slices.Backward(c.locals) {
		if name == e.Text {
			fromTop := len(c.locals) - i
			return &Expr{Eval: func(env *Env) value.Value { return env.locals[len(env.locals)-fromTop] }}
		}
	}
	return c.refuse(e, "%q is not defined here; a string needs quotes", e.Text)
}

func (c *compiler) compileAll(list []syntax.Expr) []*Expr {
	compiled := make([]*Expr, len(list))
	for i, e := range list {
		compiled[i] = c.compile(e)
	}
	return compiled
}

// condition compiles e where a truth value is wanted. There a pattern asks whether it has a match.
func (c *compiler) condition(e syntax.Expr) *Expr {
	x := c.compile(e)
	_, isPattern := e.(*syntax.Pattern)
	if _, isComprehension := e.(*syntax.Comprehension); isPattern || isComprehension && x.Kind == value.KindList {
		return &Expr{Kind: value.KindBool, Eval: func(env *Env) value.Value {
			v := x.Eval(env)
			if items, ok := v.(value.List); ok || isPattern {
				return value.Bool(len(items) > 0)
			}
			return v
		}}
	}
	if !kindsOf(value.KindBool).admits(x.Kind) {
		return c.refuse(e, "%.80s is of type %s, where a condition is wanted", syntax.Format(e), x.Kind)
	}
	return x
}

// fold evaluates x now if all its operands are constant.
func (c *compiler) fold(e syntax.Expr, x *Expr, operands ...*Expr) *Expr {
	if c.err != nil || slices.ContainsFunc(operands, func(x *Expr) bool { return x.Const == nil }) {
		return x
	}
	c.env.fault = nil
	v := x.Eval(c.env)
	_, isCall := e.(*syntax.Call)
	_, isUnary := e.(*syntax.Unary)
	switch {
	case c.env.err != nil:
		return c.fail(place(c.env.err, e.Pos()))
	case !isCall && (v == value.Overflow || v == value.DivisionByZero):
		return c.refuse(e, "%.80s is %s", syntax.Format(e), v)
	case isUnary && v == value.BadData:
		return c.refuse(e, "%.80s does not convert", syntax.Format(e))
	case c.env.fault != nil:
		return x // so that a write meets the fault when it runs
	}
	return Fixed(v)
}

// apply compiles an operator that needs the values of both its operands.
func (c *compiler) apply(e syntax.Expr, kind value.Kind, op operator, left, right *Expr) *Expr {
	l, r := left.Eval, right.Eval
	return c.fold(e, &Expr{Kind: kind, Eval: func(env *Env) value.Value {
		return env.note(op(env, l(env), r(env)))
	}}, left, right)
}

func (c *compiler) choice(e *syntax.Case) *Expr {
	subject, otherwise, test := Fixed(value.Bool(true)), null, c.condition
	if e.Subject != nil {
		subject, test = c.compile(e.Subject), c.compile
	}
	when := make([]*Expr, len(e.When))
	for i, condition := range e.When {
		when[i] = test(condition)
	}
	then := c.compileAll(e.Then)
	if e.Else != nil {
		otherwise = c.compile(e.Else)
	}
	return c.fold(e, &Expr{Eval: func(env *Env) value.Value {
		v := subject.Eval(env)
		for i, candidate := range when {
			if env.touch(v) && value.Equal(v, candidate.Eval(env)) {
				return then[i].Eval(env)
			}
		}
		return otherwise.Eval(env)
	}}, slices.Concat(when, then, []*Expr{subject, otherwise})...)
}

// kinds is a set of kinds.
type kinds uint32

const anyKind = ^kinds(0)

func kindsOf(list ...value.Kind) kinds {
	var set kinds
	for _, k := range list {
		set |= 1 << k
	}
	return set
}

// admits reports whether an expression of kind k may give a value in the set.
func (set kinds) admits(k value.Kind) bool { return k == value.KindAny || set&(1<<k) != 0 }

func (set kinds) String() string {
	text := ""
	for k := value.KindBool; k < value.KindNull; k++ {
		if set.admits(k) {
			text += " or " + k.String()
		}
	}
	return text[len(" or "):]
}
