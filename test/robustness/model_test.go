package robustness

import (
	"fmt"
	"slices"

	"github.com/anishathalye/porcupine"

	"github.com/asterism-graph/asterism/graphstore"
)

// counters is the whole state of the model: a few edges, each absent or holding a number.
type counters [3]int64

type verb string

const (
	insert        verb = "insert"
	insertIfNew   verb = "insert if not exists"
	add           verb = "upsert n = n + 1"
	addIfEven     verb = "upsert n = n + 1 when n is even"
	updateOrAbort verb = "update n = n + 1"
	remove        verb = "delete"
)

// step is one operation of a write.
type step struct {
	verb  verb
	edge  int
	value int64
}

// request is a write, or with no steps a read of all the counters.
type request []step

// effect is what the caller learns of a step.
type effect struct {
	result graphstore.Result
	yield  int64
}

type response struct {
	read    counters
	effects []effect
	// aborted means RecordNotFound, and unknown that the write may or may not have happened.
	aborted, unknown bool
}

// run is the specification of a write: its steps in order, all or none.
func (r request) run(state counters) (counters, response) {
	next := state
	var effects []effect
	for _, s := range r {
		if s.verb == updateOrAbort && next[s.edge] == absent {
			return state, response{aborted: true}
		}
		var e effect
		next[s.edge], e = s.run(next[s.edge])
		effects = append(effects, e)
	}
	return next, response{effects: effects}
}

func (s step) run(n int64) (int64, effect) {
	inserts := s.verb == insert || s.verb == insertIfNew
	switch {
	case s.verb == remove && n == absent, s.verb == insert && n == s.value:
		return n, effect{result: graphstore.Unchanged}
	case s.verb == remove:
		return absent, effect{result: graphstore.Deleted}
	case inserts && n == absent:
		return s.value, effect{result: graphstore.Inserted}
	case s.verb == insert:
		return s.value, effect{result: graphstore.Overwritten}
	case s.verb == insertIfNew:
		return n, effect{result: graphstore.AlreadyExists}
	case n == absent:
		return 1, effect{graphstore.Inserted, 1}
	case s.verb == addIfEven && n%2 != 0:
		return n, effect{graphstore.ConditionNotMet, n}
	default:
		return n + 1, effect{graphstore.Updated, n + 1}
	}
}

var model = (&porcupine.NondeterministicModel{
	Init: func() []any { return []any{counters{absent, absent, absent}} },
	Step: func(state, input, output any) []any {
		before, asked, got := state.(counters), input.(request), output.(response)
		after, want := asked.run(before)
		switch {
		case got.unknown:
			return []any{before, after}
		case len(asked) == 0 && got.read != before, got.aborted != want.aborted, !slices.Equal(got.effects, want.effects):
			return nil
		}
		return []any{after}
	},
	DescribeOperation: func(input, output any) string { return fmt.Sprintf("%v: %+v", input, output) },
}).ToModel()
