package controllers

import (
	"context"

	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/priorityqueue"
	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/asterism-graph/asterism/api/v1alpha1"
)

type queue = workqueue.TypedRateLimitingInterface[reconcile.Request]

// clusterWatch tells the index of the cluster's events. It is not a handler.Funcs, which would
// rank everything in the first list low, even a resource that was created while no manager ran.
type clusterWatch struct{ *wakeIndex }

func (w clusterWatch) Create(_ context.Context, e event.CreateEvent, q queue) {
	w.take(q, e.Object)
}
func (w clusterWatch) Delete(_ context.Context, e event.DeleteEvent, q queue) {
	w.take(q, e.Object)
}
func (w clusterWatch) Generic(context.Context, event.GenericEvent, queue) {}

func (w clusterWatch) Update(_ context.Context, e event.UpdateEvent, q queue) {
	w.take(q, e.ObjectNew)
}

func (w clusterWatch) take(q queue, changed client.Object) {
	obj := changed.(v1alpha1.Object)
	owner := ownerOf(obj)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.queues[owner.Kind] = q.(priorityqueue.PriorityQueue[reconcile.Request])
	priority := 0
	if looksSettled(obj) {
		priority = handler.LowPriority
	}
	w.enqueue(owner, priority)
	w.announce(resourceKey(owner), anyRevision, 0)
}

// looksSettled reports whether the status says that there is nothing to do.
func looksSettled(obj v1alpha1.Object) bool {
	status := obj.GetStatus()
	return status.ObservedGeneration == obj.GetGeneration() && obj.GetDeletionTimestamp() == nil &&
		!meta.IsStatusConditionTrue(status.Conditions, v1alpha1.ReconcilingCondition)
}
