package expr

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// ErrUnknownProperty marks an error of Bind that names a property which the target lacks.
var ErrUnknownProperty = errors.New("unknown property")

type unknownPropertyError struct{ cause *diag.Error }

func (e unknownPropertyError) Error() string   { return e.cause.Error() }
func (e unknownPropertyError) Unwrap() []error { return []error{e.cause, ErrUnknownProperty} }

// Change is the SET, WHEN and YIELD of an UPDATE or an UPSERT. It is immutable.
type Change struct {
	set   []syntax.Assignment
	when  syntax.Expr
	yield []syntax.Item
	// records is how many records one write applies it to.
	records int
	// separate says that each entry had a source of its own, so that a position needs the entry's name.
	separate bool
}

// NewChange returns the Change of a statement that is aimed at the given number of records, which
// share its budget.
func NewChange(s *syntax.Update, records int) *Change {
	return &Change{set: s.Set, when: s.When, yield: s.Yield.Items, records: records}
}

func (c *Change) newEnv(row []value.Value) *Env {
	return newSharedWriteEnv(row, c.records*(len(c.set)+1+len(c.yield)))
}

// ParseChange parses entries such as "n = n + 1", a condition or "", and columns such as "n AS total".
// An error names the entry and wraps a *diag.Error.
func ParseChange(set []string, when string, yield []string) (*Change, error) {
	c := &Change{set: make([]syntax.Assignment, len(set)), yield: make([]syntax.Item, len(yield)), records: 1, separate: true}
	var err error
	for i, src := range set {
		if c.set[i], err = parse(src, syntax.ParseAssignment); err != nil {
			return nil, entryName{c, "set", i}.wrap(err)
		}
	}
	if strings.TrimSpace(when) != "" {
		if c.when, err = parse(when, syntax.ParseExpr); err != nil {
			return nil, entryName{c, "when", -1}.wrap(err)
		}
	}
	for i, src := range yield {
		if c.yield[i], err = parse(src, syntax.ParseItem); err != nil {
			return nil, entryName{c, "yield", i}.wrap(err)
		}
	}
	return c, nil
}

// entryName tells which entry of a Change an error is about.
type entryName struct {
	change *Change
	clause string
	index  int
}

func (n entryName) wrap(err error) error {
	switch {
	case err == nil || !n.change.separate:
		return err
	case n.index < 0:
		return fmt.Errorf("%s: %w", n.clause, err)
	}
	return fmt.Errorf("%s[%d]: %w", n.clause, n.index, err)
}

// Target is the tag or edge type that a Change applies to.
type Target struct {
	Name       string
	Edge       bool
	Properties []Property
}

// Property is a property of a Target.
type Property struct {
	Name string
	Kind value.Kind
}

// Eval evaluates an expression for a record, given in the order of Target.Properties. A nil slot is
// a property that has no value yet. It is safe for concurrent use.
type Eval func(row []value.Value) (value.Value, error)

// Program is a Change that was checked against its Target.
type Program struct {
	// Set runs in order, each entry seeing the ones before it.
	Set []Assignment
	// When is nil if there is no condition. It gives Bool(false) for any NULL.
	When  Eval
	Yield []Column
}

// Assignment gives a new value to Target.Properties[Property].
type Assignment struct {
	Property int
	Value    Eval
}

// Column is a column of YIELD.
type Column struct {
	Name  string
	Value Eval
}

