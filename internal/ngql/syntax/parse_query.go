package syntax

import (
	"math"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// defaultPathSteps is how far FIND PATH looks without UPTO.
const defaultPathSteps = 5

var statementKeywords = strings.Fields(`GO FETCH LOOKUP MATCH OPTIONAL FIND GET YIELD RETURN WITH UNWIND INSERT UPDATE
	UPSERT DELETE USE CREATE ALTER DROP CLEAR DESCRIBE SHOW REBUILD EXPLAIN PROFILE SUBMIT`)

func (p *parser) start() Start { return Start{p.here()} }

// statement reads: variable "=" query | [explain] query | a statement about schemas
func (p *parser) statement() Statement {
	p.combined = 0
	p.refuseUnsupported()
	if start := p.start(); p.tok.kind == tokenVariable {
		variable := p.take().text
		p.expect("=")
		p.refuseCypher()
		s := &Assign{Start: start, Variable: variable, Query: p.query()}
		if p.assigned == nil {
			p.assigned = map[string]bool{}
		}
		p.assigned[variable] = true
		return s
	}
	if p.at("EXPLAIN") || p.at("PROFILE") {
		return p.explain()
	}
	if s := p.schemaStatement(); s != nil {
		return s
	}
	return p.query()
}

// explain reads: (EXPLAIN | PROFILE) [FORMAT "=" string] (query | "{" query [";"] "}")
func (p *parser) explain() Statement {
	s := &Explain{Start: p.start(), Profile: p.expect("EXPLAIN", "PROFILE") == "PROFILE"}
	if p.accept("FORMAT =") {
		p.text() // a plan is always rows
	}
	braced := p.accept("{")
	if s.Query = p.query(); braced {
		p.expect("; }", "}")
	}
	return s
}

// query reads: pipe ((UNION [ALL | DISTINCT] | INTERSECT | MINUS) pipe)*
func (p *parser) query() Statement {
	p.enter()
	defer p.leave()
	left := p.pipe()
	for {
		start := p.start()
		op := p.acceptAny("UNION ALL", "UNION DISTINCT", "UNION", "INTERSECT", "MINUS")
		if op == "" {
			return left
		}
		p.combine()
		left = &SetOperation{Start: start, Op: strings.TrimSuffix(op, " DISTINCT"), Left: left, Right: p.pipe()}
	}
}

func (p *parser) combine() {
	p.combined++
	p.limit(p.combined, MaxDepth/2, "pipes and set operators in one statement")
}

// pipe reads: cypher | stage ("|" (stage | LIMIT ... | UNWIND ...))*
func (p *parser) pipe() Statement {
	if p.atCypher() {
		s := p.cypher()
		if p.at("|") {
			p.fail(diag.Syntax, p.tok.pos, "a pipe cannot follow RETURN; go on with WITH")
		}
		return s
	}
	left := p.stage()
	for p.accept("|") {
		p.combine()
		piped := &Pipe{Start: Start{At(left.Pos())}, Left: left}
		switch {
		case p.at("LIMIT") || p.at("OFFSET"):
			piped.Right = p.limitStage()
		case p.at("UNWIND"):
			piped.Right = p.unwind()
		default:
			p.refuseCypher()
			piped.Right = p.stage()
		}
		left = piped
	}
	return left
}

func (p *parser) stage() Statement {
	start := p.start()
	switch keyword := p.acceptAny("(", "GO", "FETCH", "LOOKUP", "FIND", "GET", "GROUP", "ORDER", "INSERT", "UPDATE", "UPSERT", "DELETE"); {
	case keyword == "(":
		s := p.query()
		p.expect(")")
		return s
	case keyword == "GO":
		return p.goBody(start)
	case keyword == "FETCH":
		return p.fetch(start)
	case keyword == "LOOKUP":
		p.expect("ON")
		return &Lookup{Start: start, Schema: p.name("a tag or an edge type"), Where: p.exprAfter("WHERE"), Yield: p.yield()}
	case keyword == "FIND":
		return p.findPath(start)
	case keyword == "GET":
		return p.subgraph(start)
	case keyword == "ORDER":
		p.expect("BY")
		return &OrderBy{Start: start, Keys: columns(p, p.sortKey)}
	case keyword == "GROUP":
		p.expect("BY")
		return p.selection(&Select{Start: start, GroupBy: columns(p, p.expr)})
	case keyword == "INSERT":
		return p.insert(start)
	case keyword == "UPDATE" || keyword == "UPSERT":
		return p.update(&Update{Start: start, Upsert: keyword == "UPSERT"})
	case keyword == "DELETE":
		return p.deletion(start)
	case p.at("SUBMIT") || p.at("SHOW JOB") || p.at("SHOW JOBS"):
		return p.job()
	case p.at("SHOW") || p.at("DESCRIBE") || p.at("DESC"):
		return p.schemaReport()
	case !p.at("YIELD"):
		p.unexpected("a statement", statementKeywords...)
	}
	return p.selection(&Select{Start: start})
}

// selection reads: YIELD ... [WHERE expr]
func (p *parser) selection(s *Select) Statement {
	if !p.at("YIELD") {
		p.expect("YIELD")
	}
	s.Yield, s.Where = p.yield(), p.exprAfter("WHERE")
	return s
}

// yield reads: [YIELD [DISTINCT] item, ...]
func (p *parser) yield() Yield {
	if !p.accept("YIELD") {
		return Yield{}
	}
	return Yield{Distinct: p.accept("DISTINCT"), Items: columns(p, p.item)}
}

func (p *parser) sortKey() SortKey {
	return SortKey{Expr: p.expr(), Descending: strings.HasPrefix(p.direction(), "DESC")}
}

// direction reads ASC or DESC, unless that DESC starts the next statement.
func (p *parser) direction() string {
	if p.at("DESC TAG") || p.at("DESC EDGE") || p.at("DESC SPACE") {
		return ""
	}
	return p.acceptAny("ASC", "ASCENDING", "DESC", "DESCENDING")
}

// limitStage reads: LIMIT [offset ","] n | LIMIT n OFFSET offset | OFFSET offset [LIMIT n]
func (p *parser) limitStage() Statement {
	s := &Limit{Start: p.start(), Count: math.MaxInt64}
	if p.expect("LIMIT", "OFFSET") == "OFFSET" {
		if s.Offset = p.count(); p.accept("LIMIT") {
			s.Count = p.count()
		}
		return s
	}
	s.Count = p.count()
	if p.accept(",") {
		s.Offset, s.Count = s.Count, p.count()
	} else if p.accept("OFFSET") {
		s.Offset = p.count()
	}
	return s
}

// key reads a VID or a rank: a string, an integer, a parameter, a call, or a column of the input.
func (p *parser) key() Expr {
	at := p.here()
	switch sign := p.acceptAny("-", "+"); {
	case sign != "" || p.tok.kind == tokenInt:
		return &Const{At: at, Value: value.Int(p.integer(sign))}
	case p.tok.kind == tokenString:
		return p.primary()
	case p.tok.kind == tokenVariable || p.at("$-") || p.tok.isName() && p.peek(1).is("("):
		return p.outermost(p.primary)
	}
	p.unexpected("a VID: a string in quotes, an integer, or a column such as $-.id")
	return nil
}

// edgeKey reads, after src: "->" key ["@" key]
func (p *parser) edgeKey(src Expr) EdgeKey {
	p.expect("->")
	key := EdgeKey{Src: src, Dst: p.key()}
	if p.accept("@") {
		key.Rank = p.key()
	}
	return key
}

func (p *parser) vids() []Expr { return spread(separated(p, p.key)) }

func (p *parser) edgeKeys() []EdgeKey {
	return separated(p, func() EdgeKey { return p.edgeKey(p.key()) })
}

// names reads: "*" | name, ...
func (p *parser) names(what string) []*Name {
	if p.accept("*") {
		return nil
	}
	return columns(p, func() *Name { return p.name(what) })
}

// over reads: OVER names [REVERSELY | BIDIRECT]
func (p *parser) over() Over {
	p.expect("OVER")
	over := Over{Types: p.names("an edge type or *")}
	if p.accept("REVERSELY") {
		over.Direction = Incoming
	} else if p.accept("BIDIRECT") {
		over.Direction = Both
	}
	return over
}

// goBody reads, after GO: [[m TO] n STEPS] FROM vids over [WHERE expr] yield [(LIMIT | SAMPLE) list]
func (p *parser) goBody(start Start) Statement {
	s := &Go{Start: start, MinSteps: 1, MaxSteps: 1}
	if p.atCount() {
		s.MinSteps = p.count()
		if s.MaxSteps = s.MinSteps; p.accept("TO") {
			s.MaxSteps = p.count()
		}
		p.expect("STEPS", "STEP")
	}
	p.expect("FROM")
	s.From, s.Over, s.Where, s.Yield = p.vids(), p.over(), p.exprAfter("WHERE"), p.yield()
	if keyword := p.acceptAny("LIMIT [", "SAMPLE ["); keyword != "" {
		s.Sample, s.Limits = keyword == "SAMPLE [", separated(p, p.expr)
		p.expect("]")
	} else if p.at("LIMIT") {
		p.fail(diag.Syntax, p.tok.pos, "write | LIMIT n to limit the rows, or LIMIT [n, ...] to limit each step")
	}
	return s
}

// fetch reads, after FETCH: PROP ON names (vids | edgeKeys) yield
func (p *parser) fetch(start Start) Statement {
	p.expect("PROP")
	p.expect("ON")
	s := &Fetch{Start: start, Schemas: p.names("a tag, an edge type or *")}
	if first := p.key(); p.at("->") {
		if s.Keys.Edges = []EdgeKey{p.edgeKey(first)}; p.accept(",") {
			s.Keys.Edges = append(s.Keys.Edges, p.edgeKeys()...)
		}
	} else if s.Keys.VIDs = spread([]Expr{first}); p.accept(",") {
		s.Keys.VIDs = append(s.Keys.VIDs, p.vids()...)
	}
	s.Yield = p.yield()
	return s
}

// findPath reads, after FIND: mode PATH [WITH PROP] FROM vids TO vids over [WHERE expr] [UPTO n STEPS] yield
func (p *parser) findPath(start Start) Statement {
	s := &FindPath{Start: start, Mode: p.expect(ShortestPaths, SingleShortestPath, AllPaths, LoopFreePaths), MaxSteps: defaultPathSteps}
	p.expect("PATH")
	s.WithProp = p.accept("WITH PROP")
	p.expect("FROM")
	s.From = p.vids()
	p.expect("TO")
	s.To, s.Over, s.Where = p.vids(), p.over(), p.exprAfter("WHERE")
	if p.accept("UPTO") {
		s.MaxSteps = p.count()
		p.expect("STEPS", "STEP")
	}
	s.Yield = p.yield()
	return s
}

var subgraphDirections = []string{Outgoing: "OUT", Incoming: "IN", Both: "BOTH"}

// subgraph reads, after GET: SUBGRAPH [WITH PROP] [n STEPS] FROM vids ((IN | OUT | BOTH) names)* [WHERE expr] yield
func (p *parser) subgraph(start Start) Statement {
	p.expect("SUBGRAPH")
	s := &Subgraph{Start: start, WithProp: p.accept("WITH PROP"), Steps: 1}
	if p.atCount() {
		s.Steps = p.count()
		p.expect("STEPS", "STEP")
	}
	p.expect("FROM")
	s.From = p.vids()
	for range subgraphDirections {
		if i := slices.Index(subgraphDirections, p.acceptAny(subgraphDirections...)); i >= 0 {
			s.Over = append(s.Over, Over{Direction: Direction(i), Types: p.names("an edge type or *")})
		}
	}
	s.Where, s.Yield = p.exprAfter("WHERE"), p.yield()
	return s
}
