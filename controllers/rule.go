package controllers

import (
	"context"
	"encoding/json"
	"slices"
	"sync"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/tools/events"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/resource"
	"github.com/asterism-graph/asterism/internal/rule"
)

// +kubebuilder:rbac:groups=graph.asterism.dev,resources=rules,verbs=get;list;watch
// +kubebuilder:rbac:groups=graph.asterism.dev,resources=rules/status,verbs=patch

// ruleReconciler keeps a monitor running for each Rule, and copies its latest verdict into the
// status. No query runs in a reconcile, so a slow one holds up no status.
//
// A Rule has nothing in the store, and so needs neither a finalizer nor a receipt.
type ruleReconciler struct {
	opts         Options
	life         *lifecycle
	client       client.Client // reads from the cache
	events       events.EventRecorder
	monitor      *rule.Monitor
	dependencies *ruleDependencies

	// lifetime and queue are the controller's, and are set before its first reconcile.
	lifetime context.Context
	queue    queue

	mu    sync.Mutex
	rules map[types.NamespacedName]*monitoredRule
}

// monitoredRule is one version of a Rule.
type monitoredRule struct {
	uid        types.UID
	generation int64
	stop       context.CancelFunc
	// latest is nil until the first verdict.
	latest *rule.Verdict
}

func addRuleController(mgr manager.Manager, opts Options, life *lifecycle, watches *rule.Watches) error {
	life.namespaceChanged = append(life.namespaceChanged, watches.NotifyNamespace)
	r := &ruleReconciler{
		opts: opts, life: life, client: mgr.GetClient(), events: mgr.GetEventRecorder("asterism"),
		monitor:      rule.NewMonitor(opts.Store, opts.queryLimits(), watches, opts.RuleRan),
		dependencies: &ruleDependencies{live: mgr.GetAPIReader(), informers: mgr.GetCache(), watches: watches, isWatched: map[string]bool{}},
		rules:        map[types.NamespacedName]*monitoredRule{},
	}
	c, err := controller.New("rule", mgr, controller.Options{
		Reconciler: r, MaxConcurrentReconciles: workers, CacheSyncTimeout: crdPatience,
		RateLimiter: workqueue.NewTypedItemExponentialFailureRateLimiter[reconcile.Request](minRetryPause, maxRetryPause),
	})
	if err != nil {
		return err
	}
	if err := c.Watch(source.Func(r.start)); err != nil {
		return err
	}
	return c.Watch(source.Kind[client.Object](independentCache{mgr.GetCache()}, &v1alpha1.Rule{}, &handler.EnqueueRequestForObject{}))
}

func (r *ruleReconciler) start(ctx context.Context, q queue) error {
	r.lifetime, r.queue = ctx, q
	return nil
}

func (r *ruleReconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	obj := &v1alpha1.Rule{}
	err := r.client.Get(ctx, request.NamespacedName, obj)
	if isAbsent(err) {
		r.forget(request.NamespacedName)
		return reconcile.Result{}, nil
	} else if err != nil {
		return reconcile.Result{}, err
	}
	if verdict := r.verdictOn(obj); verdict != nil {
		err = r.report(ctx, obj, *verdict)
	}
	if apierrors.IsConflict(err) || apierrors.IsNotFound(err) || ctx.Err() != nil {
		err = nil // the cache is behind, and its next event starts the next reconcile
	}
	return reconcile.Result{}, err
}

func (r *ruleReconciler) forget(name types.NamespacedName) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if m := r.rules[name]; m != nil {
		m.stop()
		delete(r.rules, name)
	}
	if r.opts.RuleChanged != nil {
		r.opts.RuleChanged(name, nil)
	}
}

// verdictOn returns the latest verdict on this version of a Rule, and starts to monitor one that is new.
func (r *ruleReconciler) verdictOn(obj *v1alpha1.Rule) *rule.Verdict {
	name := client.ObjectKeyFromObject(obj)
	r.mu.Lock()
	defer r.mu.Unlock()
	if old := r.rules[name]; old != nil {
		if old.uid == obj.UID && old.generation == obj.Generation {
			return old.latest
		}
		old.stop()
	}
	ctx, stop := context.WithCancel(r.lifetime)
	m := &monitoredRule{uid: obj.UID, generation: obj.Generation, stop: stop}
	r.rules[name] = m
	go r.monitor.Run(ctx, obj, r.gate(obj), func(verdict rule.Verdict) {
		r.mu.Lock()
		defer r.mu.Unlock()
		m.latest = &verdict
		r.queue.Add(reconcile.Request{NamespacedName: name})
	})
	return nil
}

// gate keeps a Rule from the graph of an earlier namespace, and holds it back until its dependsOn has
// been met once. A later edit of a dependency does not make it wait again, or every commit would take
// its verdict away for a moment.
func (r *ruleReconciler) gate(obj *v1alpha1.Rule) rule.Gate {
	isMet := obj.Status.ObservedGeneration == obj.Generation && obj.Status.Violations != nil
	return func(ctx context.Context) error {
		if err := r.life.admit(ctx, obj); err != nil || isMet {
			return err
		}
		err := r.dependencies.check(ctx, resource.SpecOf(obj).Dependencies())
		isMet = err == nil
		return err
	}
}

// report writes the status if it has changed.
func (r *ruleReconciler) report(ctx context.Context, obj *v1alpha1.Rule, verdict rule.Verdict) error {
	old, reported := obj.Status, obj.DeepCopy()
	if reported.Status = verdict.Status(obj); !equality.Semantic.DeepEqual(old, reported.Status) {
		body, err := json.Marshal([]jsonPatchOperation{{"replace", "/metadata/resourceVersion", obj.ResourceVersion}, {"add", "/status", reported.Status}})
		if err != nil {
			return err
		}
		if err := r.client.Status().Patch(ctx, reported, client.RawPatch(types.JSONPatchType, body)); err != nil {
			return err
		}
		r.announce(reported, old, verdict)
	}
	if r.opts.RuleChanged != nil {
		r.opts.RuleChanged(client.ObjectKeyFromObject(obj), reported)
	}
	return nil
}

// announce records an Event if the verdict has changed. As with the other kinds, a new Rule has none
// for waiting, nor for simply succeeding.
func (r *ruleReconciler) announce(obj *v1alpha1.Rule, old v1alpha1.RuleStatus, verdict rule.Verdict) {
	state, reason, message := verdict.State()
	was := meta.FindStatusCondition(old.Conditions, v1alpha1.ReadyCondition)
	isFirst := was == nil || old.Violations == nil && meta.IsStatusConditionTrue(old.Conditions, v1alpha1.ReconcilingCondition)
	isSame := was != nil && was.Reason == reason &&
		equality.Semantic.DeepEqual(old.Violations, obj.Status.Violations) && slices.Equal(old.Examples, obj.Status.Examples)
	eventType := corev1.EventTypeWarning
	if reason == v1alpha1.SatisfiedReason {
		eventType = corev1.EventTypeNormal
	}
	if !isSame && (!isFirst || state != resource.Waiting && reason != v1alpha1.SatisfiedReason) {
		r.events.Eventf(obj, nil, eventType, reason, "Judge", "%s", resource.Shorten(message))
	}
}

type jsonPatchOperation struct {
	Op    string `json:"op"`
	Path  string `json:"path"`
	Value any    `json:"value"`
}
