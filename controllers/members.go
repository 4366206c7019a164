package controllers

import (
	"container/list"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// member is what the lifecycle knows of one resource.
type member struct {
	owner           graphstore.Owner
	uid             types.UID
	generation      int64
	resourceVersion string
	uses            []watchKey
	// defines is 0 unless another resource could take this one's place.
	defines watchKey
	ownedBy []types.UID
	// orphans is set if its deletion spares its dependents.
	orphans bool
	// seenAt is when this process learned of the resource, and deletedAt of its deletion. The times
	// in its metadata come from another clock, and say nothing of what the cache had seen by then.
	seenAt, deletedAt time.Time
	// arrival is its place among its namespace's arrivals, or nil.
	arrival *list.Element
}

// namespaceState is kept for each namespace that has a member.
type namespaceState struct {
	byUID map[types.UID]*member
	// arrivals holds an *arrival for each resource whose spec is still to be tried, the oldest first.
	arrivals list.List
	// admission is nil until the gate has been asked. changes counts the times that it was discarded.
	admission *admission
	changes   int
}

// arrival is a new or edited resource. It may be the successor of one that is being deleted.
type arrival struct {
	*member
	// since orders the arrivals. expires keeps one that is never tried from holding deletions up for ever.
	since, expires time.Time
}

const arrivalPatience = 10 * time.Minute

// observe takes a resource as the cache has it.
func (l *lifecycle) observe(obj v1alpha1.Object) {
	spec := resource.SpecOf(obj)
	l.mu.Lock()
	defer l.mu.Unlock()
	m := l.memberFor(spec.Version.Owner, obj.GetUID())
	m.resourceVersion = obj.GetResourceVersion()
	m.orphans = slices.Contains(obj.GetFinalizers(), metav1.FinalizerOrphanDependents)
	l.setOwners(m, obj)
	isEdited := m.generation != obj.GetGeneration()
	m.generation = obj.GetGeneration()

	switch {
	case obj.GetDeletionTimestamp() != nil:
		if m.deletedAt.IsZero() {
			m.deletedAt = time.Now()
			l.setDefines(m, 0)
			l.dropArrival(m)
		}
		// Without the finalizer it needs nothing more, and it may be waiting for what it used to go.
		if !hasFinalizer(obj) {
			l.setUses(m, nil)
		} else if isEdited {
			l.setUses(m, keysOfUsed(spec))
		}
		return
	case isEdited:
		l.setUses(m, keysOfUsed(spec))
		l.setDefines(m, successionKey(spec))
	}
	if !isUntried(spec, obj.GetStatus()) {
		l.dropArrival(m)
	} else if isEdited {
		l.dropArrival(m)
		now := time.Now()
		m.arrival = l.namespaces[m.owner.Namespace].arrivals.PushBack(&arrival{m, now, now.Add(arrivalPatience)})
		l.index.requeue(m.owner, false) // its reconcile may have come first, and must say so
	}
}

// isUntried reports whether the status leaves it open that the resource is about to write. Its
// reconciler also calls tried, so only Ready counts here.
func isUntried(spec resource.Spec, status *v1alpha1.Status) bool {
	if spec.Version.Kind == v1alpha1.RuleKind {
		return false
	}
	return status.ObservedGeneration != spec.Version.Generation || !meta.IsStatusConditionTrue(status.Conditions, v1alpha1.ReadyCondition)
}

func (l *lifecycle) forget(owner graphstore.Owner) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.remove(l.members[owner])
}

// memberFor returns the member with that UID, in place of any earlier one of the name.
func (l *lifecycle) memberFor(owner graphstore.Owner, uid types.UID) *member {
	m := l.members[owner]
	if m != nil && m.uid == uid {
		return m
	}
	l.remove(m)
	if l.namespaces[owner.Namespace] == nil {
		l.namespaces[owner.Namespace] = &namespaceState{byUID: map[types.UID]*member{}}
	}
	m = &member{owner: owner, uid: uid, seenAt: time.Now()}
	l.members[owner], l.namespaces[owner.Namespace].byUID[uid] = m, m
	return m
}

