package manifest

import (
	"cmp"
	"context"
	"fmt"
	"hash/maphash"
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/resource"
)

// Result is the status that a resource would have in a cluster.
type Result struct {
	Resource *Resource
	Status   v1alpha1.Status
}

// Ready reports whether the resource was applied.
func (r Result) Ready() bool {
	return meta.IsStatusConditionTrue(r.Status.Conditions, v1alpha1.ReadyCondition)
}

// String returns the resource's place and name, and the reason and message of its Ready condition.
func (r Result) String() string {
	ready := meta.FindStatusCondition(r.Status.Conditions, v1alpha1.ReadyCondition)
	return diag.Printable(fmt.Sprintf("%s: %s: %s: %s", r.Resource.Place, r.Resource, ready.Reason, ready.Message))
}

// Apply applies the resources until nothing more can run, and returns a Result for each of
// Resources but the Rules. A resource that stalls or waits is a Result; the error is for a store that fails.
//
// A cluster keeps no order but dependsOn. Apply picks one that it allows: definitions, declarations,
// operations and then the Projections of queries, each in the order of the files.
func (s *Set) Apply(ctx context.Context, store *graphstore.Store) ([]Result, error) {
	if err := s.err(); err != nil {
		return nil, err
	}
	run := s.newRun(store)
	if err := run.applyAll(ctx); err != nil {
		return nil, err
	}
	return run.results(), nil
}

// run is one application of a Set to a store.
type run struct {
	*Set
	store    *graphstore.Store
	outcomes map[*Resource]resource.Outcome
	// ran has the positions of the items that ran, in any attempt.
	ran map[*Resource][]int
}

func (s *Set) newRun(store *graphstore.Store) *run {
	s.projected = map[*Resource]*projected{}
	return &run{Set: s, store: store, outcomes: map[*Resource]resource.Outcome{}, ran: map[*Resource][]int{}}
}

func (r *run) results() []Result {
	results := make([]Result, 0, len(r.Resources))
	for _, res := range r.Resources {
		if !res.isRule() {
			results = append(results, Result{res, r.outcomes[res].Status(v1alpha1.Status{}, res.spec.Version.Generation)})
		}
	}
	return results
}

func (r *run) applyAll(ctx context.Context) error {
	defer r.progress(applyingTask, len(r.Resources), len(r.Resources))
	definitions, writes := r.order()
	if err := r.settle(ctx, definitions); err != nil {
		return err
	}
	return r.settle(ctx, writes)
}

// order returns the resources, each after those that it depends on.
func (s *Set) order() (definitions, writes []*Resource) {
	ranks := map[*Resource]int{}
	for _, r := range s.Resources {
		switch {
		case r.owner().Kind == v1alpha1.GraphSpaceKind:
		case r.hasQuerySource():
			ranks[r] = 3
		case !r.spec.HasOperations():
			ranks[r] = 1
		default:
			ranks[r] = 2
		}
	}
	placed := map[*Resource]bool{}
	var place func(*Resource)
	place = func(r *Resource) {
		if r == nil || placed[r] || r.isDefinition() || r.isRule() {
			return
		}
		placed[r] = true
		for _, dependency := range r.spec.Dependencies() {
			place(s.byOwner[dependency])
		}
		writes = append(writes, r)
	}
	for _, r := range slices.SortedStableFunc(slices.Values(s.Resources), func(a, b *Resource) int { return cmp.Compare(ranks[a], ranks[b]) }) {
		if place(r); r.isDefinition() {
			definitions = append(definitions, r)
		}
	}
	return definitions, writes
}

// settle tries the resources that wait, again and again, for as long as that applies any.
func (r *run) settle(ctx context.Context, resources []*Resource) error {
	for pending, progress := resources, true; progress; {
		var waiting []*Resource
		progress = false
		for _, res := range pending {
			state, err := r.attempt(ctx, res)
			if err != nil {
				return err
			}
			if progress = progress || r.outcomes[res].Err == nil; state == resource.Waiting {
				waiting = append(waiting, res)
			}
		}
		pending = waiting
	}
	if err := r.repeatQueries(ctx, resources); err != nil {
		return err
	}
	return r.noticeDisplaced(ctx, resources)
}

