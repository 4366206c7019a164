// Package cypher plans the clauses that nGQL takes from openCypher: MATCH, UNWIND, WITH and RETURN.
package cypher

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
	"github.com/asterism-graph/asterism/internal/query/walk"
)

// planner is a session, with the clauses of openCypher.
type planner struct {
	*session.Session
	// identityOnly has the mentions of a variable that need no more of a vertex than its VID.
	identityOnly map[*syntax.Name]bool
	// existenceOnly has the patterns of which only one match matters.
	existenceOnly map[*syntax.Pattern]bool
	// zeroTested has the calls of count of which it matters only whether they give 0.
	zeroTested map[*syntax.Call]bool
	// onlyMisses has the OPTIONAL MATCH clauses whose matches a later condition drops.
	onlyMisses map[*syntax.Match]bool
}

// variable is a slot in the rows of a Cypher query. Compiling its uses records what must be loaded.
type variable struct {
	name string
	slot int
	kind value.Kind
	// bound says that the operators planned so far fill the slot.
	bound bool
	// whole says that more than its identity or the listed tags is read.
	whole bool
	tags  session.Schemas
	// last is the vertex that a search last had in the slot, and lastID its number.
	last   *value.Vertex
	lastID walk.ID
}

func (v *variable) isNamed() bool { return !strings.HasPrefix(v.name, "\x00") }

// frame is the variables between one projection and the next, and the operators that bind them.
// All its rows have one width, and each operator fills its own slots in place.
type frame struct {
	x *planner
	// space is nil in a query without a pattern, which needs no right to read the schema.
	space     *graphstore.Space
	width     *int
	variables map[string]*variable
	// named lists what * stands for.
	named     []*variable
	operators []exec.Operator
	// isInline says that expressions are evaluated inside a search, where no operator can go before them.
	isInline bool
	// hasOneRow says that the operators so far make one row, and unique lists variables on which no two agree.
	hasOneRow bool
	unique    []*variable
}

func (x *planner) newFrame(space *graphstore.Space, columns []exec.Column) *frame {
	f := &frame{x: x, space: space, width: new(int), variables: map[string]*variable{}}
	for _, c := range columns {
		f.declare(&syntax.Name{Text: c.Name}, c.Kind).bound = true
	}
	f.add(exec.Widen(f.width))
	return f
}

// branch returns a frame on the same rows, whose variables and operators stay its own.
func (f *frame) branch() *frame {
	return &frame{x: f.x, space: f.space, width: f.width, variables: maps.Clone(f.variables)}
}

// inlined returns a branch for expressions that a search evaluates.
func (f *frame) inlined() *frame {
	branch := f.branch()
	branch.isInline = true
	return branch
}

func (f *frame) add(operators ...exec.Operator) { f.operators = append(f.operators, operators...) }

// declare makes a variable. Without a name it gets one that no query can spell.
func (f *frame) declare(name *syntax.Name, kind value.Kind) *variable {
	v := &variable{slot: *f.width, kind: kind}
	*f.width++
	if name == nil {
		v.name = "\x00" + value.Int(v.slot).String()
	} else {
		v.name, f.named = name.Text, append(f.named, v)
	}
	f.variables[v.name] = v
	return v
}

// Plan checks a query and plans it.
func Plan(in *session.Session, s *syntax.Cypher, demand exec.Demand) (p *exec.Plan, err error) {
	x := &planner{
		Session: in, identityOnly: map[*syntax.Name]bool{}, existenceOnly: map[*syntax.Pattern]bool{},
		zeroTested: map[*syntax.Call]bool{}, onlyMisses: map[*syntax.Match]bool{},
	}
	var space *graphstore.Space
	if s.HasPattern {
		if err := x.Open(s); err != nil {
			return nil, err
		}
		space = x.Space
	}
	p, f := &exec.Plan{Rows: exec.OneRow}, x.newFrame(space, nil)
	f.hasOneRow = true
	clauses := x.rewrite(s.Clauses)
	after := x.analyze(clauses, demand)
	for i, clause := range clauses {
		switch clause := clause.(type) {
		case *syntax.Match:
			if clause.Optional {
				err = f.optionalMatch(clause, after[i])
			} else {
				_, err = f.match(clause, after[i])
			}
		case *syntax.Unwind:
			err = f.unwind(clause)
		case *syntax.Projection:
			p, f, err = f.project(clause, p.Rows)
		}
		if err != nil {
			return nil, err
		}
		f.hasOneRow = false
	}
	return p, nil
}

