package syntax

import "github.com/asterism-graph/asterism/internal/ngql/diag"

// insert reads, after INSERT: (VERTEX | EDGE) [IF NOT EXISTS] target, ... VALUES key ":" "(" expr, ... ")", ...
func (p *parser) insert(start Start) Statement {
	isEdge := p.expect("VERTEX", "EDGE") == "EDGE"
	s := &Insert{Start: start, IfNotExists: p.accept("IF NOT EXISTS")}
	p.accept("IGNORE_EXISTED_INDEX") // indexes are always kept right
	switch {
	case isEdge:
		s.Targets = []InsertTarget{p.insertTarget()}
	case p.at("VALUES") && !p.peek(1).is("("):
		p.fail(diag.Semantic, p.tok.pos, "a vertex needs a tag; name one before VALUES")
	default:
		s.Targets = columns(p, p.insertTarget)
	}
	p.expect("VALUES", "VALUE")
	s.Values = separated(p, func() []Expr {
		if key := p.key(); isEdge {
			s.Keys.Edges = append(s.Keys.Edges, p.edgeKey(key))
		} else {
			s.Keys.VIDs = append(s.Keys.VIDs, key)
		}
		p.expect(":")
		p.expect("(")
		return until(p, ")", p.expr)
	})
	return s
}

// insertTarget reads: name ["(" name, ... ")"]
func (p *parser) insertTarget() InsertTarget {
	target := InsertTarget{Schema: p.name("a tag or an edge type"), All: !p.accept("(")}
	if !target.All {
		target.Properties = p.propertyNames()
	}
	return target
}

// propertyNames reads, after "(": name, ... ")"
func (p *parser) propertyNames() []*Name {
	names := until(p, ")", func() *Name { return p.name("a property name") })
	p.limit(len(names), MaxColumns, "properties")
	return names
}

// update reads, after UPDATE or UPSERT:
//
//	(VERTEX [ON name] vids | EDGE ON name edgeKeys | EDGE edgeKeys OF name) SET assignment, ... [WHEN expr] yield
func (p *parser) update(s *Update) Statement {
	isEdge := p.expect("VERTEX", "EDGE") == "EDGE"
	if p.accept("ON") {
		s.Schema = p.name("a tag or an edge type")
	}
	if !isEdge {
		s.Keys.VIDs = p.vids()
	} else if s.Keys.Edges = p.edgeKeys(); s.Schema == nil {
		p.expect("OF")
		s.Schema = p.name("an edge type")
	}
	p.expect("SET")
	s.Set = columns(p, p.assignment)
	if s.Schema == nil {
		for _, a := range s.Set {
			if a.Schema == nil {
				p.fail(diag.Semantic, a.Property.Pos(), "the tag is not named; write VERTEX ON tag, or SET tag.%s", Format(a.Property))
			}
		}
		s.Schema = s.Set[0].Schema
	}
	s.When, s.Yield = p.exprAfter("WHEN"), p.yield()
	return s
}

// deletion reads, after DELETE: VERTEX vids [WITH EDGE] | TAG names FROM vids | EDGE name edgeKeys
func (p *parser) deletion(start Start) Statement {
	s := &Delete{Start: start}
	switch p.expect("VERTEX", "EDGE", "TAG") {
	case "VERTEX":
		s.Keys.VIDs, s.WithEdge = p.vids(), p.accept("WITH EDGE")
	case "EDGE":
		s.Schemas, s.Keys.Edges = []*Name{p.name("an edge type")}, p.edgeKeys()
	default:
		s.Schemas = p.names("a tag or *")
		p.expect("FROM")
		s.Keys.VIDs = p.vids()
	}
	return s
}
