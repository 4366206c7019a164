package exec

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/internal/ngql/syntax"
)

// Trace records the steps of a plan, for EXPLAIN and PROFILE.
type Trace struct {
	Steps []*Step
	// running is the step that has had the processor since then.
	running *Step
	since   time.Time
}

// Step is a part of a plan.
type Step struct {
	Operator, Detail string
	// Rows counts what it has passed on, and Time is what it took, without the other steps.
	Rows int64
	Time time.Duration
}

// switchTo gives the processor to step, and returns the one that had it.
func (t *Trace) switchTo(step *Step) *Step {
	now, previous := time.Now(), t.running
	if previous != nil {
		previous.Time += now.Sub(t.since)
	}
	t.running, t.since = step, now
	return previous
}

// unnamed matches the name of a variable that the query left without one, as it is and as it is printed.
var unnamed = regexp.MustCompile("\x00(\\w+)|`\\\\000(\\w+)`")

// NewStep adds a step to the trace, or returns nil if there is none. Its detail is made of strings and
// syntax nodes.
func (x *Runner) NewStep(operator string, detail ...any) *Step {
	if x.Trace == nil {
		return nil
	}
	var text strings.Builder
	for _, part := range detail {
		if node, ok := part.(syntax.Node); ok {
			part = syntax.Format(node)
		}
		fmt.Fprint(&text, part)
	}
	step := &Step{Operator: operator, Detail: unnamed.ReplaceAllString(text.String(), "#$1$2")}
	x.Trace.Steps = append(x.Trace.Steps, step)
	return step
}

// Traced returns op as a step of the trace, if there is one.
func (x *Runner) Traced(op Operator, operator string, detail ...any) Operator {
	step, trace := x.NewStep(operator, detail...), x.Trace
	if step == nil {
		return op
	}
	return func(in Stream) Stream {
		out := op(in)
		return func(emit Sink) error {
			reader := trace.switchTo(step)
			defer trace.switchTo(reader)
			return out(func(r Row) error {
				step.Rows++
				defer trace.switchTo(trace.switchTo(reader))
				return emit(r)
			})
		}
	}
}

// TracedTest is Traced for a condition. Its rows are the times that it held.
func (x *Runner) TracedTest(holds func() bool, operator string, detail ...any) func() bool {
	step, trace := x.NewStep(operator, detail...), x.Trace
	if step == nil {
		return holds
	}
	return func() bool {
		defer trace.switchTo(trace.switchTo(step))
		if !holds() {
			return false
		}
		step.Rows++
		return true
	}
}

// TracedSource is Traced for the stream that a plan starts with.
func (x *Runner) TracedSource(rows Stream, operator string, detail ...any) Stream {
	return x.Traced(func(in Stream) Stream { return in }, operator, detail...)(rows)
}

// CountSteps returns the point for DropSteps to return to.
func (x *Runner) CountSteps() int {
	if x.Trace == nil {
		return 0
	}
	return len(x.Trace.Steps)
}

// DropSteps forgets the steps of a plan that was given up.
func (x *Runner) DropSteps(kept int) {
	if x.Trace != nil {
		x.Trace.Steps = x.Trace.Steps[:kept]
	}
}

// ProjectionName returns the operator of the step that computes some columns.
func ProjectionName(yield syntax.Yield) string {
	switch {
	case Aggregates(yield):
		return "Aggregate"
	case yield.Distinct:
		return "Distinct"
	}
	return "Project"
}
