package controllers

import (
	"context"
	"encoding/json"
	"strconv"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// droppedBytes is an annotation of the cache's copy alone: how much trimForCache has taken out of it.
const droppedBytes = "graph.asterism.dev/dropped-bytes"

// trimForCache keeps two more copies of each spec out of the cache.
func trimForCache(cached any) (any, error) {
	const worthNoting = 4 << 10
	obj, ok := cached.(client.Object)
	if !ok {
		return cached, nil
	}
	annotations := obj.GetAnnotations()
	dropped := len(annotations[corev1.LastAppliedConfigAnnotation])
	for _, entry := range obj.GetManagedFields() {
		if entry.FieldsV1 != nil {
			dropped += entry.FieldsV1.Size()
		}
	}
	obj.SetManagedFields(nil)
	delete(annotations, corev1.LastAppliedConfigAnnotation)
	if _, isOurs := obj.(v1alpha1.Object); isOurs && dropped > worthNoting {
		if annotations == nil {
			annotations = map[string]string{}
		}
		annotations[droppedBytes] = strconv.Itoa(dropped)
		obj.SetAnnotations(annotations)
	}
	return cached, nil
}

// sizeOf returns, to a few KiB, the bytes that a cached resource takes in the cluster, less its status.
func sizeOf(obj v1alpha1.Object) int {
	whole, _ := json.Marshal(obj) // it came from JSON
	dropped, _ := strconv.Atoi(obj.GetAnnotations()[droppedBytes])
	if len(whole)+dropped <= resource.MaxObjectBytes {
		return len(whole) + dropped // near enough
	}
	status, _ := json.Marshal(obj.GetStatus())
	return len(whole) - len(status) + dropped
}

// refuseOversized stalls a resource that the admission policy should have kept out. Deleting one
// that has a finalizer is a write, which the API server refuses if the resource cannot grow. So
// it keeps the finalizer only if it has something in the store, and then at the cost of its status if need be.
func (p *pass) refuseOversized(ctx context.Context, size int) error {
	const roomForStatus = 16 << 10
	outcome := p.spec.Refuse(ctx, p.opts.Store, resource.OversizedError(size))
	keys := keysToMaintain(p.spec, outcome.Receipt)
	if graphstore.ReasonOf(outcome.Err) != graphstore.TooLarge {
		return p.conclude(ctx, outcome, keys)
	}
	needsFinalizer := outcome.Receipt.Space.Name != ""
	if hasFinalizer(p.obj) && !needsFinalizer {
		if err := p.removeFinalizer(ctx); err != nil {
			return err
		}
	}
	if size+roomForStatus < resource.ClusterObjectBytes {
		return p.conclude(ctx, outcome, keys)
	}
	if !needsFinalizer && p.conclude(ctx, outcome, keys) == nil {
		return nil // the status did fit
	}
	if len(p.obj.GetStatus().Conditions) > 0 {
		if err := patch(ctx, p, "/status", v1alpha1.Status{}); err != nil {
			return err
		}
	}
	p.wasTried = true
	p.event(corev1.EventTypeWarning, v1alpha1.TooLargeReason, outcome.Err.Error())
	p.index.finish(p.owner, outcome.Receipt.AsOf, resource.Stalled, keys)
	return nil
}
