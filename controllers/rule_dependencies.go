package controllers

import (
	"context"
	"sync"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	toolscache "k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
	"github.com/asterism-graph/asterism/internal/rule"
)

// ruleDependencies answers for the dependsOn of Rules. It goes by status, since a Rule has no
// transaction in which to compare receipts.
type ruleDependencies struct {
	live      client.Reader
	informers cache.Informers
	watches   *rule.Watches

	mu        sync.Mutex
	isWatched map[string]bool // by kind
}

// check fails with DependencyNotReady unless the current spec of each resource has been applied. They
// are read live: one commit often edits a Rule and its dependency, and the cache may have seen only the first.
func (d *ruleDependencies) check(ctx context.Context, dependencies []graphstore.Owner) error {
	for _, dependency := range dependencies {
		kind, ok := resource.KindNamed(dependency.Kind)
		if !ok {
			return rule.DependencyError(dependency)
		}
		if err := d.watch(ctx, kind); err != nil {
			return err
		}
		obj := kind.New()
		if err := d.live.Get(ctx, client.ObjectKey{Namespace: dependency.Namespace, Name: dependency.Name}, obj); client.IgnoreNotFound(err) != nil {
			return err
		}
		if !isApplied(obj) {
			return rule.DependencyError(dependency)
		}
	}
	return nil
}

func isApplied(obj v1alpha1.Object) bool {
	status := obj.GetStatus()
	ready := meta.FindStatusCondition(status.Conditions, v1alpha1.ReadyCondition)
	return ready != nil && status.ObservedGeneration == obj.GetGeneration() &&
		(ready.Status == metav1.ConditionTrue || ready.Reason == v1alpha1.SupersededReason || ready.Reason == v1alpha1.ObjectsFailedReason)
}

// watch has every change to a resource of this kind wake the Rules that wait for it.
func (d *ruleDependencies) watch(ctx context.Context, kind resource.Kind) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.isWatched[kind.Name] {
		return nil
	}
	informer, err := d.informers.GetInformer(ctx, kind.New(), cache.BlockUntilSynced(false))
	if err != nil {
		return err
	}
	changed := func(obj any) {
		if obj, ok := obj.(client.Object); ok {
			d.watches.Notify(graphstore.Notice{Owner: &graphstore.Owner{Namespace: obj.GetNamespace(), Kind: kind.Name, Name: obj.GetName()}})
		}
	}
	_, err = informer.AddEventHandler(toolscache.ResourceEventHandlerFuncs{AddFunc: changed, UpdateFunc: func(_, obj any) { changed(obj) }})
	d.isWatched[kind.Name] = err == nil
	return err
}
