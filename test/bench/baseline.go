package main

import (
	"context"
	"os"

	"github.com/go-logr/logr"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/tools/clientcmd"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/asterism-graph/asterism/api/v1alpha1"
)

const (
	baselineRole = "controller"
	// baselineWorkers is as many as the manager has for a kind.
	baselineWorkers = 16
)

func graphScheme() *runtime.Scheme {
	scheme := runtime.NewScheme()
	check(v1alpha1.AddToScheme(scheme))
	return scheme
}

// runBaselineController patches a finalizer and a status onto each Edge and Subgraph, and does nothing else.
func runBaselineController(ctx context.Context, kubeconfig string) error {
	ctrl.SetLogger(logr.Discard())
	config := must(clientcmd.RESTConfigFromKubeConfig(must(os.ReadFile(kubeconfig))))
	config.QPS = -1
	mgr := must(ctrl.NewManager(config, ctrl.Options{Scheme: graphScheme(), Metrics: metricsserver.Options{BindAddress: "0"}}))
	markReady(mgr, &v1alpha1.Edge{})
	markReady(mgr, &v1alpha1.Subgraph{})
	return mgr.Start(ctx)
}

func markReady[T v1alpha1.Object](mgr ctrl.Manager, kind T) {
	check(ctrl.NewControllerManagedBy(mgr).For(kind).WithEventFilter(predicate.GenerationChangedPredicate{}).
		WithOptions(controller.Options{MaxConcurrentReconciles: baselineWorkers}).
		Complete(reconcile.AsReconciler[T](mgr.GetClient(), readyMarker[T]{mgr.GetClient()})))
}

type readyMarker[T v1alpha1.Object] struct{ api client.Client }

func (m readyMarker[T]) Reconcile(ctx context.Context, obj T) (reconcile.Result, error) {
	before := obj.DeepCopyObject().(T)
	controllerutil.AddFinalizer(obj, "graph.asterism.dev/baseline")
	if err := m.api.Patch(ctx, obj, client.MergeFrom(before)); err != nil {
		return reconcile.Result{}, err
	}
	before, status := obj.DeepCopyObject().(T), obj.GetStatus()
	status.ObservedGeneration = obj.GetGeneration()
	meta.SetStatusCondition(&status.Conditions, metav1.Condition{Type: v1alpha1.ReadyCondition, Status: metav1.ConditionTrue, Reason: "Done"})
	return reconcile.Result{}, m.api.Status().Patch(ctx, obj, client.MergeFrom(before))
}
