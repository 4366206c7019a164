package controllers

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

func hasFinalizer(obj v1alpha1.Object) bool {
	return slices.Contains(obj.GetFinalizers(), v1alpha1.Finalizer)
}

// finalize ends a deleted resource in the store, and then lets it go. wait, unless 0, is when to try again.
func (p *pass) finalize(ctx context.Context) (wait time.Duration, err error) {
	plan, err := p.life.planRelease(ctx, p.obj)
	switch {
	case err != nil:
		return 0, p.conclude(ctx, resource.Outcome{Err: err}, nil)
	case plan.wait > 0:
		return plan.wait, nil
	case plan.leavesStore:
		return 0, p.removeFinalizer(ctx)
	}

	var keys []watchKey
	if p.spec.Defines != "" {
		keys = []watchKey{successionKey(p.spec), dependentsKey(p.obj.GetUID())}
		p.index.listen(p.owner, keys)
	}
	users, hasSuccessor := p.life.relatives(p.spec)
	if len(users) > 0 {
		if hasMore, err := p.life.collectDependents(ctx, p.obj); hasMore || err != nil {
			return minDeletionPause, err
		}
		slices.SortFunc(users, func(a, b graphstore.Owner) int {
			return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Name, b.Name))
		})
		return 0, p.conclude(ctx, resource.Outcome{Err: resource.InUseError(users)}, keys)
	}
	kept, err := p.spec.Release(ctx, p.opts.Store, hasSuccessor)
	switch {
	case err != nil:
		return 0, p.conclude(ctx, resource.Outcome{Err: err}, keys)
	case hasSuccessor && p.spec.Defines != "":
		p.life.reportRetained(ctx, p.obj, p.spec.Defines+" stays in the store because another resource defines it")
	case kept:
		p.life.reportRetained(ctx, p.obj, p.spec.Defines+" stays in the store because it holds records; drop it with nGQL if they are not wanted")
	}
	return 0, p.removeFinalizer(ctx)
}

// addFinalizer must come before the first write to the store, or a deletion could leave that behind.
func (p *pass) addFinalizer(ctx context.Context) error {
	if hasFinalizer(p.obj) {
		return nil
	}
	return p.patchFinalizers(ctx, append(slices.Clone(p.obj.GetFinalizers()), v1alpha1.Finalizer))
}

func (p *pass) removeFinalizer(ctx context.Context) error {
	return p.patchFinalizers(ctx, slices.DeleteFunc(slices.Clone(p.obj.GetFinalizers()), func(f string) bool { return f == v1alpha1.Finalizer }))
}
