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

// runBaselineController patches a finalizer and a status onto each Edge, and does nothing else.
func runBaselineController(ctx context.Context, kubeconfig string) error {
	ctrl.SetLogger(logr.Discard())
	config := must(clientcmd.RESTConfigFromKubeConfig(must(os.ReadFile(kubeconfig))))
	config.QPS = -1
	mgr := must(ctrl.NewManager(config, ctrl.Options{Scheme: graphScheme(), Metrics: metricsserver.Options{BindAddress: "0"}}))
	check(ctrl.NewControllerManagedBy(mgr).For(&v1alpha1.Edge{}).WithEventFilter(predicate.GenerationChangedPredicate{}).
		WithOptions(controller.Options{MaxConcurrentReconciles: baselineWorkers}).
		Complete(reconcile.AsReconciler[*v1alpha1.Edge](mgr.GetClient(), readyMarker{mgr.GetClient()})))
	return mgr.Start(ctx)
}

type readyMarker struct{ api client.Client }

func (m readyMarker) Reconcile(ctx context.Context, edge *v1alpha1.Edge) (reconcile.Result, error) {
	before := edge.DeepCopy()
	controllerutil.AddFinalizer(edge, "graph.asterism.dev/baseline")
	if err := m.api.Patch(ctx, edge, client.MergeFrom(before)); err != nil {
		return reconcile.Result{}, err
	}
	before = edge.DeepCopy()
	edge.Status.ObservedGeneration = edge.Generation
	meta.SetStatusCondition(&edge.Status.Conditions, metav1.Condition{Type: v1alpha1.ReadyCondition, Status: metav1.ConditionTrue, Reason: "Done"})
	return reconcile.Result{}, m.api.Status().Patch(ctx, edge, client.MergeFrom(before))
}
