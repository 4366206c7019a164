// Package controllers keeps a graph store in line with the resources in a cluster.
//
// One reconciler serves the six kinds that write. It holds the finalizer, hands the spec to the store, and
// copies the receipt into the status; what a resource means is decided in the store's transaction.
// A resource is woken by a change to something that its last reconcile looked at. Only a deleted one
// polls, in memory, while it waits for a successor.
//
// A Projection goes through the same reconciler, one batch of objects at a time. A Rule has its own.
package controllers

import (
	"context"
	"fmt"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	clientgoscheme "k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/resource"
	"github.com/asterism-graph/asterism/internal/rule"
)

// +kubebuilder:rbac:groups=graph.asterism.dev,resources=graphspaces;tags;edgetypes;vertices;edges;subgraphs,verbs=get;list;watch;patch
// +kubebuilder:rbac:groups=graph.asterism.dev,resources=graphspaces/status;tags/status;edgetypes/status;vertices/status;edges/status;subgraphs/status,verbs=patch
// +kubebuilder:rbac:groups=apiextensions.k8s.io,resources=customresourcedefinitions,verbs=get
// +kubebuilder:rbac:groups=events.k8s.io,resources=events,verbs=create;patch

const (
	// workers is per kind. They mostly wait for the API server, and share their etcd transactions.
	workers       = 16
	minRetryPause = 50 * time.Millisecond
	maxRetryPause = 5 * time.Second
	// A kind whose CRD is missing waits for it without stopping the others, which may have
	// finalizers to release.
	crdPatience = 100 * 365 * 24 * time.Hour
)

// Options configures the controllers.
type Options struct {
	// Store is where the graph is kept. The manager runs its Follow, and the caller closes it.
	Store *graphstore.Store
	// MirrorBytes is the memory budget of the store's mirror.
	MirrorBytes int64
	// DeletionGracePeriod is how long a deleted resource keeps its data, so that a renamed one can take it over.
	DeletionGracePeriod time.Duration
	// Superseded, if set, is called when a resource loses a declaration to another.
	Superseded func()
	// DriftCorrected, if set, is called with the number of records that were written again.
	DriftCorrected func(records int)
	// RuleChanged, if set, is called with a Rule whose status is up to date, or with nil once it is gone.
	RuleChanged func(name types.NamespacedName, rule *v1alpha1.Rule)
	// RuleRan, if set, is called with the time that each run of a Rule's query took.
	RuleRan func(time.Duration)
	// ProjectionChanged, if set, is called with the status of a Projection, or with nil once it is gone.
	ProjectionChanged func(name types.NamespacedName, status *v1alpha1.ProjectionStatus)
	// QueryTimeout, QueryMaxRows and QueryMaxMemory, in bytes, bound each query of a Rule or a Projection.
	// With 0, they are 10 s, a million rows and 128 MiB.
	QueryTimeout   time.Duration
	QueryMaxRows   int
	QueryMaxMemory int64
}

func (o Options) queryLimits() query.Options {
	return query.Options{Timeout: o.QueryTimeout, MaxRows: o.QueryMaxRows, MaxMemory: o.QueryMaxMemory}
}

// NewManager returns a manager that runs the controllers. It sets the scheme and the cache's
// transform in managerOptions.
func NewManager(config *rest.Config, managerOptions manager.Options, opts Options) (manager.Manager, error) {
	managerOptions.Scheme = runtime.NewScheme()
	builder := runtime.NewSchemeBuilder(clientgoscheme.AddToScheme, v1alpha1.AddToScheme)
	if err := builder.AddToScheme(managerOptions.Scheme); err != nil {
		return nil, err
	}
	managerOptions.Cache.DefaultTransform = trimForCache
	mgr, err := manager.New(config, managerOptions)
	if err != nil {
		return nil, err
	}
	index := newWakeIndex()
	life, err := newLifecycle(mgr, opts, index)
	if err != nil {
		return nil, err
	}
	watches := &rule.Watches{}
	projected := newProjections(mgr, opts, index, watches)
	for _, kind := range resource.AllKinds {
		r := &reconciler{
			kind: kind, opts: opts, index: index, life: life,
			client: mgr.GetClient(), live: mgr.GetAPIReader(), events: mgr.GetEventRecorder("asterism"),
		}
		switch kind.Name {
		case v1alpha1.RuleKind:
			err = addRuleController(mgr, opts, life, watches)
		case v1alpha1.ProjectionKind:
			r.projections = projected
			err = r.addTo(mgr, source.Func(projected.start))
		default:
			err = r.addTo(mgr)
		}
		if err != nil {
			return nil, fmt.Errorf("setting up the %s controller: %w", kind.Name, err)
		}
	}
	return mgr, mgr.Add(storeWatch{opts.Store, graphstore.FollowOptions{
		MirrorBytes: opts.MirrorBytes,
		Notify: func(notice graphstore.Notice) {
			if life.storeChanged(notice); notice.Namespace != "" {
				return // the others would take it for a change to everything
			}
			index.storeChanged(notice)
			projected.storeChanged(notice)
			watches.Notify(notice)
		},
		Interrupted: func(err error) {
			mgr.GetLogger().Info("Watching the store again", "because", err.Error())
			watches.Notify(graphstore.Notice{}) // without the watch, no verdict is known to be current
		},
	}})
}

func (r *reconciler) addTo(mgr manager.Manager, sources ...source.Source) error {
	c, err := controller.New(strings.ToLower(r.kind.Name), mgr, controller.Options{
		Reconciler: r, MaxConcurrentReconciles: workers, CacheSyncTimeout: crdPatience, UsePriorityQueue: new(true),
		RateLimiter: workqueue.NewTypedItemExponentialFailureRateLimiter[reconcile.Request](minRetryPause, maxRetryPause),
	})
	if err != nil {
		return err
	}
	for _, s := range sources {
		if err := c.Watch(s); err != nil {
			return err
		}
	}
	return c.Watch(source.Kind[client.Object](independentCache{mgr.GetCache()}, r.kind.New(), clusterWatch{r.index}))
}

// independentCache makes a source.Kind wait for its own informer only, and not for all of them: one
// whose CRD goes before its first list never syncs. A read of another kind still waits for that kind.
type independentCache struct{ cache.Cache }

func (independentCache) WaitForCacheSync(context.Context) bool { return true }

// storeWatch runs on every replica, since those that are not the leader answer queries too.
type storeWatch struct {
	store *graphstore.Store
	opts  graphstore.FollowOptions
}

func (w storeWatch) Start(ctx context.Context) error { return w.store.Follow(ctx, w.opts) }
func (storeWatch) NeedLeaderElection() bool          { return false }
