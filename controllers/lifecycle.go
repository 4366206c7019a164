package controllers

import (
	"context"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/tools/events"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
	"github.com/asterism-graph/asterism/internal/tenancy"
)

// lifecycle is what the controllers of all kinds share: whether a resource may touch the store
// (namespace.go), and when a deleted one may let go of its data (deletion.go). Both depend on the
// other resources, which it follows through the cluster's events (members.go).
type lifecycle struct {
	grace  time.Duration
	store  *graphstore.Store
	gate   *tenancy.Gate
	index  *wakeIndex
	client client.Client // reads from the cache
	live   client.Reader
	events events.EventRecorder
	binder *binder
	// namespaceChanged is called when the resources that admit has refused should ask again. It is
	// added to before the manager starts, and none may block.
	namespaceChanged []func(namespace string)

	mu         sync.Mutex
	members    map[graphstore.Owner]*member
	namespaces map[string]*namespaceState
	// users and definers go by definitionKey, and hold no resource that has let go of the store.
	users, definers setsBy[watchKey, *member]
	// dependents goes by the UIDs in ownerReferences.
	dependents setsBy[types.UID, *member]
	// unlisted holds the kinds whose first list, begun at startedAt, is still to come. The latest ended at listedAt.
	unlisted            map[string]bool
	startedAt, listedAt time.Time
	// crdStoodAt is when each kind's CRD was last seen not to be on its way out.
	crdStoodAt map[string]time.Time
}

func newLifecycle(mgr manager.Manager, opts Options, index *wakeIndex) (*lifecycle, error) {
	gate, err := tenancy.NewGate(mgr.GetConfig(), opts.Store)
	if err != nil {
		return nil, err
	}
	l := &lifecycle{
		grace: opts.DeletionGracePeriod, store: opts.Store, gate: gate, index: index, binder: newBinder(gate, opts.Store),
		client: mgr.GetClient(), live: mgr.GetAPIReader(), events: mgr.GetEventRecorder("asterism"),
		members: map[graphstore.Owner]*member{}, namespaces: map[string]*namespaceState{},
		users: setsBy[watchKey, *member]{}, definers: setsBy[watchKey, *member]{}, dependents: setsBy[types.UID, *member]{},
		unlisted: map[string]bool{}, crdStoodAt: map[string]time.Time{},
	}
	l.namespaceChanged = append(l.namespaceChanged, func(namespace string) { index.changed(namespaceKey(namespace), 0) })
	for _, kind := range resource.AllKinds {
		l.unlisted[kind.Name] = true
		if err := mgr.Add(manager.RunnableFunc(func(ctx context.Context) error { return l.follow(ctx, mgr, kind) })); err != nil {
			return nil, err
		}
	}
	return l, l.binder.addTo(mgr)
}

// follow passes the events of one kind to the lifecycle. It returns once the first list is through.
func (l *lifecycle) follow(ctx context.Context, mgr manager.Manager, kind resource.Kind) error {
	l.mu.Lock()
	l.startedAt = time.Now()
	l.mu.Unlock()
	listed := func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.unlisted, kind.Name)
		l.listedAt = time.Now()
	}
	if _, err := mgr.GetRESTMapper().RESTMapping(schema.GroupKind{Group: v1alpha1.GroupVersion.Group, Kind: kind.Name}); meta.IsNoMatchError(err) {
		listed()
	}
	changes := source.Kind[client.Object](independentCache{mgr.GetCache()}, kind.New(), memberWatch{l})
	if err := changes.Start(ctx, nil); err != nil {
		return err
	}
	if err := changes.WaitForSync(ctx); err != nil && ctx.Err() == nil {
		return err
	}
	listed()
	return nil
}

// memberWatch is an event handler that needs no queue.
type memberWatch struct{ *lifecycle }

func (w memberWatch) Create(_ context.Context, e event.CreateEvent, _ queue) {
	w.observe(e.Object.(v1alpha1.Object))
}

func (w memberWatch) Update(_ context.Context, e event.UpdateEvent, _ queue) {
	w.observe(e.ObjectNew.(v1alpha1.Object))
}

func (w memberWatch) Delete(_ context.Context, e event.DeleteEvent, _ queue) {
	w.forget(ownerOf(e.Object.(v1alpha1.Object)))
}

func (memberWatch) Generic(context.Context, event.GenericEvent, queue) {}

func ownerOf(obj v1alpha1.Object) graphstore.Owner { return resource.SpecOf(obj).Version.Owner }

// setsBy holds a set for each key, and no empty one.
type setsBy[K, V comparable] map[K]map[V]struct{}

func (s setsBy[K, V]) add(key K, v V) {
	if s[key] == nil {
		s[key] = map[V]struct{}{}
	}
	s[key][v] = struct{}{}
}

func (s setsBy[K, V]) remove(key K, v V) {
	if delete(s[key], v); len(s[key]) == 0 {
		delete(s, key)
	}
}
