package syntax

import (
	"math"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

// atPattern tells a pattern from an expression in parentheses by a few tokens, with no
// backtracking, whose cost would double with each level of nesting.
func (p *parser) atPattern() bool {
	if !p.lex.inMatch || !p.at("(") {
		return false
	}
	n := 1
	if p.peek(n).isName() {
		if n++; p.peek(n).is("{") && !p.peek(1).is("NOT") && !p.peek(1).is("CASE") {
			return true
		}
	}
	if n == 1 && p.peek(n).is(":") {
		return true
	}
	// (v:tag) starts a pattern only if an edge follows; otherwise it is a LabelTest.
	ahead := p.lex
	for range n - 1 {
		ahead.next()
	}
	t := ahead.next()
	for ; t.is(":"); t = ahead.next() {
		ahead.next()
	}
	if !t.is(")") {
		return t.is("{") && p.peek(n).is(":")
	}
	if t = ahead.next(); t.is("<") {
		t = ahead.next()
	}
	second := ahead.next()
	return t.is("-") && (second.is("[") || second.is("->") || second.is("-") && ahead.next().is("("))
}

// pattern reads: [name "="] (chain | (shortestPath | allShortestPaths) "(" chain ")")
func (p *parser) pattern() *Pattern {
	e := &Pattern{At: p.here()}
	if p.tok.isName() && p.peek(1).is("=") {
		e.Variable = p.name("a variable")
		p.take()
	}
	if e.Shortest = p.acceptAny("shortestPath", "allShortestPaths"); e.Shortest == "" {
		return p.chain(e)
	}
	p.expect("(")
	p.chain(e)
	p.expect(")")
	return e
}

// chain reads: node (edge node)*
func (p *parser) chain(e *Pattern) *Pattern {
	p.hasPattern = true
	e.Nodes = append(e.Nodes, p.node())
	for p.at("- [") || p.at("- -") || p.at("- ->") || p.at("< - [") || p.at("< - -") || p.at("< - ->") {
		e.Edges = append(e.Edges, p.edge())
		e.Nodes = append(e.Nodes, p.node())
		p.limit(len(e.Edges), MaxDepth, "edges in one pattern")
	}
	return e
}

// node reads: "(" [name] (":" name [properties])* ")"
func (p *parser) node() *NodePattern {
	node := &NodePattern{At: p.here()}
	p.expect("(")
	if p.tok.isName() {
		node.Variable = p.name("a variable")
	}
	for p.accept(":") {
		node.Tags = append(node.Tags, TagPattern{Name: p.name("a tag"), Properties: p.properties()})
		p.limit(len(node.Tags), MaxDepth, "tags on one node")
	}
	if p.at("{") {
		p.fail(diag.Semantic, p.tok.pos, "properties belong to a tag; write (v:tag{name: value})")
	}
	p.expect(")")
	return node
}

// edge reads: ["<"] "-" ["[" [name] [":" name ("|" [":"] name)*] [range] [properties] "]"] ("-" | "->")
func (p *parser) edge() *EdgePattern {
	edge := &EdgePattern{At: p.here(), Direction: Both, Min: 1, Max: 1}
	left := p.accept("<")
	p.expect("-")
	if p.accept("[") {
		if p.tok.isName() {
			edge.Variable = p.name("a variable")
		}
		for more := p.accept(":"); more; more = p.acceptAny("| :", "|") != "" {
			edge.Types = append(edge.Types, p.name("an edge type"))
			p.limit(len(edge.Types), MaxColumns, "types on one edge")
		}
		if edge.Repeated = p.accept("*"); edge.Repeated {
			edge.Min, edge.Max = p.hops()
		}
		edge.Properties = p.properties()
		p.expect("]")
	}
	switch right := p.expect("-", "->") == "->"; {
	case right && !left:
		edge.Direction = Outgoing
	case left && !right:
		edge.Direction = Incoming
	}
	return edge
}

// hops reads, after "*": [n] [".." [m]]
func (p *parser) hops() (least, most int64) {
	least, most = 1, math.MaxInt64
	if p.atCount() {
		least = p.count()
		most = least
	}
	if p.accept("..") {
		if most = math.MaxInt64; p.atCount() {
			most = p.count()
		}
	}
	return least, most
}
