package cypher

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

// anyMatch is the usage of a reader that asks only whether there is a row.
var anyMatch = usage{Demand: exec.Demand{Set: true, Unordered: true}}

// optionalMatch plans an OPTIONAL MATCH.
func (f *frame) optionalMatch(clause *syntax.Match, after usage) error {
	onlyMisses := f.x.onlyMisses[clause]
	if onlyMisses {
		after = anyMatch
	}
	before, input := len(f.operators), f.branch()
	m, err := f.match(clause, after)
	if err != nil {
		return err
	}
	inner, origin := slices.Clone(f.operators[before:]), f.declare(nil, value.KindInt).slot
	op := f.x.optional(inner, origin, !onlyMisses)
	if m.poolsRows {
		// One search for many rows cannot say which of them had no match, so another asks just that.
		if _, err := input.match(clause, anyMatch); err != nil {
			return err
		}
		op = beside(inner, f.x.optional(input.operators, origin, false))
	}
	f.operators = append(f.operators[:before], f.x.Traced(op, "Optional", clause.Patterns[0]))
	return nil
}

// optional passes each input row of which inner makes none, and with withMatches the rows that it makes.
func (x *planner) optional(inner []exec.Operator, origin int, withMatches bool) exec.Operator {
	return x.Batched(func(batch []exec.Row, emit exec.Sink) error {
		matched := make([]bool, len(batch))
		err := exec.Numbered(batch, origin).Through(inner...)(func(r exec.Row) error {
			if matched[r[origin].(value.Int)] = true; !withMatches {
				return nil
			}
			return emit(r)
		})
		for i := 0; i < len(batch) && err == nil; i++ {
			if !matched[i] {
				err = emit(batch[i])
			}
		}
		return err
	})
}

// beside hands each row both to some operators and to another, and passes on what either makes.
func beside(operators []exec.Operator, other exec.Operator) exec.Operator {
	return func(in exec.Stream) exec.Stream {
		return func(emit exec.Sink) error {
			var own exec.Row
			return exec.Stream(func(feed exec.Sink) error {
				return other(func(feedOther exec.Sink) error {
					return in(func(r exec.Row) error {
						own = append(own[:0], r...) // operators fill their slots in place
						if err := feed(own); err != nil {
							return err
						}
						return feedOther(r)
					})
				})(emit)
			}).Through(operators...)(emit)
		}
	}
}
