package graphtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/yaml"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/resource"
)

const (
	pollInterval = 10 * time.Millisecond
	// defaultPatience bounds WaitReady where its context does not.
	defaultPatience = time.Minute
)

// Apply applies YAML documents to a namespace, server-side. A document without an apiVersion is
// taken to be of Asterism's group.
func (e *Env) Apply(ctx context.Context, namespace, manifests string) error {
	decoder := yaml.NewYAMLToJSONDecoder(strings.NewReader(manifests))
	for number := 1; ; number++ {
		var document runtime.RawExtension
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil && len(document.Raw) > 0 {
			err = e.applyJSON(ctx, namespace, document.Raw)
		}
		if err != nil {
			return fmt.Errorf("document %d: %w", number, err)
		}
	}
}

func (e *Env) applyJSON(ctx context.Context, namespace string, document []byte) error {
	obj := &unstructured.Unstructured{}
	if err := obj.UnmarshalJSON(document); err != nil {
		return err
	}
	if obj.GetAPIVersion() == "" {
		obj.SetAPIVersion(v1alpha1.GroupVersion.String())
	}
	if obj.GetNamespace() == "" {
		obj.SetNamespace(namespace)
	}
	return e.Client.Apply(ctx, client.ApplyConfigurationFromUnstructured(obj), client.FieldOwner("graphtest"), client.ForceOwnership)
}

// WaitReady waits until each of Asterism's resources in a namespace is Ready for its current
// generation, and the deleted ones are gone. It fails as soon as one is stalled, and otherwise when
// ctx ends or, if ctx has no deadline, after a minute. A violated Rule of severity Error is not Ready.
func (e *Env) WaitReady(ctx context.Context, namespace string) error {
	if _, ok := ctx.Deadline(); !ok {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, defaultPatience)
		defer cancel()
	}
	pending := "the first look"
	for {
		found, err := e.firstPending(ctx, namespace)
		if ctx.Err() != nil {
			return fmt.Errorf("still waiting for %s: %w", pending, ctx.Err())
		}
		if err != nil || found == "" {
			return err
		}
		pending = found
		time.Sleep(pollInterval)
	}
}

// firstPending describes a resource that is not Ready yet, if there is one.
func (e *Env) firstPending(ctx context.Context, namespace string) (pending string, err error) {
	for _, kind := range resource.AllKinds {
		list := kind.NewList()
		if err := e.Client.List(ctx, list, client.InNamespace(namespace)); err != nil {
			return "", err
		}
		err := meta.EachListItem(list, func(item runtime.Object) error {
			obj := item.(v1alpha1.Object)
			name, status := kind.Name+"/"+obj.GetName(), obj.GetStatus()
			ready := meta.FindStatusCondition(status.Conditions, v1alpha1.ReadyCondition)
			switch {
			case ready == nil || status.ObservedGeneration != obj.GetGeneration():
				pending = cmp.Or(pending, name)
			case meta.IsStatusConditionTrue(status.Conditions, v1alpha1.StalledCondition):
				return fmt.Errorf("%s is stalled with %s: %s", name, ready.Reason, ready.Message)
			case ready.Status != metav1.ConditionTrue:
				pending = cmp.Or(pending, fmt.Sprintf("%s (%s: %s)", name, ready.Reason, ready.Message))
			}
			return nil
		})
		if err != nil {
			return "", err
		}
	}
	return pending, nil
}
