package syntax

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

var clauseKeywords = []string{"RETURN", "MATCH", "OPTIONAL MATCH", "WITH", "UNWIND"}

func (p *parser) atCypher() bool { return slices.ContainsFunc(clauseKeywords, p.at) }

func (p *parser) refuseCypher() {
	if p.atCypher() {
		p.fail(diag.Syntax, p.tok.pos, "%s mixes with neither pipes nor variables; chain its clauses with WITH", p.tok.text)
	}
}

// cypher reads: (match | unwind | WITH projection)* RETURN projection
func (p *parser) cypher() Statement {
	s := &Cypher{Start: p.start()}
	p.lex.inMatch, p.hasPattern = true, false
	for steps := 0; ; steps++ {
		p.limit(steps, MaxDepth, "clauses and pattern steps in one statement")
		if p.at("UNWIND") {
			s.Clauses = append(s.Clauses, p.unwind())
			continue
		}
		at := p.here()
		switch keyword := p.expect(clauseKeywords...); keyword {
		case "WITH":
			s.Clauses = append(s.Clauses, p.projection(&Projection{At: at}))
		case "RETURN":
			s.Clauses = append(s.Clauses, p.projection(&Projection{At: at, Return: true}))
			p.lex.inMatch, s.HasPattern = false, p.hasPattern
			return s
		default:
			match := &Match{At: at, Optional: keyword != "MATCH", Patterns: columns(p, p.pattern), Where: p.exprAfter("WHERE")}
			for _, pattern := range match.Patterns {
				steps += len(pattern.Nodes)
			}
			s.Clauses = append(s.Clauses, match)
		}
	}
}

// unwind reads: UNWIND expr AS name
func (p *parser) unwind() *Unwind {
	s := &Unwind{Start: Start{At(p.take().pos)}, List: p.expr()}
	p.expect("AS")
	s.Alias = p.name("a variable")
	return s
}

// projection reads: [DISTINCT] ("*" ["," items] | items) [ORDER BY ...] [SKIP expr] [LIMIT expr] [WHERE expr]
func (p *parser) projection(c *Projection) *Projection {
	c.Yield.Distinct = p.accept("DISTINCT")
	if c.Star = p.accept("*"); !c.Star || p.accept(",") {
		c.Yield.Items = columns(p, p.item)
	}
	if p.accept("ORDER BY") {
		c.OrderBy = columns(p, p.sortKey)
	}
	c.Skip, c.Limit = p.exprAfter("SKIP"), p.exprAfter("LIMIT")
	if !c.Return {
		c.Where = p.exprAfter("WHERE")
	}
	return c
}
