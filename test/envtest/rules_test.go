package envtest

import (
	"errors"
	"fmt"
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/asterism-graph/asterism/api/v1alpha1"
)

// The reasons are spelled out, because they are a promise that no renamed constant may break.
var (
	doneReasons    = []string{"Inserted", "Overwritten", "Updated", "Unchanged", "AlreadyExists", "ConditionNotMet", "Applied"}
	waitingReasons = []string{
		"SpaceNotFound", "SchemaNotFound", "RecordNotFound", "DependencyNotReady", "WriteConflict", "StoreUnavailable", "StoreFull", "InUse", "NamespaceReplaced",
	}
	stalledReasons = []string{
		"InvalidValue", "InvalidVID", "UnknownProperty", "InvalidExpression", "Superseded", "IncompatibleChange", "DependencyCycle", "TooLarge",
	}
)

// checkStatusRules holds for every status at every moment.
func checkStatusRules(obj v1alpha1.Object) error {
	status := obj.GetStatus()
	if status.ObservedGeneration == -1 && len(status.Conditions) == 0 {
		return nil
	}
	if rule, ok := obj.(*v1alpha1.Rule); ok {
		return checkVerdict(rule)
	}
	if status.ObservedGeneration < 1 || status.ObservedGeneration > obj.GetGeneration() {
		return errors.New("observedGeneration is no generation of the resource")
	}
	r := ready(status)
	if r == nil {
		return errors.New("there is no Ready condition")
	}
	for _, c := range status.Conditions {
		if c.ObservedGeneration != status.ObservedGeneration || c.Message == "" || c.Type != "Ready" && c.Status != metav1.ConditionTrue {
			return fmt.Errorf("condition %s is stale, silent, or present while false", c.Type)
		}
	}
	isDone := r.Status == metav1.ConditionTrue
	_, isProjection := obj.(*v1alpha1.Projection) // which has no revision, so that most changes write no status
	switch {
	case isDone != slices.Contains(doneReasons, r.Reason),
		meta.IsStatusConditionTrue(status.Conditions, "Reconciling") != slices.Contains(waitingReasons, r.Reason),
		meta.IsStatusConditionTrue(status.Conditions, "Stalled") != slices.Contains(stalledReasons, r.Reason),
		!slices.Contains(slices.Concat(doneReasons, waitingReasons, stalledReasons), r.Reason):
		return fmt.Errorf("the conditions do not go with the reason %s", r.Reason)
	case isDone && (status.Result != r.Reason || (status.Revision == 0) != isProjection):
		return errors.New("a Ready resource lacks its result or revision")
	case len(status.Conflicts) > 0 && isDone:
		return errors.New("a Ready resource has conflicts")
	case len(toJSON(status)) > 64<<10:
		return errors.New("the status is not small")
	}
	return nil
}
