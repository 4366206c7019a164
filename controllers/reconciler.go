package controllers

import (
	"context"

	"k8s.io/client-go/tools/events"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// reconciler reconciles the resources of one kind.
type reconciler struct {
	kind   resource.Kind
	opts   Options
	index  *wakeIndex
	life   *lifecycle
	client client.Client // reads from the cache
	live   client.Reader
	events events.EventRecorder
	// projections is set if the kind is Projection.
	projections *projections
}

// pass is one reconcile of one resource.
type pass struct {
	*reconciler
	// obj shares its memory with the cache, and is never changed.
	obj   v1alpha1.Object
	spec  resource.Spec
	owner graphstore.Owner
	// resourceVersion is obj's, and then that of each patch.
	resourceVersion string
	// wasTried is set once the spec has had its chance to take over from a deleted resource.
	wasTried bool
}

func (r *reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	owner := graphstore.Owner{Namespace: request.Namespace, Kind: r.kind.Name, Name: request.Name}
	arrival := r.life.arrivalOf(owner) // first, so that the cache has what arrived
	obj, err := r.cached(ctx, owner)
	if err != nil {
		return reconcile.Result{}, err
	}
	if obj == nil {
		if r.index.forget(owner); r.projections != nil {
			r.projections.forget(owner)
		}
		return reconcile.Result{}, nil
	}
	if !r.index.begin(owner, obj.GetResourceVersion()) {
		if arrival != nil && r.index.isIdle(owner) {
			r.life.tried(arrival)
		}
		return reconcile.Result{}, nil
	}
	p := &pass{reconciler: r, obj: obj, spec: resource.SpecOf(obj).WithCachedItems(), owner: owner, resourceVersion: obj.GetResourceVersion()}
	p.spec.Version.IsCurrent = p.isCurrent
	var result reconcile.Result
	switch {
	case r.projections != nil:
		result.RequeueAfter, err = p.project(ctx)
	case obj.GetDeletionTimestamp() == nil:
		err = p.apply(ctx)
	case hasFinalizer(obj):
		result.RequeueAfter, err = p.finalize(ctx)
	}
	if arrival != nil && (p.wasTried || isRefusal(err)) {
		r.life.tried(arrival)
	}
	switch {
	case isStale(err) || graphstore.ReasonOf(err) == graphstore.Outdated || ctx.Err() != nil:
		return reconcile.Result{}, nil //nolint:nilerr // the cache's next event starts the next pass
	case err != nil:
		return reconcile.Result{}, err
	}
	return result, nil
}

func (p *pass) apply(ctx context.Context) error {
	tenant := []watchKey{namespaceKey(p.owner.Namespace)}
	p.index.listen(p.owner, tenant)
	if err := p.life.admit(ctx, p.obj); err != nil {
		return p.conclude(ctx, resource.Outcome{Err: err}, tenant)
	}
	if size := sizeOf(p.obj); size > resource.MaxObjectBytes {
		return p.refuseOversized(ctx, size)
	}
	if err := p.addFinalizer(ctx); err != nil {
		return err
	}
	keys := keysToApply(p.spec)
	p.index.listen(p.owner, keys)
	var outcome resource.Outcome
	if cycle := p.findCycle(ctx); cycle != nil {
		outcome = p.spec.Refuse(ctx, p.opts.Store, resource.CycleError(cycle))
		for _, member := range cycle[1 : len(cycle)-1] {
			keys = append(keys, resourceKey(member))
		}
	} else {
		after, err := p.dependencies(ctx)
		if err != nil {
			return err
		}
		outcome = p.spec.Apply(ctx, p.opts.Store, after)
	}
	if outcome.Err == nil {
		keys = nil
		p.retryWaiters(outcome.Receipt)
	}
	return p.conclude(ctx, outcome, append(keys, keysToMaintain(p.spec, outcome.Receipt)...))
}

// retryWaiters keeps deletions waiting for the resources that this one may have unblocked. The
// store's notice would wake them too, but only after this one has stopped counting as an arrival.
func (p *pass) retryWaiters(receipt graphstore.Receipt) {
	if receipt.Revision < receipt.AsOf && p.obj.GetStatus().ObservedGeneration == p.obj.GetGeneration() {
		return // nothing is new
	}
	key := receiptKey(p.owner)
	if p.spec.Defines != "" {
		key = catalogKey(p.spec.Space)
	}
	p.life.expectRetries(p.index.unapplied(key, p.owner))
}

// conclude reports an outcome, and leaves the resource to wait for keys or to be retried.
func (p *pass) conclude(ctx context.Context, outcome resource.Outcome, keys []watchKey) error {
	reason := graphstore.ReasonOf(outcome.Err)
	if outcome.Err != nil && (reason == "" || reason == graphstore.Outdated || ctx.Err() != nil) {
		return outcome.Err // this says nothing about the resource
	}
	// A full store must not hold up the deletions that would free it.
	p.wasTried = reason != graphstore.StoreUnavailable && reason != graphstore.WriteConflict
	if err := p.report(ctx, outcome); err != nil {
		return err
	}
	state, _, _ := outcome.Verdict()
	if state == resource.Retrying {
		return outcome.Err
	}
	p.index.finish(p.owner, outcome.Receipt.AsOf, state, keys)
	return nil
}
