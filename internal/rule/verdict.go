package rule

import (
	"fmt"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// Verdict is what came of judging a Rule.
type Verdict struct {
	// Err says why the Rule could not be judged. The other fields are then empty.
	Err        error
	Violations int
	// Examples has the first messages, sorted.
	Examples []string
	// Warnings are the query's, such as that a misspelt property is always NULL.
	Warnings []string
}

// State returns the class of the verdict, with the reason and the message of the Ready condition.
// A Rule that was judged is Done, violated or not.
func (v Verdict) State() (state resource.State, reason, message string) {
	switch {
	case graphstore.ReasonOf(v.Err) == v1alpha1.LimitExceededReason:
		return resource.Stalled, v1alpha1.LimitExceededReason, v.Err.Error()
	case v.Err != nil:
		if state, reason, message = (resource.Outcome{Err: v.Err}).Verdict(); state == resource.Retrying {
			message = "cannot judge: " + message
		}
		return state, reason, message
	case v.Violations == 0:
		reason, message = v1alpha1.SatisfiedReason, "no violations"
	case v.Violations == 1:
		reason, message = v1alpha1.ViolatedReason, "1 violation: "+v.Examples[0]
	default:
		reason, message = v1alpha1.ViolatedReason, fmt.Sprintf("%d violations, the first: %s", v.Violations, v.Examples[0])
	}
	if len(v.Warnings) > 0 {
		message += " (warning: " + strings.Join(v.Warnings, "; ") + ")"
	}
	return resource.Done, reason, message
}

// Status returns the status that follows the one that obj has.
func (v Verdict) Status(obj *v1alpha1.Rule) v1alpha1.RuleStatus {
	state, reason, message := v.State()
	status := v1alpha1.RuleStatus{ObservedGeneration: obj.Generation, Conditions: slices.Clone(obj.Status.Conditions)}
	ready, violated := metav1.ConditionFalse, metav1.ConditionUnknown
	switch {
	case state == resource.Done:
		status.Violations, status.Examples = new(int32(v.Violations)), v.Examples //nolint:gosec // The engine bounds the rows.
		if v.Violations == 0 || obj.Spec.Severity == v1alpha1.SeverityWarning {
			ready = metav1.ConditionTrue
		}
		if violated = metav1.ConditionFalse; v.Violations > 0 {
			violated = metav1.ConditionTrue
		}
	case state == resource.Retrying && obj.Status.ObservedGeneration == obj.Generation:
		// A store that is away has not taken back what was last found.
		status.Violations, status.Examples = obj.Status.Violations, obj.Status.Examples
	}
	set := func(conditionType string, holds metav1.ConditionStatus) {
		meta.SetStatusCondition(&status.Conditions, metav1.Condition{
			Type: conditionType, Status: holds, Reason: reason, Message: resource.Shorten(message), ObservedGeneration: obj.Generation,
		})
	}
	setWhile := func(conditionType string, holds bool) {
		if holds {
			set(conditionType, metav1.ConditionTrue)
		} else {
			meta.RemoveStatusCondition(&status.Conditions, conditionType)
		}
	}
	set(v1alpha1.ReadyCondition, ready)
	set(v1alpha1.ViolatedCondition, violated)
	setWhile(v1alpha1.ReconcilingCondition, state == resource.Waiting || state == resource.Retrying)
	setWhile(v1alpha1.StalledCondition, state == resource.Stalled)
	return status
}
