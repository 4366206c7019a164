package expr

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// function is a built-in function. Its body sees only arguments of the kinds in params, and must not
// keep the slice.
type function struct {
	params   []kinds
	optional int  // how many of the last params may be left out
	variadic bool // the last param repeats
	result   value.Kind
	// seesNull passes NULL and EMPTY to the body. Otherwise they make the result NULL.
	seesNull bool
	// shallow says that the body does not read through its arguments, or accounts for that itself.
	shallow bool
	purity  purity
	body    func(env *Env, args []value.Value) value.Value
}

type purity uint8

const (
	pure   purity = iota
	clock         // reads the clock when it is given no argument
	random        // differs on every call
)

var (
	ints        = kindsOf(value.KindInt)
	numbers     = kindsOf(value.KindInt, value.KindFloat)
	strs        = kindsOf(value.KindString)
	lists       = kindsOf(value.KindList)
	collections = kindsOf(value.KindList, value.KindSet)
	mapKinds    = kindsOf(value.KindMap)
	vertices    = kindsOf(value.KindVertex)
	edges       = kindsOf(value.KindEdge)
	paths       = kindsOf(value.KindPath)
)

func takes(params ...kinds) []kinds { return params }

// functions holds every function by its name in lower case.
var functions = func() map[string]function {
	all := map[string]function{}
	for _, group := range []map[string]function{mathFunctions, stringFunctions, listFunctions, itemFunctions, timeFunctions, conversions, graphFunctions} {
		maps.Copy(all, group)
	}
	return all
}()

func (f function) isPure(args int) bool { return f.purity == pure || f.purity == clock && args > 0 }

func (f function) param(i int) kinds { return f.params[min(i, len(f.params)-1)] }

// IsPure reports whether e gives the same result whenever it is evaluated for the same row.
func IsPure(e syntax.Expr) bool {
	return syntax.Find(e, func(e syntax.Expr) bool {
		call, ok := e.(*syntax.Call)
		return ok && !functions[call.Function()].isPure(len(call.Args))
	}) == nil
}

func (c *compiler) call(e *syntax.Call) *Expr {
	name := e.Function()
	f, known := functions[name]
	switch {
	case IsAggregate(e):
		return c.refuse(e, "the aggregate %s cannot be used here; it belongs in RETURN, WITH, or a YIELD after a pipe, and in no other aggregate", e.Name)
	case name == "exists" && len(e.Args) == 1:
		return c.exists(e)
	case name == "typeid":
		f, known = typeID(c.schemaNames()), true
	}
	switch {
	case strings.HasPrefix(name, "st_") || strings.HasPrefix(name, "s2_"):
		return c.fail(diag.Errorf(diag.Unsupported, e.Pos(), "geography is not supported"))
	case name == "uuid" || name == "cos_similarity":
		return c.fail(diag.Errorf(diag.Unsupported, e.Pos(), "the function %s is not supported", name))
	case !known && (aggregates[name] != nil || name == "exists"):
		return c.refuse(e, "%s takes 1 argument, not %d", e.Name, len(e.Args))
	case !known:
		names := slices.AppendSeq(slices.Collect(maps.Keys(functions)), maps.Keys(aggregates))
		return c.refuse(e, "there is no function %q%s", e.Name, diag.Suggest(name, names))
	case e.Star || e.Distinct:
		return c.refuse(e, "%s is no aggregate, so it takes neither * nor DISTINCT", e.Name)
	case len(e.Args) < len(f.params)-f.optional || len(e.Args) > len(f.params) && !f.variadic:
		return c.refuse(e, "%s takes %s, not %d", e.Name, f.arity(), len(e.Args))
	}
	args := c.compileAll(e.Args)
	if name == "replace" && args[0].Kind == value.KindString {
		f = replaceText
	}
	for i, arg := range args {
		if !f.param(i).admits(arg.Kind) {
			return c.refuse(e.Args[i], "argument %d of %s must be of type %s, not %s", i+1, e.Name, f.param(i), arg.Kind)
		}
	}
	x := &Expr{Kind: f.result, Eval: func(env *Env) value.Value {
		base := len(env.args)
		for _, arg := range args {
			v := arg.Eval(env)
			env.args = append(env.args, v)
		}
		result := f.invoke(env, env.args[base:])
		env.args = env.args[:base]
		return env.note(result)
	}}
	if !f.isPure(len(args)) {
		return x
	}
	return c.fold(e, x, args...)
}

func (f function) arity() string {
	switch least := len(f.params) - f.optional; {
	case f.variadic:
		return fmt.Sprintf("%d or more arguments", least)
	case f.optional > 0:
		return fmt.Sprintf("%d to %d arguments", least, len(f.params))
	case least == 1:
		return "1 argument"
	}
	return fmt.Sprintf("%d arguments", len(f.params))
}

func (f *function) invoke(env *Env, args []value.Value) value.Value {
	for i, arg := range args {
		switch {
		case value.IsAbsent(arg):
			if !f.seesNull {
				return arg
			}
		case !f.param(i).admits(value.KindOf(arg)):
			return value.BadType
		case !f.shallow && !env.touch(arg):
			return value.BadData
		}
	}
	return f.body(env, args)
}

func str(v value.Value) string { return string(v.(value.String)) }

func integer(v value.Value) int64 { return int64(v.(value.Int)) }

func float(v value.Value) float64 {
	f, _ := value.Number(v)
	return f
}

// optionalInt returns argument i, or absent if the call has none.
func optionalInt(args []value.Value, i int, absent int64) int64 {
	if i < len(args) {
		return integer(args[i])
	}
	return absent
}