// Bind checks c against t and compiles it.
func Bind(c *Change, t Target) (*Program, error) {
	env, scope := newSharedWriteEnv(nil, c.records), Scope(t.resolve)
	p := &Program{Set: make([]Assignment, len(c.set)), Yield: make([]Column, len(c.yield))}
	for i, a := range c.set {
		name := entryName{c, "set", i}
		property, err := t.assigned(a)
		if err != nil {
			return nil, name.wrap(err)
		}
		x, err := Compile(env, a.Value, scope)
		if err != nil {
			return nil, name.wrap(err)
		}
		p.Set[i] = Assignment{Property: property, Value: func(row []value.Value) (value.Value, error) {
			v, err := c.newEnv(row).Storable(x, a.Value.Pos())
			return v, name.wrap(err)
		}}
	}
	if c.when != nil {
		name := entryName{c, "when", -1}
		x, err := CompileCondition(env, c.when, scope)
		if err != nil {
			return nil, name.wrap(err)
		}
		p.When = reader(name, x, c.when, func(v value.Value) value.Value { return value.Bool(v == value.Bool(true)) })
	}
	for i, item := range c.yield {
		name := entryName{c, "yield", i}
		x, err := Compile(env, item.Expr, scope)
		if err != nil {
			return nil, name.wrap(err)
		}
		p.Yield[i] = Column{Name: item.Title(), Value: reader(name, x, item.Expr, value.Plain)}
	}
	return p, nil
}

// reader makes the Eval of an expression whose value is not stored, so that a Fault is just a NULL.
func reader(name entryName, x *Expr, source syntax.Expr, finish func(value.Value) value.Value) Eval {
	return func(row []value.Value) (value.Value, error) {
		env := name.change.newEnv(row)
		v := x.Eval(env)
		if env.err != nil {
			return nil, name.wrap(place(env.err, source.Pos()))
		}
		return finish(v), nil
	}
}

func (t Target) noun() string {
	if t.Edge {
		return "edge type"
	}
	return "tag"
}

func (t Target) assigned(a syntax.Assignment) (int, error) {
	if a.Schema != nil && a.Schema.Text != t.Name {
		return 0, diag.Errorf(diag.Semantic, a.Schema.Pos(), "only %s %q can be changed here, not %q", t.noun(), t.Name, a.Schema.Text)
	}
	return t.index(a.Property)
}

func (t Target) index(name *syntax.Name) (int, error) {
	if i := slices.IndexFunc(t.Properties, func(p Property) bool { return p.Name == name.Text }); i >= 0 {
		return i, nil
	}
	names := make([]string, len(t.Properties))
	for i, p := range t.Properties {
		names[i] = p.Name
	}
	return 0, unknownPropertyError{diag.Errorf(diag.Semantic, name.Pos(), "%s %q has no property %q%s",
		t.noun(), t.Name, name.Text, diag.Suggest(name.Text, names))}
}

// resolve is the Scope of a Change: p, and also $^.tag.p for a tag or type.p for an edge type.
func (t Target) resolve(e syntax.Expr) (*Expr, error) {
	switch e := e.(type) {
	case *syntax.Name:
		return t.read(e)
	case *syntax.Attribute:
		if t.isQualifier(e.Of) {
			return t.read(e.Name)
		}
		// Otherwise only a property can stand before the dot, as in born.year.
		if name, ok := e.Of.(*syntax.Name); ok {
			if _, err := t.index(name); err != nil {
				return nil, t.foreign(e)
			}
		}
	case *syntax.Subject, *syntax.Column:
		return nil, t.foreign(e)
	}
	return nil, nil
}

func (t Target) isQualifier(e syntax.Expr) bool {
	switch e := e.(type) {
	case *syntax.Name:
		return t.Edge && e.Text == t.Name
	case *syntax.Attribute:
		subject, ok := e.Of.(*syntax.Subject)
		return !t.Edge && ok && subject.Text == syntax.SourceVertex && e.Name.Text == t.Name
	}
	return false
}

func (t Target) foreign(e syntax.Expr) error {
	return diag.Errorf(diag.Semantic, e.Pos(), "only the properties of %s %q can be read here; write the property's name alone", t.noun(), t.Name)
}

func (t Target) read(name *syntax.Name) (*Expr, error) {
	i, err := t.index(name)
	if err != nil {
		return nil, err
	}
	return &Expr{Kind: t.Properties[i].Kind, Eval: func(env *Env) value.Value {
		if v := env.Row[i]; v != nil {
			return v
		}
		return env.Fail(diag.Errorf(diag.Execution, name.Pos(), "%q: NOT NULL property has no default and is read before it is assigned", name.Text))
	}}, nil
}
