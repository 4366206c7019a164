package syntax

import (
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Node is a part of a request.
type Node interface {
	Pos() diag.Pos
	print(w *printer)
}

// At is the place of a node in its request.
type At diag.Pos

// Pos returns the place.
func (a At) Pos() diag.Pos { return diag.Pos(a) }

// Expr is an expression.
type Expr interface {
	Node
	// operands returns the expressions directly inside; an absent one is nil.
	operands() []Expr
}

// The texts of a Subject.
const (
	SourceVertex      = "$^"
	DestinationVertex = "$$"
	ThisVertex        = "VERTEX"
	ThisEdge          = "EDGE"
)

type (
	// Const is a literal, or the value of a parameter.
	Const struct {
		At
		Value value.Value
		// Parameter is the source text, such as "$name", if the value came from one.
		Parameter string
	}
	// Name is a name: of a variable in an expression, and of a space, schema or property elsewhere.
	Name struct {
		At
		Text string
	}
	// Subject is $^, $$, VERTEX or EDGE: what the statement is looking at.
	Subject struct {
		At
		Text string
	}
	// Column is $-.name, or $variable.name. An empty Name stands for *.
	Column struct {
		At
		Variable, Name string
	}
	// Attribute is x.name.
	Attribute struct {
		At
		Of   Expr
		Name *Name
	}
	// Subscript is x[index].
	Subscript struct {
		At
		Of, Index Expr
	}
	// Slice is x[from..to], where either bound may be nil.
	Slice struct {
		At
		Of, From, To Expr
	}
	// LabelTest is x:a:b, which asks whether a vertex has all those tags, or an edge that type. With
	// Any it is x:a|b, for which one is enough.
	LabelTest struct {
		At
		Of     Expr
		Labels []*Name
		Any    bool
	}
	// Unary is a prefix operator, a cast such as (INT), or a test such as IS NULL.
	Unary struct {
		At
		Op string
		X  Expr
	}
	// Binary is an infix operator, with Op in upper case.
	Binary struct {
		At
		Op          string
		Left, Right Expr
	}
	// Call is a call of a function or an aggregate, with Name as it was written.
	Call struct {
		At
		Name           string
		Args           []Expr
		Distinct, Star bool
	}
	// List is [a, b], or the set {a, b}.
	List struct {
		At
		Items []Expr
		Set   bool
	}
	// Map is {name: value}.
	Map struct {
		At
		Names  []*Name
		Values []Expr
	}
	// Case is CASE [subject] WHEN ... THEN ... [ELSE ...] END, and also c ? a : b.
	Case struct {
		At
		Subject, Else Expr
		When, Then    []Expr
	}
	// Comprehension is [x IN list WHERE c | y], or with a Quantifier such as "all", all(x IN list WHERE c).
	Comprehension struct {
		At
		Quantifier        string
		Variable          *Name
		In, Where, Result Expr
	}
	// Reduce is reduce(total = initial, x IN list | step).
	Reduce struct {
		At
		Total, Variable   *Name
		Initial, In, Step Expr
	}
)

// Pattern is a chain of nodes, where Edges[i] joins Nodes[i] and Nodes[i+1]. As an expression it is
// the list of the paths that match.
type Pattern struct {
	At
	Variable *Name
	Shortest string // "", "shortestPath" or "allShortestPaths"
	Nodes    []*NodePattern
	Edges    []*EdgePattern
}

// NodePattern is (variable:tag{name: value}).
type NodePattern struct {
	At
	Variable *Name
	Tags     []TagPattern
}

// TagPattern is a tag that a node must have, and the values of its properties, if any.
type TagPattern struct {
	Name       *Name
	Properties *Map
}

// Direction says which edges of a vertex a step follows.
type Direction uint8

// The directions.
const (
	Outgoing Direction = iota
	Incoming
	Both
)

// EdgePattern is -[variable:type*min..max{name: value}]->.
type EdgePattern struct {
	At
	Variable   *Name
	Types      []*Name
	Direction  Direction
	Repeated   bool // written with *, which makes the variable a list
	Min, Max   int64
	Properties *Map
}

// Item is a column of YIELD, WITH or RETURN.
type Item struct {
	Expr  Expr
	Alias *Name
}

// Title returns the name of the column: its alias, or else its expression.
func (i Item) Title() string {
	if i.Alias != nil {
		return i.Alias.Text
	}
	if name, ok := i.Expr.(*Name); ok {
		return name.Text
	}
	return Format(i.Expr)
}

// Assignment is [schema.]property = value.
type Assignment struct {
	Schema, Property *Name
	Value            Expr
}

// Function returns the name of the function in lower case.
func (e *Call) Function() string { return strings.ToLower(e.Name) }

func (*Const) operands() []Expr           { return nil }
func (*Name) operands() []Expr            { return nil }
func (*Subject) operands() []Expr         { return nil }
func (*Column) operands() []Expr          { return nil }
func (e *Attribute) operands() []Expr     { return []Expr{e.Of} }
func (e *Subscript) operands() []Expr     { return []Expr{e.Of, e.Index} }
func (e *Slice) operands() []Expr         { return []Expr{e.Of, e.From, e.To} }
func (e *LabelTest) operands() []Expr     { return []Expr{e.Of} }
func (e *Unary) operands() []Expr         { return []Expr{e.X} }
func (e *Binary) operands() []Expr        { return []Expr{e.Left, e.Right} }
func (e *Call) operands() []Expr          { return e.Args }
func (e *List) operands() []Expr          { return e.Items }
func (e *Map) operands() []Expr           { return e.Values }
func (e *Case) operands() []Expr          { return slices.Concat([]Expr{e.Subject, e.Else}, e.When, e.Then) }
func (e *Comprehension) operands() []Expr { return []Expr{e.In, e.Where, e.Result} }
func (e *Reduce) operands() []Expr        { return []Expr{e.Initial, e.In, e.Step} }

func (e *Pattern) operands() []Expr {
	var list []Expr
	add := func(variable *Name, properties *Map) {
		if variable != nil {
			list = append(list, variable)
		}
		if properties != nil {
			list = append(list, properties)
		}
	}
	for _, node := range e.Nodes {
		add(node.Variable, nil)
		for _, tag := range node.Tags {
			add(nil, tag.Properties)
		}
	}
	for _, edge := range e.Edges {
		add(edge.Variable, edge.Properties)
	}
	return list
}

// walk calls visit for e, which may be nil, and for all inside it for as long as visit returns true.
func walk(e Expr, visit func(Expr) bool) {
	if e != nil && visit(e) {
		for _, operand := range e.operands() {
			walk(operand, visit)
		}
	}
}

// Find returns the first expression in e for which match holds, or nil.
func Find(e Expr, match func(Expr) bool) (found Expr) {
	walk(e, func(e Expr) bool {
		if found == nil && match(e) {
			found = e
		}
		return found == nil
	})
	return found
}

// Conjuncts returns the operands of a chain of ANDs: e alone if it is none, and nothing for nil.
func Conjuncts(e Expr) []Expr {
	var list []Expr
	walk(e, func(e Expr) bool {
		if and, ok := e.(*Binary); ok && and.Op == "AND" {
			return true
		}
		list = append(list, e)
		return false
	})
	return list
}

// deeperThan reports whether e has more than the given levels, without descending further.
func deeperThan(e Expr, levels int) bool {
	if e == nil {
		return false
	}
	return levels == 0 || slices.ContainsFunc(e.operands(), func(e Expr) bool { return deeperThan(e, levels-1) })
}
