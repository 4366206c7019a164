package query

import (
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

// demandOf returns what a stage of a pipe can tell about its input, given the same of its own reader.
func demandOf(stage syntax.Statement, reader exec.Demand) exec.Demand {
	switch s := stage.(type) {
	case *syntax.Pipe:
		return demandOf(s.Left, demandOf(s.Right, reader))
	case *syntax.Select:
		return reader.Projecting(s.Yield, s.GroupBy).Evaluating(s.Where)
	case *syntax.OrderBy:
		return reader.Sorting(s.Keys)
	case *syntax.Limit:
		return exec.Limiting(s.Offset, s.Count)
	case *syntax.Unwind:
		return reader.Evaluating(s.List)
	case *syntax.Fetch:
		return reader.Projecting(s.Yield, nil)
	case *syntax.Go:
		if s.Limits == nil {
			return reader.Projecting(s.Yield, nil).Evaluating(s.Where)
		}
	case *syntax.FindPath, *syntax.Subgraph:
		return exec.Demand{Set: true}
	}
	return exec.Demand{}
}

// demandsOf returns what a set operation can tell about its two sides.
func demandsOf(s *syntax.SetOperation, reader exec.Demand) (left, right exec.Demand) {
	switch s.Op {
	case "UNION ALL":
		return reader, reader
	case "UNION":
		reader.Set = true
		return reader, reader
	}
	return reader, exec.Demand{Set: true, Unordered: true}
}