// noticeDisplaced applies again the resources that a later one may have superseded.
func (r *run) noticeDisplaced(ctx context.Context, resources []*Resource) error {
	contested := r.contested(resources)
	for _, res := range resources {
		isShared := func(key graphstore.Key) bool { return contested[recordOf(res.spec.Space, key)] }
		o := r.outcomes[res]
		isDue := o.Err == nil && (res.isDefinition() || slices.ContainsFunc(o.Receipt.Declared, isShared))
		if p := r.projected[res]; p != nil {
			isDue = p.noticeShared(isShared)
		}
		if isDue {
			if _, err := r.attempt(ctx, res); err != nil {
				return err
			}
		}
	}
	return nil
}

// contested returns the records that have several declarations, unless all of those are known to be alike.
func (r *run) contested(resources []*Resource) map[record]bool {
	// The records are many, so they go by their hashes. A collision costs only a second look.
	seed, digests, contested := maphash.MakeSeed(), map[uint64]string{}, map[record]bool{}
	declare := func(at record, digest string) {
		hash := maphash.Comparable(seed, at)
		if first, ok := digests[hash]; !ok {
			digests[hash] = digest
		} else if first != digest || digest == "" {
			contested[at] = true
		}
	}
	for _, res := range resources {
		o := r.outcomes[res]
		if o.Err != nil || o.Items == nil {
			for _, key := range o.Receipt.Declared {
				declare(recordOf(res.spec.Space, key), "")
			}
			continue
		}
		for _, item := range o.Items {
			if item.Change == nil {
				declare(recordOf(res.spec.Space, item.Key), item.Digest)
			}
		}
	}
	return contested
}

func (r *run) attempt(ctx context.Context, res *Resource) (resource.State, error) {
	if _, isRepeated := r.outcomes[res]; !isRepeated {
		r.progress(applyingTask, len(r.outcomes), len(r.Resources))
	}
	after, err := r.versions(ctx, res.spec.Dependencies())
	if err != nil {
		return 0, err
	}
	var outcome resource.Outcome
	if chain := r.cycle(res); chain != nil {
		outcome = res.spec.Refuse(ctx, r.store, resource.CycleError(chain))
	} else if res.isProjection() {
		outcome = r.project(ctx, res, after)
	} else {
		outcome = res.spec.Apply(ctx, r.store, after)
	}
	for i := range outcome.Items {
		outcome.Items[i].Values = nil // most of an item's memory, and needed no more
	}
	r.outcomes[res], r.ran[res] = outcome, append(r.ran[res], outcome.Receipt.Ran...)
	state, _, _ := outcome.Verdict()
	if state == resource.Retrying {
		return state, fmt.Errorf("applying %s: %w", res, outcome.Err)
	}
	return state, nil
}

func (s *Set) cycle(r *Resource) []graphstore.Owner {
	return r.spec.Cycle(func(owner graphstore.Owner) (resource.Spec, bool) {
		if other, ok := s.byOwner[owner]; ok {
			return other.spec, true
		}
		return resource.Spec{}, false
	})
}

// versions returns what a resource must wait for. A dependency that is not in the files is met if
// the store has its receipt, since in a copy of a live graph it then stands in the cluster.
func (r *run) versions(ctx context.Context, dependencies []graphstore.Owner) ([]graphstore.Version, error) {
	var versions []graphstore.Version
	for _, owner := range dependencies {
		if dependency, ok := r.byOwner[owner]; ok {
			versions = append(versions, dependency.spec.Version)
			continue
		}
		receipt, err := r.store.Tend(ctx, graphstore.Version{Owner: owner}, true)
		if err != nil {
			return nil, err
		}
		if receipt.Space.Name == "" {
			versions = append(versions, graphstore.Version{Owner: owner})
		}
	}
	return versions, nil
}