func (f *frame) unwind(clause *syntax.Unwind) error {
	list, err := expr.Compile(f.x.Env, clause.List, f.resolve)
	if err != nil {
		return err
	}
	if f.variables[clause.Alias.Text] != nil {
		return syntax.Refuse(clause.Alias, "%q is already a variable; choose another name", clause.Alias.Text)
	}
	v := f.declare(clause.Alias, value.KindAny)
	v.bound = true
	f.unique = nil
	f.add(f.x.Traced(f.x.Unwind(list, v.slot), "Unwind", clause))
	return nil
}

func (f *frame) where(e syntax.Expr) error {
	if e == nil {
		return nil
	}
	c, err := f.x.Condition(e, f.resolve)
	f.add(f.x.Traced(f.x.Filter(c), "Filter", e))
	return err
}

// project ends the frame, whose input is in, and starts the next.
func (f *frame) project(clause *syntax.Projection, in exec.Stream) (*exec.Plan, *frame, error) {
	yield, err := f.items(clause)
	if err != nil {
		return nil, nil, err
	}
	visible, extra := len(yield.Items), f.sortOnly(clause.OrderBy, yield)
	yield.Items = append(yield.Items, extra...)
	columns, project, err := f.x.Projection(f.withoutDistinct(yield), nil, f.resolve)
	if err == nil && !clause.Return {
		err = exec.DistinctTitles(clause, columns)
	}
	if err != nil {
		return nil, nil, err
	}
	project = f.x.Traced(project, exec.ProjectionName(f.withoutDistinct(yield)), strings.Join(exec.Titles(columns[:visible]), ", "))
	p, next := &exec.Plan{Columns: columns[:visible], Rows: in.Through(f.operators...).Through(project)}, f.x.newFrame(f.space, columns)
	if err := next.arrange(clause, yield.Items); err != nil {
		return nil, nil, err
	}
	next.forget(len(extra))
	if clause.Return {
		p.Rows = p.Rows.Through(next.operators...).Through(func(in exec.Stream) exec.Stream {
			return func(emit exec.Sink) error { return in(func(r exec.Row) error { return emit(r[:visible]) }) }
		})
	}
	return p, next, next.where(clause.Where)
}

// items returns the columns of a projection, with * written out.
func (f *frame) items(clause *syntax.Projection) (syntax.Yield, error) {
	yield := syntax.Yield{Distinct: clause.Yield.Distinct}
	if clause.Star {
		for _, v := range f.named {
			yield.Items = append(yield.Items, syntax.Item{Expr: &syntax.Name{At: clause.At, Text: v.name}})
		}
	}
	for _, item := range clause.Yield.Items {
		if _, isVariable := item.Expr.(*syntax.Name); !clause.Return && !isVariable && item.Alias == nil {
			return yield, syntax.Refuse(item.Expr, "an expression in WITH needs a name; add AS")
		}
	}
	if yield.Items = append(yield.Items, clause.Yield.Items...); yield.Items == nil && clause.Return {
		return yield, syntax.Refuse(clause, "there are no variables for * to stand for; name a node or an edge")
	}
	if len(yield.Items) > syntax.MaxColumns {
		return yield, syntax.TooMany(clause, "columns")
	}
	return yield, nil
}

// arrange plans ORDER BY, SKIP and LIMIT, in the frame of the columns that items made.
func (f *frame) arrange(clause *syntax.Projection, items []syntax.Item) (err error) {
	if clause.OrderBy != nil {
		slots := map[string]int{}
		for i, item := range items {
			slots[syntax.Format(item.Expr)] = i
		}
		keys, err := f.x.SortKeys(clause.OrderBy, func(e syntax.Expr) (*expr.Expr, error) {
			name, isName := e.(*syntax.Name)
			if isName && f.variables[name.Text] != nil {
				return f.resolve(e)
			}
			text := syntax.Format(e)
			if slot, ok := slots[text]; f.x.Env.Tick(int64(len(text))) && ok {
				return expr.Slot(slot, value.KindAny), nil
			}
			if isName {
				return nil, syntax.Refuse(e, "%q is not defined here; after DISTINCT or an aggregate, ORDER BY can use only the columns before it%s", name.Text, f.suggest(name.Text))
			}
			return f.resolve(e)
		})
		if err != nil {
			return err
		}
		var detail []any
		for i, key := range clause.OrderBy {
			detail = append(detail, separator(i, "", ", "), key.Expr)
		}
		f.add(f.x.Traced(f.x.Sort(keys), "Sort", detail...))
	}
	offset, count := int64(0), int64(math.MaxInt64)
	if clause.Skip != nil {
		offset, err = f.x.Count(clause.Skip)
	}
	if clause.Limit != nil && err == nil {
		count, err = f.x.Count(clause.Limit)
	}
	if clause.Limit != nil {
		f.add(f.x.Traced(exec.Limit(offset, count), "Limit", "SKIP ", offset, " LIMIT ", count))
	} else if clause.Skip != nil {
		f.add(f.x.Traced(exec.Limit(offset, count), "Limit", "SKIP ", offset))
	}
	return err
}

