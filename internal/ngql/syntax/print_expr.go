package syntax

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Format returns n as source text that parses back to the same tree. For an expression that is also
// the name of its column, so it follows NebulaGraph: (player.age>30), properties(EDGE).since.
func Format(n Node) string {
	var w printer
	n.print(&w)
	return w.String()
}

type printer struct{ strings.Builder }

// text writes s and returns w, so that the printing of a node reads like its grammar.
func (w *printer) text(s string) *printer {
	w.WriteString(s)
	return w
}

func (w *printer) node(n Node) *printer {
	n.print(w)
	return w
}

func (w *printer) number(n int64) *printer { return w.text(strconv.FormatInt(n, 10)) }

func (w *printer) when(condition bool, s string) *printer {
	if condition {
		w.text(s)
	}
	return w
}

// clause writes e after prefix, or nothing if e is nil.
func (w *printer) clause(prefix string, e Expr) *printer {
	if e != nil {
		w.text(prefix).node(e)
	}
	return w
}

// name writes n after prefix, or nothing if n is nil.
func (w *printer) name(prefix string, n *Name) *printer {
	if n != nil {
		w.text(prefix).node(n)
	}
	return w
}

// member writes a name where no keyword could be meant.
func (w *printer) member(name string) *printer {
	if isWord(name) {
		return w.text(name)
	}
	return w.text(Backquote(name))
}

// base writes what an attribute or a subscript applies to.
func (w *printer) base(e Expr) *printer {
	c, isConst := e.(*Const)
	isLiteral := isConst && c.Parameter == ""
	return w.when(isLiteral, "(").node(e).when(isLiteral, ")")
}

func join[T any](w *printer, separator string, items []T, write func(T)) *printer {
	for i, item := range items {
		w.when(i > 0, separator)
		write(item)
	}
	return w
}

func nodes[T Node](w *printer, separator string, items []T) *printer {
	return join(w, separator, items, func(n T) { n.print(w) })
}

func (e *Const) print(w *printer) {
	if e.Parameter != "" {
		w.text(e.Parameter)
		return
	}
	w.text(Literal(e.Value))
}

func (e *Name) print(w *printer)      { w.text(QuoteName(e.Text)) }
func (e *Subject) print(w *printer)   { w.text(e.Text) }
func (e *Attribute) print(w *printer) { w.base(e.Of).text(".").member(e.Name.Text) }
func (e *Subscript) print(w *printer) { w.base(e.Of).text("[").node(e.Index).text("]") }

func (e *Column) print(w *printer) {
	w.text("$").when(e.Variable == "", "-").text(e.Variable).text(".")
	if e.Name == "" {
		w.text("*")
		return
	}
	w.member(e.Name)
}

func (e *Slice) print(w *printer) {
	w.base(e.Of).text("[").clause("", e.From).text("..").clause("", e.To).text("]")
}

func (e *LabelTest) print(w *printer) {
	separator := ":"
	if e.Any {
		separator = "|"
	}
	nodes(w.text("(").base(e.Of).text(":"), separator, e.Labels).text(")")
}

func (e *Unary) print(w *printer) {
	if strings.HasPrefix(e.Op, "IS ") {
		w.text("(").node(e.X).text(" " + e.Op + ")")
		return
	}
	w.text("("+e.Op).when(e.Op == "NOT", " ").base(e.X).text(")")
}

func (e *Binary) print(w *printer) {
	spaced := wordLength(e.Op) > 0
	w.text("(").node(e.Left).when(spaced, " ").text(e.Op).when(spaced, " ").node(e.Right).text(")")
}

func (e *Call) print(w *printer) {
	if word := strings.ToUpper(e.Name); slices.Contains(notOperands, word) || slices.Contains(keywordOperands, word) {
		w.text(Backquote(e.Name))
	} else {
		w.member(e.Name)
	}
	w.text("(").when(e.Distinct, "distinct ").when(e.Star, "*")
	nodes(w, ",", e.Args).text(")")
}

func (e *List) print(w *printer) {
	w.when(e.Set && len(e.Items) == 0, "SET").when(e.Set, "{").when(!e.Set, "[")
	nodes(w, ",", e.Items).when(e.Set, "}").when(!e.Set, "]")
}

func (e *Map) print(w *printer) {
	if e == nil {
		return
	}
	w.text("{")
	for i, name := range e.Names {
		w.when(i > 0, ",").member(name.Text).text(":").node(e.Values[i])
	}
	w.text("}")
}

func (e *Case) print(w *printer) {
	w.text("CASE").clause(" ", e.Subject)
	for i, when := range e.When {
		w.clause(" WHEN ", when).clause(" THEN ", e.Then[i])
	}
	w.clause(" ELSE ", e.Else).text(" END")
}

func (e *Comprehension) print(w *printer) {
	isList := e.Quantifier == ""
	w.text(e.Quantifier).when(isList, "[").when(!isList, "(").node(e.Variable).clause(" IN ", e.In)
	w.clause(" WHERE ", e.Where).clause(" | ", e.Result).when(isList, "]").when(!isList, ")")
}

func (e *Reduce) print(w *printer) {
	w.name("reduce(", e.Total).clause(" = ", e.Initial).name(", ", e.Variable).clause(" IN ", e.In).clause(" | ", e.Step).text(")")
}

func (e *Pattern) print(w *printer) {
	w.name("", e.Variable).when(e.Variable != nil, " = ").when(e.Shortest != "", e.Shortest+"(")
	for i, node := range e.Nodes {
		if i > 0 {
			w.node(e.Edges[i-1])
		}
		w.node(node)
	}
	w.when(e.Shortest != "", ")")
}

func (n *NodePattern) print(w *printer) {
	w.text("(").name("", n.Variable)
	for _, tag := range n.Tags {
		w.name(":", tag.Name).node(tag.Properties)
	}
	w.text(")")
}

func (e *EdgePattern) print(w *printer) {
	w.when(e.Direction == Incoming, "<").text("-[").name("", e.Variable).when(len(e.Types) > 0, ":")
	nodes(w, "|", e.Types)
	if e.Repeated {
		if w.text("*").number(e.Min).text(".."); e.Max != math.MaxInt64 {
			w.number(e.Max)
		}
	}
	w.node(e.Properties).text("]-").when(e.Direction == Outgoing, ">")
}
