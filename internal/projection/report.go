package projection

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// maxListed keeps a status small.
const maxListed = 10

// Finding is what a person should know about one object.
type Finding struct {
	// ID is the object's, and Name stands for it in a message.
	ID, Name string
	// Failure is why the object kept the records that it had.
	Failure   error
	Warnings  []string
	Conflicts []graphstore.Conflict
}

// Findings returns the objects that failed, warned or were superseded, by ID.
func (s *Syncer) Findings() []Finding {
	conflicts := map[*object][]graphstore.Conflict{}
	for o := range s.reported {
		conflicts[o] = nil
	}
	for d := range s.declarations.disturbed {
		for o := range d.objects {
			if d.conflict != nil {
				conflicts[o] = append(conflicts[o], *d.conflict)
			}
		}
	}
	findings := make([]Finding, 0, len(conflicts))
	for o, lost := range conflicts {
		slices.SortFunc(lost, byRecord)
		findings = append(findings, Finding{o.ID, s.nameOf(o), o.failure, slices.Concat(o.warnings, o.storeWarnings), lost})
	}
	slices.SortFunc(findings, func(a, b Finding) int { return strings.Compare(a.ID, b.ID) })
	return findings
}

func byRecord(a, b graphstore.Conflict) int {
	return cmp.Or(strings.Compare(a.Record, b.Record), strings.Compare(a.With.String(), b.With.String()))
}

func (s *Syncer) nameOf(o *object) string {
	if s.source.Query != nil {
		return fmt.Sprintf("the row %.200s", o.JSON)
	}
	return o.ID
}

// Records yields each record that the objects declare, with the ID of the first one whose values it has.
func (s *Syncer) Records() iter.Seq2[graphstore.Key, string] {
	return func(yield func(graphstore.Key, string) bool) {
		for _, declarations := range s.declarations.byRecord {
			d := declarations[max(0, slices.IndexFunc(declarations, func(d *declaration) bool { return d.conflict == nil }))]
			first := d.first.ID
			for o := range d.objects {
				first = min(first, o.ID)
			}
			if !yield(d.key, first) {
				return
			}
		}
	}
}

// TakeCorrected returns the records that had drifted and were written again since the last call.
func (s *Syncer) TakeCorrected() []graphstore.Key {
	corrected := s.corrected
	s.corrected = nil
	return corrected
}

// Outcome sums the objects up as if they were one resource. obstacle is what holds them all up, if anything.
func (s *Syncer) Outcome(obstacle error) resource.Outcome {
	outcome := resource.Outcome{Err: obstacle}
	for d := range maps.Keys(s.declarations.disturbed) {
		if d.conflict != nil {
			outcome.Receipt.Conflicts = append(outcome.Receipt.Conflicts, *d.conflict)
		} else {
			outcome.Receipt.Drifted = append(outcome.Receipt.Drifted, d.key)
		}
	}
	slices.SortFunc(outcome.Receipt.Conflicts, byRecord)
	outcome.Receipt.Conflicts = slices.Compact(outcome.Receipt.Conflicts)
	slices.SortFunc(outcome.Receipt.Drifted, func(a, b graphstore.Key) int { return strings.Compare(a.String(), b.String()) })
	if failed := s.failed(); obstacle == nil && len(failed) > 0 {
		outcome.Err = refuse(v1alpha1.ObjectsFailedReason,
			fmt.Errorf("%d of %s failed; %s: %s", len(failed), count(s.seen, "object"), s.nameOf(failed[0]), failed[0].failure.Error()))
	}
	return outcome
}

// failed returns the objects that failed, by ID.
func (s *Syncer) failed() []*object {
	return slices.DeleteFunc(s.reportedByID(), func(o *object) bool { return o.failure == nil })
}

func (s *Syncer) reportedByID() []*object {
	return slices.SortedFunc(maps.Keys(s.reported), func(a, b *object) int { return strings.Compare(a.ID, b.ID) })
}

// Status returns the status that follows old. It has no revision, so that a change to one object among
// many writes no status.
func (s *Syncer) Status(old v1alpha1.ProjectionStatus, outcome resource.Outcome) v1alpha1.ProjectionStatus {
	common, failed := outcome.Status(old.Status, s.version.Generation), s.failed()
	status := v1alpha1.ProjectionStatus{
		Status:  v1alpha1.Status{ObservedGeneration: common.ObservedGeneration, Conditions: common.Conditions},
		Objects: int32(s.seen), Failed: int32(len(failed)), //nolint:gosec // They are all in memory.
	}
	if state, _, _ := outcome.Verdict(); state == resource.Done {
		ready := meta.FindStatusCondition(status.Conditions, v1alpha1.ReadyCondition)
		ready.Reason, ready.Message = v1alpha1.ResultApplied, "applied "+count(s.seen, "object")
		status.Result = v1alpha1.ResultApplied
	}
	for _, o := range firstFew(failed) {
		status.Failures = append(status.Failures, v1alpha1.ObjectFailure{Object: resource.Shorten(s.nameOf(o)), Message: resource.Shorten(o.failure.Error())})
	}
	for _, conflict := range firstFew(outcome.Receipt.Conflicts) {
		status.Conflicts = append(status.Conflicts, v1alpha1.Conflict{Record: resource.Shorten(conflict.Record), With: conflict.With.String()})
	}
	for _, o := range s.reportedByID() {
		for _, warning := range slices.Concat(o.warnings, o.storeWarnings) {
			if len(status.Warnings) < maxListed {
				status.Warnings = append(status.Warnings, resource.Shorten(s.nameOf(o)+": "+warning))
			}
		}
	}
	return status
}

func firstFew[T any](all []T) []T { return all[:min(len(all), maxListed)] }

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
