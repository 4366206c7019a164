package expr

import (
	"slices"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

func (c *compiler) attribute(e *syntax.Attribute) *Expr {
	of, name := c.compile(e.Of), e.Name.Text
	if of.Const != nil && Attribute(of.Const, name) == value.BadType {
		return c.refuse(e, "a value of type %s has no attribute %q", of.Kind, name)
	}
	return c.fold(e, &Expr{Eval: func(env *Env) value.Value { return env.note(Attribute(of.Eval(env), name)) }}, of)
}

// Attribute returns of.name: a tag of a vertex, a property of an edge, an entry of a map, or a field
// of a date or a time.
func Attribute(of value.Value, name string) value.Value {
	switch of := of.(type) {
	case value.Map:
		return entry(of, name)
	case *value.Vertex:
		if properties, ok := of.Tags[name]; ok {
			return properties
		}
		if name == "_vid" {
			return of.VID
		}
		return value.Null{}
	case *value.Edge:
		return edgeAttribute(of, name)
	case value.Date:
		return timeField(value.DateToGo(of), name, true, false)
	case value.Time:
		return timeField(time.UnixMicro(int64(of)).UTC(), name, false, true)
	case value.DateTime:
		return timeField(value.DateTimeToGo(of), name, true, true)
	}
	return mismatch(of)
}

func entry(m value.Map, name string) value.Value {
	if v, ok := m[name]; ok {
		return v
	}
	return value.Null{}
}

func edgeAttribute(e *value.Edge, name string) value.Value {
	if v, ok := e.Properties[name]; ok {
		return v
	}
	switch name {
	case "_src":
		return e.Src
	case "_dst":
		return e.Dst
	case "_rank":
		return value.Int(e.Rank)
	case "_type":
		return value.String(e.Type)
	}
	return value.Null{}
}

func timeField(t time.Time, name string, hasDate, hasClock bool) value.Value {
	switch name = strings.ToLower(name); {
	case hasDate && name == "year":
		return value.Int(t.Year())
	case hasDate && name == "month":
		return value.Int(t.Month())
	case hasDate && name == "day":
		return value.Int(t.Day())
	case hasClock && name == "hour":
		return value.Int(t.Hour())
	case hasClock && name == "minute":
		return value.Int(t.Minute())
	case hasClock && name == "second":
		return value.Int(t.Second())
	case hasClock && name == "microsecond":
		return value.Int(t.Nanosecond() / 1000)
	}
	return value.UnknownProperty
}

func (c *compiler) subscript(e *syntax.Subscript) *Expr {
	of, index := c.compile(e.Of), c.compile(e.Index)
	if trial(subscript, of, index) == value.BadType {
		return c.refuse(e, "a value of type %s takes no subscript of type %s", of.Kind, index.Kind)
	}
	return c.apply(e, value.KindAny, subscript, of, index)
}

func subscript(env *Env, of, index value.Value) value.Value {
	if list, ok := of.(value.List); ok {
		i, ok := index.(value.Int)
		if !ok {
			return mismatch(index)
		}
		if i < 0 {
			i += value.Int(len(list))
		}
		if i < 0 || i >= value.Int(len(list)) {
			return value.OutOfRange
		}
		return list[i]
	}
	name, ok := index.(value.String)
	switch {
	case value.IsAbsent(of):
		return of
	case !ok || !env.touch(name):
		return mismatch(index)
	}
	if v, ok := of.(*value.Vertex); ok {
		if property, ok := vertexProperties(v)[string(name)]; ok {
			return property
		}
	}
	return Attribute(of, string(name))
}

// exists compiles exists(x.name), exists(x[name]) and exists(pattern).
func (c *compiler) exists(call *syntax.Call) *Expr {
	var container syntax.Expr
	var name *Expr
	switch e := call.Args[0].(type) {
	case *syntax.Pattern:
		return c.condition(e)
	case *syntax.Attribute:
		container, name = e.Of, Fixed(value.String(e.Name.Text))
	case *syntax.Subscript:
		container, name = e.Of, c.compile(e.Index)
	}
	if x := c.resolve(call.Args[0]); x != nil {
		return &Expr{Kind: value.KindBool, Eval: func(env *Env) value.Value { return value.Bool(!value.IsAbsent(x.Eval(env))) }}
	}
	if container == nil {
		return c.refuse(call, "exists takes a property, as in exists(v.tag.name), or a pattern")
	}
	_, byAttribute := call.Args[0].(*syntax.Attribute)
	_, isNested := container.(*syntax.Attribute)
	of := c.compile(container)
	return &Expr{Kind: value.KindBool, Eval: func(env *Env) value.Value {
		v, key := of.Eval(env), name.Eval(env)
		switch {
		case value.IsAbsent(v) && !isNested:
			return value.Null{}
		case byAttribute:
			v = Attribute(v, string(key.(value.String)))
		default:
			v = subscript(env, v, key)
		}
		if v == value.BadType {
			return env.note(v)
		}
		return value.Bool(!value.IsAbsent(v))
	}}
}

// labelTest compiles x:label, which holds for a vertex that has the tag and for an edge of the type.
func (c *compiler) labelTest(e *syntax.LabelTest) *Expr {
	of := c.compile(e.Of)
	if !(vertices | edges).admits(of.Kind) {
		return c.refuse(e, "only a vertex has tags, and an edge a type; %.80s is of type %s", syntax.Format(e.Of), of.Kind)
	}
	schemas := c.schemaNames()
	for _, label := range e.Labels {
		if c.env.Tick(int64(len(schemas))); c.env.SchemaNames != nil && !slices.Contains(schemas, label.Text) {
			return c.refuse(label, "there is no tag or edge type %q%s", label.Text, diag.Suggest(label.Text, schemas))
		}
	}
	return &Expr{Kind: value.KindBool, Eval: func(env *Env) value.Value {
		v := of.Eval(env)
		if kind := value.KindOf(v); kind != value.KindVertex && kind != value.KindEdge {
			return truth(env, mismatch(v))
		}
		env.Tick(int64(len(e.Labels)))
		for _, label := range e.Labels {
			if hasLabel(v, label.Text) == e.Any {
				return value.Bool(e.Any)
			}
		}
		return value.Bool(!e.Any)
	}}
}

func (c *compiler) schemaNames() []string {
	if c.env.SchemaNames == nil {
		return nil
	}
	return c.env.SchemaNames()
}

func hasLabel(v value.Value, label string) bool {
	if edge, ok := v.(*value.Edge); ok {
		return edge.Type == label
	}
	_, ok := v.(*value.Vertex).Tags[label]
	return ok
}
