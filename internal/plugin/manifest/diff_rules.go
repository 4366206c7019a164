package manifest

import (
	"context"
	"slices"
	"sync"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// ViolationChange is a violation of a Rule that would appear or go.
type ViolationChange struct {
	Rule     graphstore.Owner
	Severity Severity
	Message  string
	IsNew    bool
	// Place is where the files declare the subject of a new violation. It is zero if they do not.
	Place Place
}

// judgeLive judges Rules that stand in a cluster, where what they depend on has had its time.
func (r *run) judgeLive(ctx context.Context, rules []*v1alpha1.Rule) ([]judgement, error) {
	return judge(ctx, r.store, r.limits, rules, func(*v1alpha1.Rule) error { return nil })
}

// addViolations judges the Rules again, once the files have been applied. A live Rule that is not
// among the files stays as it is, and so is judged too.
func (d *Diff) addViolations(ctx context.Context, r *run, before []judgement) error {
	after, err := r.judgeRules(ctx)
	if err != nil {
		return err
	}
	for _, j := range after {
		if j.verdict.Err != nil {
			d.Blocked = append(d.Blocked, Result{r.resourceOf(j), v1alpha1.Status{Conditions: j.verdict.Status(j.Rule).Conditions}})
		}
	}
	var untouched []*v1alpha1.Rule
	old := map[graphstore.Owner]judgement{}
	for _, j := range before {
		if old[resource.SpecOf(j.Rule).Version.Owner] = j; r.resourceOf(j) == nil {
			untouched = append(untouched, j.Rule)
		}
	}
	others, err := r.judgeLive(ctx, untouched)
	origins := sync.OnceValue(r.Origins)
	for _, j := range slices.Concat(after, others) {
		if owner := resource.SpecOf(j.Rule).Version.Owner; j.verdict.Err == nil {
			d.compareViolations(owner, old[owner], j, origins)
		}
	}
	return err
}

// compareViolations knows a violation by its severity and its message. before may be zero.
func (d *Diff) compareViolations(owner graphstore.Owner, before, after judgement, origins func() *Origins) {
	surplus := map[ViolationChange]int{}
	for _, v := range before.violations {
		surplus[ViolationChange{Rule: owner, Severity: before.severity(), Message: v.Message}]++
	}
	var added []ViolationChange
	for _, v := range after.violations {
		change := ViolationChange{Rule: owner, Severity: after.severity(), Message: v.Message}
		if surplus[change]--; surplus[change] < 0 {
			change.IsNew = true
			change.Place, _ = after.placeOf(v, origins())
			added = append(added, change)
		}
	}
	for _, v := range before.violations {
		change := ViolationChange{Rule: owner, Severity: before.severity(), Message: v.Message}
		if surplus[change]--; surplus[change] >= 0 {
			d.Violations = append(d.Violations, change)
		}
	}
	d.Violations = append(d.Violations, added...)
}
