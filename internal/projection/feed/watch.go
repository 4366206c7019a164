package feed

import (
	"context"
	"sync"
	"time"

	"github.com/go-logr/logr"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/tools/cache"

	"github.com/asterism-graph/asterism/internal/projection"
)

// A source that cannot be read is tried again after a pause, which doubles. Nothing tells of a right that
// is granted, so the longest is short.
const (
	minRelistPause = 100 * time.Millisecond
	maxRelistPause = 5 * time.Second
)

// watchKey is what Projections must have in common to share a watch.
type watchKey struct {
	user                string
	kind                schema.GroupVersionKind
	namespace, selector string
}

// watch keeps the objects of a source. It runs the reflector that is inside every informer, and not a
// whole informer, which would go on serving its cache after an error and could not be told to list again.
type watch struct {
	api  *sourceAPI
	stop context.CancelFunc

	mu          sync.Mutex
	subscribers map[*subscription]bool
	// listing is nil before the first, and while err says why there is none.
	listing *listing
	err     error
}

// listing is one list of the source with the changes since. It is the store of a reflector.
type listing struct {
	watch    *watch
	resource servedResource
	ctx      context.Context
	cancel   context.CancelFunc
	byID     map[string]projection.Object
}

func startWatch(ctx context.Context, api *sourceAPI) *watch {
	ctx, stop := context.WithCancel(ctx)
	w := &watch{api: api, stop: stop, subscribers: map[*subscription]bool{}}
	go func() {
		for pause := minRelistPause; ctx.Err() == nil; pause = min(2*pause, maxRelistPause) {
			started := time.Now()
			w.listAndWatch(ctx)
			if time.Since(started) > maxRelistPause {
				pause = minRelistPause
			}
			sleep(ctx, wait.Jitter(pause, 0.2))
		}
	}()
	return w
}

func (w *watch) listAndWatch(ctx context.Context) {
	// A source that fails is reported in each Projection's status.
	ctx, cancel := context.WithCancel(logr.NewContext(ctx, logr.FromContextOrDiscard(ctx).V(1)))
	defer cancel()
	resource, err := w.api.resolve(ctx)
	if err == nil {
		err = w.api.checkWatch(ctx, resource)
	}
	if err == nil {
		l := &listing{watch: w, resource: resource, ctx: ctx, cancel: cancel}
		err = cache.NewReflectorWithOptions(listWatch{w.api.client(resource), w.api.selector}, nil, l,
			cache.ReflectorOptions{Name: w.api.user, TypeDescription: w.api.kind.String()}).ListAndWatchWithContext(ctx)
	}
	if err != nil && ctx.Err() == nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.set(nil, w.api.explain(err))
	}
}

// fail discards a listing that may no longer be passed on, so that the watch starts again.
func (w *watch) fail(l *listing, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if l.cancel(); w.listing == l {
		w.set(nil, err)
	}
}

func (w *watch) set(l *listing, err error) {
	if err != nil && w.err != nil && err.Error() == w.err.Error() {
		return
	}
	w.listing, w.err = l, err
	for s := range w.subscribers {
		s.pending = pending{isStale: true}
		s.wake()
	}
}

// Replace implements cache.ReflectorStore.
func (l *listing) Replace(items []any, _ string) error {
	l.byID = make(map[string]projection.Object, len(items))
	for _, item := range items {
		o := item.(*listed).Object
		l.byID[o.ID] = o
	}
	l.watch.mu.Lock()
	defer l.watch.mu.Unlock()
	if l.ctx.Err() == nil {
		l.watch.set(l, nil)
	}
	return nil
}

// Add implements cache.ReflectorStore.
func (l *listing) Add(item any) error { return l.Update(item) }

// Update implements cache.ReflectorStore.
func (l *listing) Update(item any) error {
	o, err := compact(item.(*unstructured.Unstructured))
	if err == nil {
		l.change(o.ID, func() { l.byID[o.ID] = o })
	}
	return err
}

// Delete implements cache.ReflectorStore.
func (l *listing) Delete(item any) error {
	id := idOf(item.(*unstructured.Unstructured))
	l.change(id, func() { delete(l.byID, id) })
	return nil
}

// Resync implements cache.ReflectorStore.
func (*listing) Resync() error { return nil }

func (l *listing) change(id string, apply func()) {
	l.watch.mu.Lock()
	defer l.watch.mu.Unlock()
	if l.watch.listing != l {
		return
	}
	apply()
	for s := range l.watch.subscribers {
		if s.changed == nil {
			s.changed = map[string]bool{}
		}
		s.changed[id] = true
		s.wake()
	}
}
