package controllers

import (
	"math"
	"slices"
	"sync"

	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/controller/priorityqueue"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/asterism-graph/asterism/graphstore"
)

// board decides which resources need a reconcile. It wakes them by topic, and it lets a reconcile
// end at once when all that has happened since the last is the echo of that one's own writes.
// It holds nothing that a restart could miss.
type board struct {
	mu          sync.Mutex
	queues      map[string]priorityqueue.PriorityQueue[reconcile.Request] // by kind
	cards       map[graphstore.Owner]*card
	subscribers map[topic][]*card
}

// card is what the board knows of one resource.
type card struct {
	owner  graphstore.Owner
	topics []topic // sorted
	// resourceVersion is the version that the last reconcile left, and replaced those that its
	// patches made obsolete, which the cache may go on showing for a while.
	resourceVersion string
	replaced        []string
	// asOf is the store revision that the last reconcile saw, and wokenAt that of the latest change since it began.
	asOf, wokenAt int64
	isSettled     bool
}

const (
	// unfinished is the asOf of a reconcile that must be repeated whatever happens.
	unfinished = -1
	// anyRevision is the wokenAt of a change that no reconcile can be known to have seen.
	anyRevision = math.MaxInt64
)

func newBoard() *board {
	return &board{
		queues: map[string]priorityqueue.PriorityQueue[reconcile.Request]{},
		cards:  map[graphstore.Owner]*card{}, subscribers: map[topic][]*card{},
	}
}

// begin reports whether this version of a resource needs a reconcile, and if so notes its start.
func (b *board) begin(owner graphstore.Owner, resourceVersion string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	c := b.cards[owner]
	if c == nil {
		c = &card{owner: owner}
		b.cards[owner] = c
	} else if slices.Contains(c.replaced, resourceVersion) || resourceVersion == c.resourceVersion && c.wokenAt <= c.asOf {
		return false
	}
	c.resourceVersion, c.replaced, c.asOf, c.wokenAt, c.isSettled = resourceVersion, nil, unfinished, 0, false
	return true
}

// patched notes a write to the resource.
func (b *board) patched(owner graphstore.Owner, resourceVersion string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if c := b.cards[owner]; c.resourceVersion != resourceVersion {
		c.resourceVersion, c.replaced = resourceVersion, append(c.replaced, c.resourceVersion)
	}
}

// listen adds topics. A reconcile calls it before it looks, so that no change falls in between.
func (b *board) listen(owner graphstore.Owner, topics []topic) {
	b.mu.Lock()
	defer b.mu.Unlock()
	c := b.cards[owner]
	b.subscribe(c, slices.Concat(topics, c.topics))
}

// finish ends a reconcile that saw the store as of a revision, and that only topics can outdate.
func (b *board) finish(owner graphstore.Owner, asOf int64, isSettled bool, topics []topic) {
	b.mu.Lock()
	defer b.mu.Unlock()
	c := b.cards[owner]
	c.asOf, c.isSettled = asOf, isSettled
	if b.subscribe(c, topics) {
		b.wake(c, anyRevision, 0) // it looked at something without listening first
	}
}

func (b *board) forget(owner graphstore.Owner) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if c := b.cards[owner]; c != nil {
		b.subscribe(c, nil)
		delete(b.cards, owner)
	}
}

// subscribe replaces a card's topics, and reports whether any is new. It keeps the slice.
func (b *board) subscribe(c *card, topics []topic) (added bool) {
	slices.Sort(topics)
	topics = slices.Compact(topics)
	for _, t := range c.topics {
		if _, kept := slices.BinarySearch(topics, t); kept {
			continue
		}
		if b.subscribers[t] = slices.DeleteFunc(b.subscribers[t], func(other *card) bool { return other == c }); len(b.subscribers[t]) == 0 {
			delete(b.subscribers, t)
		}
	}
	for _, t := range topics {
		if _, had := slices.BinarySearch(c.topics, t); !had {
			b.subscribers[t], added = append(b.subscribers[t], c), true
		}
	}
	c.topics = topics
	return added
}

// wake queues a resource. A settled one gets settledPriority, and any other the normal one.
func (b *board) wake(c *card, revision int64, settledPriority int) {
	if c.wokenAt = max(c.wokenAt, revision); c.wokenAt <= c.asOf {
		return
	}
	if !c.isSettled {
		settledPriority = 0
	}
	b.enqueue(c.owner, settledPriority)
}

func (b *board) enqueue(owner graphstore.Owner, priority int) {
	request := reconcile.Request{NamespacedName: types.NamespacedName{Namespace: owner.Namespace, Name: owner.Name}}
	b.queues[owner.Kind].AddWithOpts(priorityqueue.AddOpts{Priority: &priority}, request)
}

func (b *board) announce(t topic, revision int64, settledPriority int) {
	for _, c := range b.subscribers[t] {
		b.wake(c, revision, settledPriority)
	}
}

// storeChanged takes the store's notices. Those that wake resources by the thousand put the settled
// ones behind new work.
func (b *board) storeChanged(notice graphstore.Notice) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case notice.Record != nil:
		b.announce(recordTopic(notice.Space, *notice.Record), notice.Revision, 0)
	case notice.Owner != nil:
		b.announce(receiptTopic(*notice.Owner), notice.Revision, 0)
	case notice.Space.Name != "":
		b.announce(catalogTopic(notice.Space), notice.Revision, handler.LowPriority)
	default:
		for _, c := range b.cards {
			b.wake(c, anyRevision, handler.LowPriority)
		}
	}
}
