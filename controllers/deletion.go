package controllers

import (
	"context"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

const (
	minDeletionPause = 50 * time.Millisecond
	maxDeletionPause = 2 * time.Second
	// A successor may be of a kind that has not been listed yet. One that cannot be listed holds a
	// deletion up for this many grace periods, and at least for minListingPatience.
	listingPatienceInGraces = 10
	minListingPatience      = 5 * time.Second
)

// releasePlan says what a deleted resource should do next. The zero value says: release your data now.
type releasePlan struct {
	// wait, unless 0, is when to ask again.
	wait time.Duration
	// leavesStore says to remove the finalizer and not touch the store.
	leavesStore bool
}

// planRelease decides when a deleted resource may let go of its data. It may have been renamed, so
// it waits out the grace period, and then until all that arrived meanwhile has been tried.
func (l *lifecycle) planRelease(ctx context.Context, obj v1alpha1.Object) (releasePlan, error) {
	owner := ownerOf(obj)
	deletedAt, ok := l.deletedAt(owner, obj)
	if !ok {
		return releasePlan{wait: minDeletionPause}, nil // the event is on its way
	}
	// Uninstalling the operator deletes every resource, and nobody means that to delete the graph.
	if uninstalling, err := l.isCRDBeingRemoved(ctx, owner.Kind, deletedAt); uninstalling || err != nil {
		return releasePlan{leavesStore: true}, err
	}
	if wait := l.waitForSuccessors(resource.SpecOf(obj)); wait > 0 {
		return releasePlan{wait: wait}, nil
	}
	err := l.admit(ctx, obj)
	if isReplaced(err) {
		return releasePlan{leavesStore: true}, nil // what is there under its name is another tenant's
	}
	return releasePlan{}, err
}

func (l *lifecycle) deletedAt(owner graphstore.Owner, obj v1alpha1.Object) (time.Time, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	m := l.members[owner]
	if m == nil || m.uid != obj.GetUID() {
		return time.Time{}, false
	}
	return m.deletedAt, !m.deletedAt.IsZero()
}

func (l *lifecycle) waitForSuccessors(spec resource.Spec) time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	m := l.members[spec.Version.Owner]
	if m == nil {
		return minDeletionPause
	}
	deadline := l.graceStart(m, maxOwnerDepth).Add(l.grace)
	if left := time.Until(deadline); left > 0 {
		return left
	}
	// A definition cannot know its users until every kind is listed, however long that takes.
	awaitsListing := len(l.unlisted) > 0 && (spec.Defines != "" || time.Since(l.startedAt) < max(minListingPatience, listingPatienceInGraces*l.grace))
	if awaitsListing || l.hasArrivalBefore(m.owner.Namespace, later(deadline, l.listedAt)) {
		return min(max(time.Since(deadline)/4, minDeletionPause), maxDeletionPause)
	}
	return 0
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// maxOwnerDepth ends the search through ownerReferences, which may go in a circle.
const maxOwnerDepth = 3

// graceStart returns when the deletion began that has led to m's, so that a cascade waits only once.
func (l *lifecycle) graceStart(m *member, depth int) time.Time {
	start := m.deletedAt
	for _, uid := range m.ownedBy {
		if owner := l.namespaces[m.owner.Namespace].byUID[uid]; depth > 0 && owner != nil && !owner.deletedAt.IsZero() {
			if earlier := l.graceStart(owner, depth-1); earlier.Before(start) {
				start = earlier
			}
		}
	}
	return start
}

// isCRDBeingRemoved reports whether that is why a resource was deleted at the given time. It reads
// live, because a cache of CRDs could be behind the deletions that they cause.
func (l *lifecycle) isCRDBeingRemoved(ctx context.Context, kindName string, deletedAt time.Time) (bool, error) {
	l.mu.Lock()
	stoodAt, askedAt := l.crdStoodAt[kindName], time.Now()
	l.mu.Unlock()
	if stoodAt.After(deletedAt) {
		return false, nil
	}
	kind, _ := resource.KindNamed(kindName)
	crd := &metav1.PartialObjectMetadata{TypeMeta: metav1.TypeMeta{APIVersion: "apiextensions.k8s.io/v1", Kind: "CustomResourceDefinition"}}
	if err := l.live.Get(ctx, client.ObjectKey{Name: kind.Plural + "." + v1alpha1.GroupVersion.Group}, crd); err != nil || crd.DeletionTimestamp != nil {
		return err == nil, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.crdStoodAt[kindName] = later(l.crdStoodAt[kindName], askedAt)
	return false, nil
}

// relatives returns the resources that use what a deleted one defines, and whether another has
// taken its place, as after a rename.
func (l *lifecycle) relatives(spec resource.Spec) (users []graphstore.Owner, hasSuccessor bool) {
	key := successionKey(spec)
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.definers[key]) > 0 {
		return nil, true
	}
	for user := range l.users[key] {
		users = append(users, user.owner)
	}
	return users, false
}

// +kubebuilder:rbac:groups=graph.asterism.dev,resources=tags;edgetypes;vertices;edges;subgraphs;rules;projections,verbs=delete

// collectDependents deletes what the garbage collector will delete once a definition is gone. In a
// deletion in the background it waits for that, while the definition waits for its users.
func (l *lifecycle) collectDependents(ctx context.Context, definition v1alpha1.Object) (hasMore bool, err error) {
	const batch = 100 // a worker is not held for long
	// In the other two kinds of deletion, the collector acts first.
	if slices.ContainsFunc(definition.GetFinalizers(), func(f string) bool {
		return f == metav1.FinalizerOrphanDependents || f == metav1.FinalizerDeleteDependents
	}) {
		return false, nil
	}
	garbage := l.garbageOf(definition, batch)
	for _, m := range garbage {
		// The version makes sure that it still has those owners.
		err := l.client.Delete(ctx, metadataOf(m.owner), client.Preconditions{UID: &m.uid, ResourceVersion: &m.resourceVersion})
		if err != nil && !isStale(err) {
			return false, err
		}
	}
	return len(garbage) > 0, nil
}

// garbageOf returns copies of some dependents of a resource, all of whose owners are being deleted.
func (l *lifecycle) garbageOf(obj v1alpha1.Object, limit int) (garbage []member) {
	l.mu.Lock()
	defer l.mu.Unlock()
	namespace := l.namespaces[obj.GetNamespace()]
	if namespace == nil {
		return nil
	}
	keepsIt := func(uid types.UID) bool {
		owner := namespace.byUID[uid]
		return owner == nil || owner.deletedAt.IsZero() || owner.orphans
	}
	for m := range l.dependents[obj.GetUID()] {
		if m.owner.Namespace != obj.GetNamespace() || m.owner.Kind == v1alpha1.GraphSpaceKind || !m.deletedAt.IsZero() || slices.ContainsFunc(m.ownedBy, keepsIt) {
			continue
		}
		if garbage = append(garbage, *m); len(garbage) == limit {
			break
		}
	}
	return garbage
}
