package controllers

import (
	"context"
	"sync"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
	"github.com/asterism-graph/asterism/internal/tenancy"
)

// +kubebuilder:rbac:groups="",resources=namespaces,verbs=get

// admission is the gate's answer for a namespace. It holds for the resources that were there when
// it was asked, and for later ones while its witness stands: a namespace cannot go before its resources.
type admission struct {
	refusal error
	askedAt time.Time
	witness types.UID
}

// admit must succeed before a resource reads or writes the store. It fails with
// graphstore.NamespaceReplaced while the store holds the graph of an earlier namespace of the same
// name, and namespaceChanged tells when to ask again. Most calls need no request.
func (l *lifecycle) admit(ctx context.Context, obj v1alpha1.Object) error {
	l.mu.Lock()
	namespace, changes := l.namespaces[obj.GetNamespace()], 0
	if namespace != nil {
		if a := namespace.admission; a != nil && namespace.isCovered(obj.GetUID()) {
			l.mu.Unlock()
			return a.refusal
		}
		changes = namespace.changes
	}
	l.mu.Unlock()

	askedAt := time.Now()
	err := l.gate.Enter(ctx, obj.GetNamespace())
	if err == nil || isReplaced(err) {
		l.mu.Lock()
		defer l.mu.Unlock()
		if namespace != nil && namespace.changes == changes {
			namespace.admission = &admission{refusal: err, askedAt: askedAt, witness: obj.GetUID()}
		}
	}
	return err
}

func isReplaced(err error) bool { return graphstore.ReasonOf(err) == graphstore.NamespaceReplaced }

func (n *namespaceState) isCovered(uid types.UID) bool {
	m, witness := n.byUID[uid], n.byUID[n.admission.witness]
	return m != nil && m.seenAt.Before(n.admission.askedAt) || witness != nil && witness.deletedAt.IsZero()
}

// storeChanged takes the store's notices.
func (l *lifecycle) storeChanged(notice graphstore.Notice) {
	switch {
	case notice.Record != nil || notice.Owner != nil:
	case notice.Space.Name != "":
		l.binder.expect(notice.Space.Namespace)
	case notice.Namespace != "":
		l.discardAdmission(notice.Namespace)
		l.binder.forget(notice.Namespace)
		for _, tell := range l.namespaceChanged {
			tell(notice.Namespace)
		}
	default:
		l.discardAdmission(allNamespaces)
		l.binder.expect(allNamespaces)
	}
}

func (l *lifecycle) discardAdmission(name string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	discard := func(namespace *namespaceState) {
		namespace.admission = nil
		namespace.changes++
	}
	if name == allNamespaces {
		for _, namespace := range l.namespaces {
			discard(namespace)
		}
	} else if namespace := l.namespaces[name]; namespace != nil {
		discard(namespace)
	}
}

// reportRetained says that data outlives a deleted resource. A terminating namespace takes no
// Events, so then this one is about the Namespace.
func (l *lifecycle) reportRetained(ctx context.Context, obj v1alpha1.Object, message string) {
	namespace, err := l.gate.Look(ctx, obj.GetNamespace())
	if err != nil || !namespace.IsTerminating {
		l.events.Eventf(obj, nil, corev1.EventTypeNormal, "Retained", "Reconcile", "%s", resource.Shorten(message))
		return
	}
	message = ownerOf(obj).String() + ": " + message
	log.FromContext(ctx).Info("A deleted namespace leaves data in the store", "detail", message)
	regarding := &corev1.ObjectReference{APIVersion: "v1", Kind: "Namespace", Name: namespace.Name, UID: types.UID(namespace.Tenant.UID)}
	l.events.Eventf(regarding, obj, corev1.EventTypeNormal, "Retained", "Reconcile", "%s", resource.Shorten(message))
}

const allNamespaces = ""

// binder records the tenants of the spaces that no resource and no query leads to: those of an
// upgraded or restored store, and those written straight to etcd. The next tenant would inherit them otherwise.
type binder struct {
	gate  *tenancy.Gate
	store *graphstore.Store

	mu       sync.Mutex
	queue    queue // nil until the controller starts
	expected map[string]bool
}

func newBinder(gate *tenancy.Gate, store *graphstore.Store) *binder {
	return &binder{gate: gate, store: store}
}

func (b *binder) addTo(mgr manager.Manager) error {
	c, err := controller.New("asterism-namespace", mgr, controller.Options{
		Reconciler: b, RateLimiter: workqueue.NewTypedItemExponentialFailureRateLimiter[reconcile.Request](minRetryPause, maxRetryPause),
	})
	if err != nil {
		return err
	}
	return c.Watch(source.Func(func(_ context.Context, q queue) error {
		b.mu.Lock()
		b.queue = q
		b.mu.Unlock()
		b.expect(allNamespaces)
		return nil
	}))
}

// expect queues a namespace, once until the whole store is to be gone through again.
func (b *binder) expect(namespace string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if namespace == allNamespaces {
		b.expected = map[string]bool{}
	}
	if b.queue != nil && b.expected != nil && !b.expected[namespace] {
		b.expected[namespace] = true
		b.queue.Add(reconcile.Request{NamespacedName: types.NamespacedName{Name: namespace}})
	}
}

// forget lets the next change to a namespace's spaces queue it again.
func (b *binder) forget(namespace string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.expected, namespace)
}

func (b *binder) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	if request.Name != allNamespaces {
		if err := b.gate.Enter(ctx, request.Name); !isReplaced(err) {
			return reconcile.Result{}, err
		}
		return reconcile.Result{}, nil
	}
	snapshot, err := b.store.Snapshot(ctx)
	if err != nil {
		return reconcile.Result{}, err
	}
	namespaces, err := snapshot.Namespaces(ctx)
	for _, namespace := range namespaces {
		if namespace != allNamespaces { // a program may use the store without namespaces
			b.expect(namespace)
		}
	}
	return reconcile.Result{}, err
}
