package query

import (
	"time"

	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

// prepareExplanation checks EXPLAIN or PROFILE, which return the steps of a query in place of its rows.
func (x *execution) prepareExplanation(s *syntax.Explain) (action, error) {
	if !onlyReads(s.Query) {
		return nil, syntax.Refuse(s.Query, "EXPLAIN and PROFILE take a query that only reads; leave out the write, the definition or the assignment")
	}
	trace := &exec.Trace{}
	x.Trace = trace
	defer func() { x.Trace = nil }()
	p, err := x.plan(s.Query, nil, exec.Demand{})
	if err != nil {
		return nil, err
	}
	return func() (*Result, error) {
		result := &Result{Columns: []string{"step", "operator", "detail"}}
		if s.Profile {
			if err := p.Rows(func(exec.Row) error { return nil }); err != nil {
				return nil, err
			}
			result.Columns = append(result.Columns, "rows", "ms")
		}
		for i, step := range trace.Steps {
			milliseconds := value.Float(step.Time.Microseconds()) / value.Float(time.Millisecond/time.Microsecond)
			row := exec.Row{value.Int(i + 1), value.String(step.Operator), value.String(step.Detail), value.Int(step.Rows), milliseconds}
			result.Rows = append(result.Rows, row[:len(result.Columns)])
		}
		return result, nil
	}, nil
}

func onlyReads(statement syntax.Statement) bool {
	switch s := statement.(type) {
	case *syntax.Pipe:
		return onlyReads(s.Left) && onlyReads(s.Right)
	case *syntax.SetOperation:
		return onlyReads(s.Left) && onlyReads(s.Right)
	case *syntax.Cypher, *syntax.Go, *syntax.Fetch, *syntax.Lookup, *syntax.FindPath, *syntax.Subgraph,
		*syntax.Select, *syntax.OrderBy, *syntax.Limit, *syntax.Unwind, *syntax.Show, *syntax.Describe:
		return true
	}
	return false
}
