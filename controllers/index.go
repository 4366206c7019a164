package controllers

import (
	"math"
	"slices"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/controller/priorityqueue"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// wakeIndex decides which resources need a reconcile. It wakes them by key, and it lets a reconcile
// end at once when all that has happened since the last is the echo of that one's own writes.
// It holds nothing that a restart could miss.
type wakeIndex struct {
	mu          sync.Mutex
	queues      map[string]priorityqueue.PriorityQueue[reconcile.Request] // by kind
	entries     map[graphstore.Owner]*entry
	subscribers setsBy[watchKey, *entry]
	// deferred holds the keys that a timer will announce, each with the revision to announce, or 0 for none yet.
	deferred map[watchKey]int64
}

// entry is what the index knows of one resource.
type entry struct {
	owner graphstore.Owner
	keys  []watchKey // sorted
	// resourceVersion is the version that the last reconcile left, and replaced those that its
	// patches made obsolete, which the cache may go on showing for a while.
	resourceVersion string
	replaced        []string
	// asOf is the store revision that the last reconcile saw, and wokenAt that of the latest change since it began.
	asOf, wokenAt int64
	isSettled     bool
	// isApplied is set if the last reconcile to finish got the spec into the store.
	isApplied bool
}

const (
	// unfinished is the asOf of a reconcile that must be repeated whatever happens.
	unfinished = -1
	// anyRevision is the wokenAt of a change that no reconcile can be known to have seen.
	anyRevision = math.MaxInt64

	// Each change to a record wakes all who declare it. Past crowdSize of them, changes are folded
	// together, so that the work does not grow with the square of their number.
	crowdSize          = 100
	pausePerSubscriber = 2 * time.Millisecond
)

func newWakeIndex() *wakeIndex {
	return &wakeIndex{
		queues:  map[string]priorityqueue.PriorityQueue[reconcile.Request]{},
		entries: map[graphstore.Owner]*entry{}, subscribers: setsBy[watchKey, *entry]{}, deferred: map[watchKey]int64{},
	}
}

// begin reports whether this version of a resource needs a reconcile, and if so notes its start.
func (x *wakeIndex) begin(owner graphstore.Owner, resourceVersion string) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	e := x.entries[owner]
	if e == nil {
		e = &entry{owner: owner}
		x.entries[owner] = e
	} else if slices.Contains(e.replaced, resourceVersion) || resourceVersion == e.resourceVersion && e.wokenAt <= e.asOf {
		return false
	}
	e.resourceVersion, e.replaced, e.asOf, e.wokenAt, e.isSettled = resourceVersion, nil, unfinished, 0, false
	return true
}

// patched notes a write to the resource.
func (x *wakeIndex) patched(owner graphstore.Owner, resourceVersion string) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if e := x.entries[owner]; e.resourceVersion != resourceVersion {
		e.resourceVersion, e.replaced = resourceVersion, append(e.replaced, e.resourceVersion)
	}
}

// listen adds keys. A reconcile calls it before it looks, so that no change falls in between.
func (x *wakeIndex) listen(owner graphstore.Owner, keys []watchKey) {
	x.mu.Lock()
	defer x.mu.Unlock()
	e := x.entries[owner]
	x.subscribe(e, slices.Concat(keys, e.keys))
}

// finish ends a reconcile that saw the store as of a revision, and that only keys can outdate.
func (x *wakeIndex) finish(owner graphstore.Owner, asOf int64, state resource.State, keys []watchKey) {
	x.mu.Lock()
	defer x.mu.Unlock()
	e := x.entries[owner]
	e.asOf, e.isSettled, e.isApplied = asOf, state != resource.Waiting, state == resource.Done
	if x.subscribe(e, keys) {
		x.wake(e, anyRevision, 0) // it looked at something without listening first
	}
}

func (x *wakeIndex) forget(owner graphstore.Owner) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if e := x.entries[owner]; e != nil {
		x.subscribe(e, nil)
		delete(x.entries, owner)
	}
}