func (f *frame) suggest(name string) string {
	return diag.Suggest(name, slices.Collect(maps.Keys(f.variables)))
}

// resolve is the scope of the expressions in the frame.
func (f *frame) resolve(e syntax.Expr) (*expr.Expr, error) {
	switch e := e.(type) {
	case *syntax.Name:
		v := f.variables[e.Text]
		if v == nil || !v.bound {
			return nil, syntax.Refuse(e, "%q is not defined here%s", e.Text, f.suggest(e.Text))
		}
		v.whole = v.whole || v.kind != value.KindVertex || !f.x.identityOnly[e]
		if v.kind == value.KindVertex || v.kind == value.KindEdge || v.kind == value.KindPath {
			return expr.Slot(v.slot, v.kind), nil
		}
		// As in NebulaGraph, what WITH computed is checked only when it is used.
		return expr.Slot(v.slot, value.KindAny), nil
	case *syntax.Call:
		return f.identity(e), nil
	case *syntax.Attribute:
		if f.space != nil {
			return f.tagProperty(e), nil
		}
	case *syntax.Pattern:
		return f.pattern(e, nil)
	case *expr.LocalPattern:
		return f.pattern(e.Pattern, e.Locals)
	}
	return nil, nil
}

func (f *frame) boundAs(e syntax.Expr, kind value.Kind) *variable {
	if name, ok := e.(*syntax.Name); ok {
		if v := f.variables[name.Text]; v != nil && v.bound && v.kind == kind {
			return v
		}
	}
	return nil
}

// identity compiles the calls that a key answers, without marking their variable as read whole.
func (f *frame) identity(call *syntax.Call) *expr.Expr {
	kind, ok := map[string]value.Kind{
		"id": value.KindVertex, "src": value.KindEdge, "dst": value.KindEdge, "rank": value.KindEdge, "type": value.KindEdge,
	}[call.Function()]
	if !ok || len(call.Args) != 1 || f.boundAs(call.Args[0], kind) == nil {
		return nil
	}
	compiled, err := expr.Compile(f.x.Env, call, func(e syntax.Expr) (*expr.Expr, error) {
		if v := f.boundAs(e, kind); v != nil {
			return expr.Slot(v.slot, kind), nil
		}
		return nil, nil
	})
	if err != nil {
		return nil // the usual path reports it
	}
	return compiled
}

// tagProperty compiles v.tag.property. As in NebulaGraph, an unknown tag or property is NULL; but
// since that is mostly a slip, it earns a warning.
func (f *frame) tagProperty(e *syntax.Attribute) *expr.Expr {
	tag, ok := e.Of.(*syntax.Attribute)
	if !ok {
		if f.boundAs(e.Of, value.KindVertex) != nil && session.SchemaNamed(f.space.Schemas, e.Name.Text) == nil && e.Name.Text != "_vid" {
			f.x.Warn("%s is always NULL, since there is no such tag; a property is written variable.tag.property", syntax.Format(e))
		}
		return nil
	}
	v := f.boundAs(tag.Of, value.KindVertex)
	if v == nil {
		return nil
	}
	schema, err := f.space.Schema(graphstore.Tag, tag.Name.Text)
	var i int
	if err == nil {
		i, err = schema.Property(e.Name.Text)
	}
	if err != nil {
		f.x.Warn("%s.%s is always NULL: %v", tag.Name.Text, e.Name.Text, err)
		return exec.Reading(value.KindAny, func() value.Value { return value.Null{} })
	}
	v.tags = session.Including(v.tags, schema)
	return &expr.Expr{Kind: session.KindOf(schema.Properties[i].Type), Eval: func(env *expr.Env) value.Value {
		return expr.Attribute(expr.Attribute(env.Row[v.slot], schema.Name), e.Name.Text)
	}}
}
