package resource

import (
	"fmt"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// These keep a status small.
const (
	maxListed      = 20
	maxTextBytes   = 1024
	maxYieldsBytes = 16 << 10
)

// State is the class of an Outcome.
type State int

// The states.
const (
	// Done means that the spec has been applied.
	Done State = iota
	// Waiting ends when something else is written.
	Waiting
	// Retrying may end at any time, so it is tried again after a pause.
	Retrying
	// Stalled needs a person.
	Stalled
)

// Verdict returns the state of the resource, with the reason and the message of its Ready condition.
// This is the one place where errors become conditions.
func (o Outcome) Verdict() (state State, reason, message string) {
	if o.Err == nil {
		if conflicts := o.Receipt.Conflicts; len(conflicts) > 0 {
			return Stalled, v1alpha1.SupersededReason, fmt.Sprintf("%s was declared later, and differently, by %s; make the two agree, or delete one",
				conflicts[0].Record, conflicts[0].With)
		}
		return Done, string(o.Receipt.Result()), o.summary()
	}
	switch reason := graphstore.ReasonOf(o.Err); reason {
	case graphstore.SpaceNotFound, graphstore.SchemaNotFound, graphstore.RecordNotFound, graphstore.DependencyNotReady, v1alpha1.InUseReason,
		graphstore.NamespaceReplaced:
		return Waiting, string(reason), o.Err.Error()
	case graphstore.InvalidValue, graphstore.InvalidVID, graphstore.UnknownProperty, graphstore.InvalidExpression,
		graphstore.IncompatibleChange, graphstore.TooLarge, v1alpha1.DependencyCycleReason:
		return Stalled, string(reason), o.Err.Error()
	case v1alpha1.SourceForbiddenReason, v1alpha1.SourceUnavailableReason, v1alpha1.KindNotFoundReason:
		return Waiting, string(reason), o.Err.Error()
	case v1alpha1.ObjectsFailedReason, v1alpha1.LimitExceededReason:
		return Stalled, string(reason), o.Err.Error()
	case graphstore.NameTaken:
		return Stalled, v1alpha1.InvalidValueReason, o.Err.Error()
	case graphstore.WriteConflict, graphstore.StoreFull:
		return Retrying, string(reason), o.Err.Error()
	default:
		return Retrying, v1alpha1.StoreUnavailableReason, o.Err.Error()
	}
}

func (o Outcome) summary() string {
	what := "the definition"
	if len(o.Items) == 1 {
		what = o.Items[0].Key.String()
	} else if o.Items != nil {
		what = fmt.Sprintf("%d records", len(o.Items))
	}
	return fmt.Sprintf("applied %s at revision %d", what, o.Receipt.Revision)
}

// Status returns the status that follows old, for a resource of the given generation.
func (o Outcome) Status(old v1alpha1.Status, generation int64) v1alpha1.Status {
	state, reason, message := o.Verdict()
	var status v1alpha1.Status
	// A store that is away has not taken back what it said.
	isUnjudged := state == Retrying && old.ObservedGeneration == generation
	if o.Err == nil {
		status = o.copyReceipt()
	} else if isUnjudged {
		status = old
	}
	status.ObservedGeneration, status.Conditions = generation, slices.Clone(old.Conditions)
	set := func(conditionType string, holds bool, reason, message string) {
		condition := metav1.Condition{Type: conditionType, Status: metav1.ConditionTrue, Reason: reason, Message: Shorten(message), ObservedGeneration: generation}
		if !holds && conditionType != v1alpha1.ReadyCondition {
			meta.RemoveStatusCondition(&status.Conditions, conditionType)
			return
		}
		if !holds {
			condition.Status = metav1.ConditionFalse
		}
		meta.SetStatusCondition(&status.Conditions, condition)
	}
	set(v1alpha1.ReadyCondition, state == Done, reason, message)
	set(v1alpha1.ReconcilingCondition, state == Waiting || state == Retrying, reason, message)
	set(v1alpha1.StalledCondition, state == Stalled, reason, message)
	if !isUnjudged {
		set(v1alpha1.DriftedCondition, len(o.Receipt.Drifted) > 0, v1alpha1.ChangedOutsideReason,
			"changed or removed outside the resources, and left so: "+summarize(o.Receipt.Drifted))
	}
	return status
}

// Corrections describes the drift that was corrected, or is empty.
func (o Outcome) Corrections() string { return summarize(o.Receipt.Corrected) }

func (o Outcome) copyReceipt() v1alpha1.Status {
	r := o.Receipt
	status := v1alpha1.Status{Result: string(r.Result()), Revision: r.Revision, Retries: int32(r.Retries)}
	for _, conflict := range r.Conflicts[:min(len(r.Conflicts), maxListed)] {
		status.Conflicts = append(status.Conflicts, v1alpha1.Conflict{Record: Shorten(conflict.Record), With: conflict.With.String()})
	}
	if len(r.Outcomes) == 1 {
		status.Yield, _ = yieldColumns(r.Outcomes[0].Yield)
		status.Warnings = r.Outcomes[0].Warnings[:min(len(r.Outcomes[0].Warnings), maxListed)]
		return status
	}
	yieldBytes := 0
	for i, outcome := range r.Outcomes {
		if status.Counts == nil {
			status.Counts = map[string]int32{}
		}
		status.Counts[string(outcome.Result)]++
		for _, warning := range outcome.Warnings[:min(len(outcome.Warnings), maxListed-len(status.Warnings))] {
			status.Warnings = append(status.Warnings, o.Items[i].Path+": "+warning)
		}
		if isNotable(outcome) && len(status.Items) < maxListed && yieldBytes < maxYieldsBytes {
			columns, size := yieldColumns(outcome.Yield)
			yieldBytes += size
			status.Items = append(status.Items, v1alpha1.ItemStatus{
				Index: int32(i), Path: o.Items[i].Path, Record: Shorten(o.Items[i].Key.String()), Result: string(outcome.Result), Yield: columns,
			})
		}
	}
	return status
}

func isNotable(o graphstore.Outcome) bool {
	return len(o.Yield) > 0 || len(o.Warnings) > 0 || o.Result == graphstore.ConditionNotMet || o.Result == graphstore.AlreadyExists
}

func yieldColumns(yield []graphstore.Column) (columns []v1alpha1.YieldColumn, size int) {
	for _, c := range yield {
		column := v1alpha1.YieldColumn{Name: c.Name, Text: strings.ToValidUTF8(c.Value.String(), "\uFFFD"), Shortened: c.Shortened}
		if !c.Shortened && !value.IsAbsent(c.Value) {
			column.Value = &v1alpha1.Value{Raw: value.JSON(c.Value)}
		}
		columns = append(columns, column)
		size += len(column.Name) + 2*len(column.Text)
	}
	return columns, size
}

// Shorten makes text fit a condition or an Event.
func Shorten(text string) string {
	const ellipsis = "..."
	if len(text) > maxTextBytes {
		text = text[:maxTextBytes-len(ellipsis)] + ellipsis
	}
	return strings.ToValidUTF8(text, "?")
}
