package controllers

import (
	"context"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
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
	client client.Client // reads from the cache
	live   client.Reader
	events events.EventRecorder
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
}

func (r *reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	owner := graphstore.Owner{Namespace: request.Namespace, Kind: r.kind.Name, Name: request.Name}
	obj, err := r.cached(ctx, owner)
	if err != nil {
		return reconcile.Result{}, err
	}
	if obj == nil {
		r.index.forget(owner)
		return reconcile.Result{}, nil
	}
	if !r.index.begin(owner, obj.GetResourceVersion()) {
		return reconcile.Result{}, nil
	}
	p := &pass{reconciler: r, obj: obj, spec: resource.SpecOf(obj).WithCachedItems(), owner: owner, resourceVersion: obj.GetResourceVersion()}
	p.spec.Version.IsCurrent = p.isCurrent
	if obj.GetDeletionTimestamp() == nil {
		err = p.apply(ctx)
	} else if p.hasFinalizer() {
		err = p.finalize(ctx)
	}
	if apierrors.IsConflict(err) || apierrors.IsNotFound(err) || graphstore.ReasonOf(err) == graphstore.Outdated || ctx.Err() != nil {
		err = nil // the cache is behind, and its next event starts the next pass
	}
	return reconcile.Result{}, err
}

func (p *pass) hasFinalizer() bool { return slices.Contains(p.obj.GetFinalizers(), v1alpha1.Finalizer) }

func (p *pass) apply(ctx context.Context) error {
	// The finalizer comes before the first write to the store, or a deletion could leave that behind.
	if !p.hasFinalizer() {
		if err := p.patchFinalizers(ctx, append(slices.Clone(p.obj.GetFinalizers()), v1alpha1.Finalizer)); err != nil {
			return err
		}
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
	}
	return p.conclude(ctx, outcome, append(keys, keysToMaintain(p.spec, outcome.Receipt)...))
}

// conclude reports an outcome, and leaves the resource to wait for keys or to be retried.
func (p *pass) conclude(ctx context.Context, outcome resource.Outcome, keys []watchKey) error {
	reason := graphstore.ReasonOf(outcome.Err)
	if outcome.Err != nil && (reason == "" || reason == graphstore.Outdated || ctx.Err() != nil) {
		return outcome.Err // this says nothing about the resource
	}
	if err := p.report(ctx, outcome); err != nil {
		return err
	}
	state, _, _ := outcome.Verdict()
	if state == resource.Retrying {
		return outcome.Err
	}
	p.index.finish(p.owner, outcome.Receipt.AsOf, state != resource.Waiting, keys)
	return nil
}
