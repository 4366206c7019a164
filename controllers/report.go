package controllers

import (
	"context"
	"encoding/json"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/conversion"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/resource"
)

// statusEquality passes over the JSON of yielded values, which the API server respells, and which
// has its text beside it.
var statusEquality = conversion.EqualitiesOrDie(
	func(a, b metav1.Time) bool { return a.Equal(&b) },
	func(_, _ v1alpha1.Value) bool { return true },
)

// report writes the status if it has changed. Events are for what a person may want to look into,
// so a resource that simply succeeds costs two API writes: its finalizer and its status.
func (p *pass) report(ctx context.Context, outcome resource.Outcome) error {
	p.reportCorrections(outcome)
	old := *p.obj.GetStatus()
	status := outcome.Status(old, p.obj.GetGeneration())
	if statusEquality.DeepEqual(old, status) {
		return nil
	}
	if err := patch(ctx, p, "/status", status); err != nil {
		return err
	}
	p.announce(outcome, old, status)
	return nil
}

// announce records an Event for each thing of note that is new in status.
func (p *pass) announce(outcome resource.Outcome, old, status v1alpha1.Status) {
	state, reason, message := outcome.Verdict()
	wasReady := meta.FindStatusCondition(old.Conditions, v1alpha1.ReadyCondition)
	switch {
	case wasReady != nil && wasReady.Reason == reason && old.ObservedGeneration == status.ObservedGeneration:
	case state == resource.Stalled || state == resource.Retrying:
		p.event(corev1.EventTypeWarning, reason, message)
		if reason == v1alpha1.SupersededReason && p.opts.Superseded != nil {
			p.opts.Superseded()
		}
	case reason == v1alpha1.InUseReason:
		p.event(corev1.EventTypeNormal, reason, message)
	case reason == v1alpha1.ResultConditionNotMet:
		p.event(corev1.EventTypeNormal, reason, "when was false, so the record was left as it is")
	}
	if !statusEquality.DeepEqual(old.Warnings, status.Warnings) && len(status.Warnings) > 0 {
		p.event(corev1.EventTypeWarning, "StoredDifferently", strings.Join(status.Warnings, "; "))
	}
	drifted := meta.FindStatusCondition(status.Conditions, v1alpha1.DriftedCondition)
	if before := meta.FindStatusCondition(old.Conditions, v1alpha1.DriftedCondition); drifted != nil && (before == nil || before.Message != drifted.Message) {
		p.event(corev1.EventTypeWarning, v1alpha1.DriftedCondition, drifted.Message)
	}
}

// reportCorrections names the records in the Event's related object too. The recorder merges Events
// that differ only in their note, and a correction leaves the resource's version as it is.
func (p *pass) reportCorrections(outcome resource.Outcome) {
	if len(outcome.Receipt.Corrected) == 0 {
		return
	}
	if p.opts.DriftCorrected != nil {
		p.opts.DriftCorrected(len(outcome.Receipt.Corrected))
	}
	records := outcome.Corrections()
	related := &corev1.ObjectReference{
		APIVersion: v1alpha1.GroupVersion.String(), Kind: p.owner.Kind, Namespace: p.owner.Namespace, Name: p.owner.Name,
		UID: p.obj.GetUID(), FieldPath: "spec{" + resource.Shorten(records) + "}",
	}
	p.events.Eventf(p.obj, related, corev1.EventTypeWarning, "DriftCorrected", "Reconcile", "%s",
		resource.Shorten("changed or removed outside the resources, and written again: "+records))
}

func (p *pass) event(eventType, reason, message string) {
	p.events.Eventf(p.obj, nil, eventType, reason, "Reconcile", "%s", resource.Shorten(message))
}

func (p *pass) patchFinalizers(ctx context.Context, finalizers []string) error {
	return patch(ctx, p, "/metadata/finalizers", finalizers)
}

// patch replaces one field of the version of the resource that this pass has seen, or fails with a
// conflict. It is a JSON patch, because a merge patch drops nulls.
func patch[T []string | v1alpha1.Status | v1alpha1.ProjectionStatus](ctx context.Context, p *pass, path string, content T) error {
	type operation struct {
		Op    string `json:"op"`
		Path  string `json:"path"`
		Value any    `json:"value"`
	}
	body, err := json.Marshal([]operation{{"replace", "/metadata/resourceVersion", p.resourceVersion}, {"add", path, content}})
	if err != nil {
		return err
	}
	metadata := metadataOf(p.owner)
	if raw := client.RawPatch(types.JSONPatchType, body); path == "/status" {
		err = p.client.Status().Patch(ctx, metadata, raw)
	} else {
		err = p.client.Patch(ctx, metadata, raw)
	}
	if err != nil {
		return err
	}
	p.resourceVersion = metadata.ResourceVersion
	p.index.patched(p.owner, p.resourceVersion)
	return nil
}
