package syntax

import (
	"slices"
	"strconv"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// How tightly operators bind, loosest first.
const (
	bindsOr = iota + 1
	bindsAnd
	bindsNot
	bindsComparison
	bindsSum
	bindsProduct
)

var infixOperators = []struct {
	text  string
	binds int
}{
	{"OR", bindsOr}, {"XOR", bindsOr}, {"AND", bindsAnd},
	{"==", bindsComparison}, {"!=", bindsComparison}, {"<>", bindsComparison}, {"=~", bindsComparison},
	{"<", bindsComparison}, {"<=", bindsComparison}, {">", bindsComparison}, {">=", bindsComparison},
	{"IN", bindsComparison}, {"NOT IN", bindsComparison},
	{"CONTAINS", bindsComparison}, {"NOT CONTAINS", bindsComparison},
	{"STARTS WITH", bindsComparison}, {"NOT STARTS WITH", bindsComparison},
	{"ENDS WITH", bindsComparison}, {"NOT ENDS WITH", bindsComparison},
	{"IS NULL", bindsComparison}, {"IS NOT NULL", bindsComparison},
	{"IS EMPTY", bindsComparison}, {"IS NOT EMPTY", bindsComparison},
	{"+", bindsSum}, {"-", bindsSum}, {"*", bindsProduct}, {"/", bindsProduct}, {"%", bindsProduct},
}

var (
	// notOperands are the keywords that need backticks to name a variable or a bare property.
	notOperands = strings.Fields(`AND AS DISTINCT ELSE IN INTERSECT IS MATCH MINUS NOT OR OVER RETURN THEN UNION UNWIND WHEN WHERE WITH XOR YIELD`)
	// keywordOperands need them too, because they are operands themselves.
	keywordOperands = []string{"TRUE", "FALSE", "NULL", "CASE", ThisVertex, ThisEdge}
	quantifiers     = []string{"all", "any", "none", "single"}
	casts           = map[string]string{
		"int": "(INT)", "int8": "(INT)", "int16": "(INT)", "int32": "(INT)", "int64": "(INT)",
		"float": "(FLOAT)", "double": "(FLOAT)", "string": "(STRING)", "bool": "(BOOL)",
	}
)

// expr reads an expression.
func (p *parser) expr() Expr {
	if !p.inExpr {
		return p.outermost(p.expr)
	}
	return p.choice(false)
}

// choice reads: infix ["?" choice ":" choice]
func (p *parser) choice(colonEnds bool) Expr {
	p.enter()
	outer := p.colonEnds
	p.colonEnds = colonEnds
	e := p.infix(bindsOr)
	if at := p.here(); p.accept("?") {
		then := p.choice(true)
		p.expect(":")
		e = &Case{At: at, When: []Expr{e}, Then: []Expr{then}, Else: p.choice(colonEnds)}
	}
	p.colonEnds = outer
	p.leave()
	return e
}

// outermost reads an expression that is inside no other, and holds it to the limits.
func (p *parser) outermost(read func() Expr) Expr {
	at := p.tok.pos
	p.inExpr, p.exprTokens = true, 0
	e := read()
	p.inExpr = false
	// A chain of operators is read in a loop, but it makes as deep a tree as brackets do.
	if deeperThan(e, MaxDepth) {
		p.fail(diag.LimitExceeded, at, "more than %d levels of operators in one expression; split it, or use IN with a list", MaxDepth)
	}
	return e
}

// infix reads operands joined by operators that bind at least as tightly as least.
func (p *parser) infix(least int) Expr {
	var left Expr
	if at := p.here(); least <= bindsNot && p.accept("NOT") {
		p.enter()
		left = &Unary{At: at, Op: "NOT", X: p.infix(bindsNot)}
		p.leave()
	} else {
		left = p.prefix()
	}
	for {
		at := p.here()
		op, binds := p.infixOperator(least)
		switch {
		case op == "":
			return left
		case strings.HasPrefix(op, "IS "):
			left = &Unary{At: at, Op: op, X: left}
		default:
			left = &Binary{At: at, Op: strings.Replace(op, "<>", "!=", 1), Left: left, Right: p.infix(binds + 1)}
		}
	}
}

func (p *parser) infixOperator(least int) (op string, binds int) {
	if p.at(",") || p.at(")") {
		return "", 0 // the common ends of a value in a bulk INSERT
	}
	for _, op := range infixOperators {
		if op.binds >= least && p.accept(op.text) {
			return op.text, op.binds
		}
	}
	return "", 0
}

// prefix reads: ("-" | "+" | "!" | "(" type ")") prefix | postfix labels
func (p *parser) prefix() Expr {
	at := p.here()
	op := p.acceptAny("-", "+", "!")
	if op == "-" && (p.tok.kind == tokenInt || p.tok.kind == tokenFloat) {
		return p.postfix(p.number(at, "-"))
	}
	if op == "" && p.at("(") && p.peek(1).kind == tokenWord {
		if cast := casts[strings.ToLower(p.peek(1).text)]; cast != "" && p.peek(2).is(")") {
			p.take()
			p.take()
			p.take()
			op = cast
		}
	}
	if op == "" {
		return p.labels(p.postfix(p.primary()))
	}
	p.enter()
	defer p.leave()
	return &Unary{At: at, Op: op, X: p.prefix()}
}

// postfix reads, after e: ("." name | "[" expr "]" | "[" [expr] ".." [expr] "]")*
func (p *parser) postfix(e Expr) Expr {
	for {
		switch at := At(e.Pos()); {
		case p.accept("."):
			e = &Attribute{At: at, Of: e, Name: p.name("a property name")}
		case p.accept("["):
			var from, to Expr
			if !p.at("..") {
				from = p.expr()
			}
			// LIST[1, 2] is a literal, but list[1] is more likely to mean a variable.
			if name, ok := e.(*Name); ok && strings.EqualFold(name.Text, "list") && p.accept(",") {
				e = &List{At: at, Items: append([]Expr{from}, until(p, "]", p.expr)...)}
				continue
			}
			if p.expect("]", "..") == "]" {
				e = &Subscript{At: at, Of: e, Index: from}
				continue
			}
			if !p.at("]") {
				to = p.expr()
			}
			p.expect("]")
			e = &Slice{At: at, Of: e, From: from, To: to}
		default:
			return e
		}
	}
}

// labels reads, after e: [":" name ((":" name)* | ("|" [":"] name)*)]
func (p *parser) labels(e Expr) Expr {
	// A colon that starts a line starts a console command.
	atColon := func() bool { return p.at(":") && !p.tok.startsLine && !p.colonEnds && p.peek(1).isName() }
	if !atColon() {
		return e
	}
	test := &LabelTest{At: At(e.Pos()), Of: e}
	for atColon() {
		p.take()
		test.Labels = append(test.Labels, p.name("a tag or an edge type"))
	}
	for (test.Any || len(test.Labels) == 1) && p.lex.inMatch && !p.barEnds && p.acceptAny("| :", "|") != "" {
		test.Any, test.Labels = true, append(test.Labels, p.name("a tag or an edge type"))
	}
	return test
}

// withBarEnding sets barEnds, and returns the function that sets it back.
func (p *parser) withBarEnding(ends bool) (restore func()) {
	outer := p.barEnds
	p.barEnds = ends
	return func() { p.barEnds = outer }
}

func (p *parser) number(at At, sign string) Expr {
	if p.tok.kind != tokenFloat {
		return &Const{At: at, Value: value.Int(p.integer(sign))}
	}
	f, err := strconv.ParseFloat(sign+p.tok.text, 64)
	if err != nil {
		p.fail(diag.Syntax, p.tok.pos, "%.40s does not fit a double", p.tok.text)
	}
	p.take()
	return &Const{At: at, Value: value.Float(f)}
}

func (p *parser) primary() Expr {
	at := p.here()
	switch {
	case p.tok.kind == tokenInt || p.tok.kind == tokenFloat:
		return p.number(at, "")
	case p.tok.kind == tokenString:
		return &Const{At: at, Value: value.String(p.take().text)}
	case p.atParameter():
		return p.parameter()
	case p.tok.kind == tokenVariable || p.at("$-"):
		return p.column()
	case p.at(SourceVertex) || p.at(DestinationVertex):
		return &Subject{At: at, Text: p.take().text}
	case p.atPattern():
		return p.chain(&Pattern{At: at})
	case p.accept("("):
		defer p.withBarEnding(false)()
		e := p.expr()
		p.expect(")")
		return e
	case p.accept("["):
		return p.list(at)
	case p.at("{"):
		return p.braces()
	case !p.tok.isName() || slices.ContainsFunc(notOperands, p.tok.is):
		p.unexpected("an expression")
	}
	return p.word()
}

// word reads an operand that starts with a keyword or a name.
func (p *parser) word() Expr {
	at := p.here()
	switch word := p.acceptAny(keywordOperands...); word {
	case "TRUE", "FALSE":
		return &Const{At: at, Value: value.Bool(word == "TRUE")}
	case "NULL":
		return &Const{At: at, Value: value.Null{}}
	case "CASE":
		return p.caseBody(at)
	case ThisVertex, ThisEdge:
		return &Subject{At: at, Text: word}
	}
	if p.accept("SET { }") {
		return &List{At: at, Set: true}
	}
	if (p.at("SET") || p.at("MAP")) && p.peek(1).is("{") {
		p.take()
		return p.braces()
	}
	name := p.name("a name")
	if p.tok.startsLine || !p.accept("(") {
		return name
	}
	switch function := strings.ToLower(name.Text); {
	case function == "reduce":
		return p.reduce(at)
	case slices.Contains(quantifiers, function):
		e := &Comprehension{At: at, Quantifier: function}
		e.Variable, e.In = p.iteration()
		p.expect("WHERE")
		e.Where = p.expr()
		p.expect(")")
		return e
	}
	call := &Call{At: at, Name: name.Text, Distinct: p.accept("DISTINCT")}
	if call.Star = p.accept("* )"); !call.Star {
		call.Args = until(p, ")", p.expr)
	}
	return call
}

// column reads: ("$-" | variable) "." (name | "*")
func (p *parser) column() Expr {
	e := &Column{At: p.here()}
	if t := p.take(); t.kind == tokenVariable {
		e.Variable = t.text
		p.variables = append(p.variables, t.text)
	}
	if !p.accept(".") {
		p.unexpected(`"." and the name of a column`)
	}
	if !p.accept("*") {
		e.Name = p.name("the name of a column").Text
	}
	return e
}

// list reads, after "[": expr, ... "]" | name IN expr [WHERE expr] ["|" expr] "]"
func (p *parser) list(at At) Expr {
	if p.accept("]") {
		return &List{At: at}
	}
	defer p.withBarEnding(true)()
	first := p.expr()
	if in, ok := first.(*Binary); ok && in.Op == "IN" && (p.at("WHERE") || p.at("|")) {
		if variable, ok := in.Left.(*Name); ok {
			e := &Comprehension{At: at, Variable: variable, In: in.Right, Where: p.exprAfter("WHERE")}
			e.Result = p.exprAfter("|")
			p.expect("]")
			return e
		}
	}
	e := &List{At: at, Items: []Expr{first}}
	if p.expect(",", "]") == "," {
		e.Items = append(e.Items, until(p, "]", p.expr)...)
	}
	return e
}

// exprAfter reads: [phrase expr]
func (p *parser) exprAfter(phrase string) Expr {
	if p.accept(phrase) {
		return p.expr()
	}
	return nil
}

// braces reads a map, or the set: "{" expr, ... "}"
func (p *parser) braces() Expr {
	if p.peek(1).is("}") || p.peek(2).is(":") {
		return p.properties()
	}
	at := At(p.take().pos)
	return &List{At: at, Set: true, Items: until(p, "}", p.expr)}
}

// properties reads: ["{" name ":" expr, ... "}"]
func (p *parser) properties() *Map {
	e := &Map{At: p.here()}
	if !p.accept("{") {
		return nil
	}
	e.Values = until(p, "}", func() Expr {
		if p.tok.kind == tokenString && p.tok.text != "" {
			p.tok.kind = tokenQuoted
		}
		e.Names = append(e.Names, p.name("a name"))
		p.expect(":")
		return p.expr()
	})
	return e
}

// caseBody reads, after CASE: [expr] (WHEN expr THEN expr)+ [ELSE expr] END
func (p *parser) caseBody(at At) Expr {
	e := &Case{At: at}
	if !p.at("WHEN") {
		e.Subject = p.expr()
	}
	for len(e.When) == 0 || p.at("WHEN") {
		p.expect("WHEN")
		e.When = append(e.When, p.expr())
		p.expect("THEN")
		e.Then = append(e.Then, p.expr())
	}
	e.Else = p.exprAfter("ELSE")
	p.expect("END")
	return e
}

// iteration reads: name IN expr
func (p *parser) iteration() (*Name, Expr) {
	variable := p.name("a variable")
	p.expect("IN")
	return variable, p.expr()
}

// reduce reads, after "reduce(": name "=" expr "," name IN expr "|" expr ")"
func (p *parser) reduce(at At) Expr {
	defer p.withBarEnding(true)()
	e := &Reduce{At: at, Total: p.name("a variable")}
	p.expect("=")
	e.Initial = p.expr()
	p.expect(",")
	e.Variable, e.In = p.iteration()
	p.expect("|")
	e.Step = p.expr()
	p.expect(")")
	return e
}

// item reads: expr [AS name]
func (p *parser) item() Item {
	item := Item{Expr: p.expr()}
	if p.accept("AS") {
		item.Alias = p.name("a name for the column")
	}
	return item
}

// assignment reads: [name "."] name "=" expr
func (p *parser) assignment() Assignment {
	a := Assignment{Property: p.name("a property name")}
	if p.accept(".") {
		a.Schema, a.Property = a.Property, p.name("a property name")
	}
	p.expect("=")
	a.Value = p.expr()
	return a
}