func (l *lifecycle) remove(m *member) {
	if m == nil {
		return
	}
	l.setUses(m, nil)
	l.setDefines(m, 0)
	l.dropArrival(m)
	for _, uid := range m.ownedBy {
		l.dependents.remove(uid, m)
	}
	delete(l.members, m.owner)
	namespace := l.namespaces[m.owner.Namespace]
	if delete(namespace.byUID, m.uid); len(namespace.byUID) == 0 {
		delete(l.namespaces, m.owner.Namespace)
	}
}

func (l *lifecycle) setUses(m *member, keys []watchKey) {
	for _, key := range m.uses {
		if !slices.Contains(keys, key) {
			l.users.remove(key, m)
			l.usersChanged(key)
		}
	}
	for _, key := range keys {
		if !slices.Contains(m.uses, key) {
			l.users.add(key, m)
			l.usersChanged(key)
		}
	}
	m.uses = keys
}

// usersChanged wakes a deleted definition. It reads through its users to name some, so the more it
// has, the less often it looks.
func (l *lifecycle) usersChanged(key watchKey) {
	const pausePerUser = 100 * time.Microsecond
	l.index.changed(key, time.Duration(len(l.users[key]))*pausePerUser)
}

func (l *lifecycle) setDefines(m *member, key watchKey) {
	l.definers.remove(m.defines, m)
	if m.defines = key; key != 0 {
		l.definers.add(key, m)
		l.index.changed(key, 0)
	}
}

func (l *lifecycle) setOwners(m *member, obj v1alpha1.Object) {
	var owners []types.UID
	for _, reference := range obj.GetOwnerReferences() {
		owners = append(owners, reference.UID)
	}
	if slices.Equal(owners, m.ownedBy) {
		return
	}
	for _, uid := range m.ownedBy {
		l.dependents.remove(uid, m)
	}
	for _, uid := range owners {
		l.dependents.add(uid, m)
		l.index.changed(dependentsKey(uid), 0)
	}
	m.ownedBy = owners
}

func (l *lifecycle) dropArrival(m *member) {
	if m.arrival != nil {
		l.namespaces[m.owner.Namespace].arrivals.Remove(m.arrival)
		m.arrival = nil
	}
}

// arrivalOf returns the arrival that a reconcile which starts now will answer, or nil.
func (l *lifecycle) arrivalOf(owner graphstore.Owner) *arrival {
	l.mu.Lock()
	defer l.mu.Unlock()
	if m := l.members[owner]; m != nil && m.arrival != nil {
		a := m.arrival.Value.(*arrival)
		a.expires = time.Now().Add(arrivalPatience) // it is being tried, however long the store is away
		return a
	}
	return nil
}

// tried ends an arrival, unless the resource has arrived again since.
func (l *lifecycle) tried(a *arrival) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if a.arrival != nil && a.arrival.Value == a {
		l.dropArrival(a.member)
	}
}

// expectRetries makes arrivals again of resources that were waiting for something that has now been applied.
func (l *lifecycle) expectRetries(owners []graphstore.Owner) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, owner := range owners {
		if m := l.members[owner]; m != nil && m.deletedAt.IsZero() {
			l.dropArrival(m)
			m.arrival = l.namespaces[owner.Namespace].arrivals.PushFront(&arrival{member: m, expires: time.Now().Add(arrivalPatience)})
			l.index.requeue(owner, true)
		}
	}
}

// hasArrivalBefore reports whether a resource that came before the deadline is still to be tried.
func (l *lifecycle) hasArrivalBefore(namespace string, deadline time.Time) bool {
	for arrivals := &l.namespaces[namespace].arrivals; arrivals.Len() > 0; {
		oldest := arrivals.Front().Value.(*arrival)
		if time.Now().Before(oldest.expires) {
			return oldest.since.Before(deadline)
		}
		l.dropArrival(oldest.member)
	}
	return false
}
