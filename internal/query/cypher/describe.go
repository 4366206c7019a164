package cypher

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/syntax"
)

// describe returns the detail of the search's step in a plan.
func (s *search) describe(chains []*chain) (detail []any) {
	if s.x.Trace == nil {
		return nil
	}
	for i, c := range chains {
		detail = append(detail, separator(i, "", ", "), c.Pattern)
	}
	detail = append(detail, describeConditions(slices.Concat(s.inside, s.rest))...)
	for i, n := range s.filled {
		detail = append(detail, separator(i, "; finds ", ", "), s.nodes[n].name)
	}
	if s.measured != nil {
		detail = append(detail, "; keeps the depth")
	}
	if s.found.HasCycle() {
		detail = append(detail, "; within strongly connected components")
	}
	return detail
}

func describeConditions(conditions []syntax.Expr) (detail []any) {
	for i, e := range conditions {
		detail = append(detail, separator(i, " WHERE ", " AND "), e)
	}
	return detail
}

func separator(i int, first, later string) string {
	if i == 0 {
		return first
	}
	return later
}
