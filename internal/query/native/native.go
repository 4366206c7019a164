// Package native plans nGQL's own statements that read: GO, FETCH, LOOKUP, FIND PATH and GET SUBGRAPH.
package native

import (
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// planner is a session, with nGQL's own statements that read the graph.
type planner struct{ *session.Session }

// Plan checks a statement and plans it. The input is what $- refers to, or nil. For a statement of
// another package it returns nil.
func Plan(in *session.Session, statement syntax.Statement, input *exec.Plan, demand exec.Demand) (p *exec.Plan, err error) {
	x := &planner{in}
	if err := x.Open(statement); err != nil {
		return nil, err
	}
	var operator string
	switch s := statement.(type) {
	case *syntax.Go:
		return x.planGo(s, input, demand)
	case *syntax.FindPath:
		return x.planFindPath(s, x.Buffered(input), demand)
	case *syntax.Fetch:
		operator = "Fetch"
		p, err = x.planFetch(s, input)
	case *syntax.Lookup:
		operator = "Scan"
		p, err = x.planLookup(s, demand)
	case *syntax.Subgraph:
		operator = "Subgraph"
		p, err = x.planSubgraph(s, input)
	}
	if p != nil {
		p.Rows = x.TracedSource(p.Rows, operator, statement)
	}
	return p, err
}
