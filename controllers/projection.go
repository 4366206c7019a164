package controllers

import (
	"cmp"
	"context"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/projection"
	"github.com/asterism-graph/asterism/internal/resource"
)

// +kubebuilder:rbac:groups=graph.asterism.dev,resources=projections,verbs=get;list;watch;patch
// +kubebuilder:rbac:groups=graph.asterism.dev,resources=projections/status,verbs=patch
// +kubebuilder:rbac:groups="",resources=serviceaccounts,verbs=impersonate,resourceNames=asterism-reader

// countInterval is the least time between two writes of a status whose reason stays the same. Otherwise
// each object that comes would cost the API server a second write.
const countInterval = time.Second

// sourcePatience is how long deletions wait for a new Projection whose source is unavailable. It may be a renamed one.
const sourcePatience = 5 * time.Minute

// projectionPass is one reconcile of a Projection. It writes one batch of objects, and queues the next
// reconcile if there are more, so a large Projection holds up no other.
type projectionPass struct {
	*pass
	sync *projectionSync
	// keys is what the pass has looked at. The Syncer itself knows which records and receipts concern it.
	keys []watchKey
}

// project reconciles a Projection. wait, unless 0, is when to do so again.
func (p *pass) project(ctx context.Context) (wait time.Duration, err error) {
	pp := &projectionPass{pass: p, sync: p.projections.syncOf(p.obj.(*v1alpha1.Projection), p.spec.Version)}
	pp.sync.isQueued.Store(false)
	if p.obj.GetDeletionTimestamp() == nil {
		return pp.advance(ctx)
	}
	if pp.sync.stopReading(); !hasFinalizer(p.obj) {
		return 0, nil
	}
	return pp.release(ctx)
}

func (p *projectionPass) listen(keys ...watchKey) {
	p.keys = append(p.keys, keys...)
	p.index.listen(p.owner, keys)
}

func (p *projectionPass) advance(ctx context.Context) (wait time.Duration, err error) {
	p.listen(namespaceKey(p.owner.Namespace))
	if err := p.life.admit(ctx, p.obj); err != nil {
		if isReplaced(err) {
			p.sync.stopReading()
		}
		return p.settle(ctx, err)
	}
	size := sizeOf(p.obj)
	if size > resource.MaxObjectBytes && !hasFinalizer(p.obj) {
		return 0, p.refuseOversized(ctx, size)
	}
	if err := p.addFinalizer(ctx); err != nil {
		return 0, err
	}
	p.listen(keysToApply(p.spec)...)
	obstacle := p.checkCycles(ctx)
	if size > resource.MaxObjectBytes {
		obstacle = resource.OversizedError(size)
	}
	switch {
	case obstacle != nil && graphstore.ReasonOf(obstacle) == "":
		return 0, obstacle
	case obstacle != nil || !p.sync.IsValid():
		p.sync.stopReading()
	default:
		var isReady bool
		if isReady, obstacle = p.projections.read(ctx, p.sync); !isReady {
			return 0, obstacle
		}
	}
	after, err := p.dependencies(ctx)
	if err != nil {
		return 0, err
	}
	hasMore, err := p.sync.Step(ctx, after)
	if hasMore {
		p.sync.wake()
		return 0, nil
	}
	return p.settle(ctx, cmp.Or(err, obstacle))
}

// checkCycles fails with DependencyCycle if the Projection waits for itself, or reads what it writes.
func (p *projectionPass) checkCycles(ctx context.Context) error {
	if cycle := p.findCycle(ctx); cycle != nil {
		for _, member := range cycle[1 : len(cycle)-1] {
			p.keys = append(p.keys, resourceKey(member))
		}
		return resource.CycleError(cycle)
	}
	if p.sync.Source().Query == nil {
		return nil
	}
	p.listen(projectionsKey(p.owner.Namespace))
	var list v1alpha1.ProjectionList
	if err := p.client.List(ctx, &list, client.InNamespace(p.owner.Namespace), client.UnsafeDisableDeepCopy); err != nil {
		return err
	}
	var others []*v1alpha1.Projection
	for i := range list.Items {
		if list.Items[i].DeletionTimestamp == nil {
			others = append(others, &list.Items[i])
		}
	}
	return projection.Cycle(p.sync.obj, others)
}

// release gives up the records of a deleted Projection, and then lets it go.
func (p *projectionPass) release(ctx context.Context) (wait time.Duration, err error) {
	plan, err := p.life.planRelease(ctx, p.obj)
	if err != nil {
		return p.settle(ctx, err)
	} else if plan.wait > 0 {
		return plan.wait, nil
	}
	if !plan.leavesStore {
		if hasMore, err := p.sync.Release(ctx); err != nil {
			return p.settle(ctx, err)
		} else if hasMore {
			p.sync.wake()
			return 0, nil
		}
	}
	return 0, p.removeFinalizer(ctx)
}

// settle is conclude for a Projection that has done what it can. obstacle is what holds up all its objects.
func (p *projectionPass) settle(ctx context.Context, obstacle error) (wait time.Duration, err error) {
	reason := graphstore.ReasonOf(obstacle)
	if obstacle != nil && (reason == "" || reason == graphstore.Outdated || ctx.Err() != nil) {
		return 0, obstacle
	}
	awaitsSource := reason == v1alpha1.SourceUnavailableReason && time.Since(p.sync.startedAt) < sourcePatience
	p.wasTried = reason != graphstore.StoreUnavailable && reason != graphstore.WriteConflict && !awaitsSource
	if obstacle == nil && !isApplied(p.obj) {
		p.life.expectRetries(p.index.unapplied(receiptKey(p.owner), p.owner))
	}
	outcome := p.sync.Outcome(obstacle)
	if wait, err = p.reportObjects(ctx, outcome); err != nil {
		return 0, err
	}
	state, _, _ := outcome.Verdict()
	if state == resource.Retrying || awaitsSource {
		return 0, obstacle
	}
	p.index.finish(p.owner, unfinished, state, p.keys) // only the Syncer can tell an echo from a change
	return wait, nil
}

// reportObjects writes the status if it has changed, or says how long to wait before that.
func (p *projectionPass) reportObjects(ctx context.Context, outcome resource.Outcome) (wait time.Duration, err error) {
	outcome.Receipt.Corrected = p.sync.TakeCorrected()
	p.reportCorrections(outcome)
	old := p.obj.(*v1alpha1.Projection).Status
	status := p.sync.Status(old, outcome)
	if !statusEquality.DeepEqual(old, status) {
		_, reason, _ := outcome.Verdict()
		was := meta.FindStatusCondition(old.Conditions, v1alpha1.ReadyCondition)
		if wait = countInterval - time.Since(p.sync.reportedAt); wait > 0 && was != nil && was.Reason == reason {
			return wait, nil
		}
		if err := patch(ctx, p.pass, "/status", status); err != nil {
			return 0, err
		}
		p.sync.reportedAt = time.Now()
		announced := status.Status
		announced.Warnings = nil // they come and go with the objects, and need not be about stored values
		p.announce(outcome, old.Status, announced)
	}
	p.projections.measure(p.owner, &status)
	return 0, nil
}