// subscribe replaces an entry's keys, and reports whether any is new. It keeps the slice.
func (x *wakeIndex) subscribe(e *entry, keys []watchKey) (added bool) {
	slices.Sort(keys)
	keys = slices.Compact(keys)
	for _, key := range e.keys {
		if _, kept := slices.BinarySearch(keys, key); !kept {
			x.subscribers.remove(key, e)
		}
	}
	for _, key := range keys {
		if _, had := slices.BinarySearch(e.keys, key); !had {
			x.subscribers.add(key, e)
			added = true
		}
	}
	e.keys = keys
	return added
}

// wake queues a resource. A settled one gets settledPriority, and any other the normal one.
func (x *wakeIndex) wake(e *entry, revision int64, settledPriority int) {
	if e.wokenAt = max(e.wokenAt, revision); e.wokenAt <= e.asOf {
		return
	}
	if !e.isSettled {
		settledPriority = 0
	}
	x.enqueue(e.owner, settledPriority)
}

func (x *wakeIndex) enqueue(owner graphstore.Owner, priority int) {
	request := reconcile.Request{NamespacedName: types.NamespacedName{Namespace: owner.Namespace, Name: owner.Name}}
	if queue := x.queues[owner.Kind]; queue != nil { // otherwise the first event of its kind is still to come
		queue.AddWithOpts(priorityqueue.AddOpts{Priority: &priority}, request)
	}
}

func (x *wakeIndex) announce(key watchKey, revision int64, settledPriority int) {
	for e := range x.subscribers[key] {
		x.wake(e, revision, settledPriority)
	}
}

// announceAtMostEvery announces a change at once, and those that follow within the pause at its end.
func (x *wakeIndex) announceAtMostEvery(pause time.Duration, key watchKey, revision int64, settledPriority int) {
	if held, ok := x.deferred[key]; ok {
		x.deferred[key] = max(held, revision)
		return
	}
	if x.announce(key, revision, settledPriority); pause == 0 || len(x.subscribers[key]) == 0 {
		return
	}
	x.deferred[key] = 0
	time.AfterFunc(pause, func() {
		x.mu.Lock()
		defer x.mu.Unlock()
		held := x.deferred[key]
		if delete(x.deferred, key); held != 0 {
			x.announceAtMostEvery(pause, key, held, settledPriority)
		}
	})
}

// changed takes a change in the cluster. With a pause, the changes that follow it are folded together.
func (x *wakeIndex) changed(key watchKey, pause time.Duration) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.announceAtMostEvery(pause, key, anyRevision, 0)
}

// requeue queues a resource. With force, its reconcile runs even if nothing seems to have changed.
func (x *wakeIndex) requeue(owner graphstore.Owner, force bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if e := x.entries[owner]; e != nil && force {
		x.wake(e, anyRevision, 0)
	} else if e != nil {
		x.enqueue(owner, handler.LowPriority)
	}
}

// isIdle reports whether a resource's last reconcile has finished, and still holds.
func (x *wakeIndex) isIdle(owner graphstore.Owner) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	e := x.entries[owner]
	return e != nil && e.wokenAt <= e.asOf
}

// unapplied returns the resources that may be waiting for a change to key, apart from one.
func (x *wakeIndex) unapplied(key watchKey, except graphstore.Owner) (owners []graphstore.Owner) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for e := range x.subscribers[key] {
		if e.owner != except && (!e.isApplied || e.asOf == unfinished) {
			owners = append(owners, e.owner)
		}
	}
	return owners
}

// storeChanged takes the store's notices. Those that wake resources by the thousand put the settled
// ones behind new work.
func (x *wakeIndex) storeChanged(notice graphstore.Notice) {
	x.mu.Lock()
	defer x.mu.Unlock()
	switch {
	case notice.Record != nil:
		key := recordKey(notice.Space, *notice.Record)
		if crowd := len(x.subscribers[key]); crowd > crowdSize {
			x.announceAtMostEvery(time.Duration(crowd)*pausePerSubscriber, key, notice.Revision, handler.LowPriority)
		} else {
			x.announce(key, notice.Revision, 0)
		}
	case notice.Owner != nil:
		x.announce(receiptKey(*notice.Owner), notice.Revision, 0)
	case notice.Space.Name != "":
		x.announce(catalogKey(notice.Space), notice.Revision, handler.LowPriority)
	default:
		for _, e := range x.entries {
			x.wake(e, anyRevision, handler.LowPriority)
		}
	}
}
