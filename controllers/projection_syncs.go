package controllers

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/manager"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/projection"
	"github.com/asterism-graph/asterism/internal/projection/feed"
	"github.com/asterism-graph/asterism/internal/rule"
)

// projections holds what each Projection keeps from one reconcile to the next.
type projections struct {
	opts  Options
	index *wakeIndex
	feeds *feed.Feeds
	// lifetime is the controller's, and is set before its first reconcile.
	lifetime context.Context

	mu sync.RWMutex
	// syncs goes by namespace, and then by name.
	syncs map[string]map[string]*projectionSync
}

// projectionSync is one version of a Projection at work. Only its reconciles use it, apart from wake
// and the Syncer's Notice.
type projectionSync struct {
	*projection.Syncer
	obj     *v1alpha1.Projection
	version graphstore.Version
	index   *wakeIndex
	// isQueued spares the queue the thousands of notices that one batch causes.
	isQueued atomic.Bool

	// feed is nil while the source is not read. inherited is that of an earlier version, which keeps
	// their watch open until this one has subscribed.
	feed, inherited       feed.Feed
	startedAt, reportedAt time.Time
}

func newProjections(mgr manager.Manager, opts Options, index *wakeIndex, watches *rule.Watches) *projections {
	return &projections{
		opts: opts, index: index, feeds: feed.New(mgr.GetConfig(), mgr.GetAPIReader(), opts.Store, watches, opts.queryLimits()),
		syncs: map[string]map[string]*projectionSync{},
	}
}

func (ps *projections) start(ctx context.Context, _ queue) error {
	ps.lifetime = ctx
	return nil
}

// syncOf returns the sync of this version of a Projection, in place of that of any other.
func (ps *projections) syncOf(obj *v1alpha1.Projection, version graphstore.Version) *projectionSync {
	ps.mu.RLock()
	old := ps.syncs[obj.Namespace][obj.Name]
	ps.mu.RUnlock()
	if old != nil && old.version.UID == version.UID && old.version.Generation == version.Generation {
		return old
	}
	s := &projectionSync{Syncer: projection.NewSyncer(ps.opts.Store, obj, version.IsCurrent), obj: obj, version: version, index: ps.index, startedAt: time.Now()}
	if old != nil {
		s.inherited, old.feed = old.feed, nil
		old.stopReading()
	}
	ps.mu.Lock()
	if ps.syncs[obj.Namespace] == nil {
		ps.syncs[obj.Namespace] = map[string]*projectionSync{}
	}
	ps.syncs[obj.Namespace][obj.Name] = s
	ps.mu.Unlock()
	ps.index.changed(projectionsKey(obj.Namespace), 0)
	return s
}

func (ps *projections) forget(owner graphstore.Owner) {
	ps.mu.Lock()
	s := ps.syncs[owner.Namespace][owner.Name]
	if delete(ps.syncs[owner.Namespace], owner.Name); len(ps.syncs[owner.Namespace]) == 0 {
		delete(ps.syncs, owner.Namespace)
	}
	ps.mu.Unlock()
	if s != nil {
		s.stopReading()
		ps.index.changed(projectionsKey(owner.Namespace), 0)
		ps.measure(owner, nil)
	}
}

func (ps *projections) measure(owner graphstore.Owner, status *v1alpha1.ProjectionStatus) {
	if ps.opts.ProjectionChanged != nil {
		ps.opts.ProjectionChanged(types.NamespacedName{Namespace: owner.Namespace, Name: owner.Name}, status)
	}
}

// storeChanged takes the store's notices.
func (ps *projections) storeChanged(notice graphstore.Notice) {
	tell := func(namespace string) {
		for _, s := range ps.syncs[namespace] {
			if s.Notice(notice) {
				s.wake()
			}
		}
	}
	ps.mu.RLock()
	defer ps.mu.RUnlock()
	switch {
	case notice.Owner != nil:
		tell(notice.Owner.Namespace)
	case notice.Space.Name != "":
		tell(notice.Space.Namespace)
	default:
		for namespace := range ps.syncs {
			tell(namespace)
		}
	}
}

// read tells the Syncer what is new in its source; see feed.Feed.
func (ps *projections) read(ctx context.Context, s *projectionSync) (isReady bool, err error) {
	if s.feed == nil {
		if s.feed, err = ps.feeds.Start(ps.lifetime, s.obj, s.Syncer, s.wake); err != nil {
			return false, err
		}
		stop(&s.inherited)
	}
	return s.feed.Deliver(ctx)
}

// stopReading leaves the Syncer with its records, and without objects.
func (s *projectionSync) stopReading() {
	if stop(&s.inherited); s.feed != nil {
		stop(&s.feed)
		s.Suspend()
	}
}

func stop(f *feed.Feed) {
	if *f != nil {
		(*f).Stop()
		*f = nil
	}
}

func (s *projectionSync) wake() {
	if !s.isQueued.Swap(true) {
		s.index.requeue(s.version.Owner, true)
	}
}
