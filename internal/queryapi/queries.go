package queryapi

import (
	"context"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apiserver/pkg/registry/rest"
	"k8s.io/apiserver/pkg/warning"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

// queries is the resource whose only verb is create. Since it cannot be listed or deleted,
// namespace deletion, garbage collection and `kubectl get all` pass it by.
type queries struct {
	graphs  *guard
	observe func(reason string, took time.Duration)
}

var _ interface {
	rest.Creater //nolint:misspell // The library spells it so.
	rest.Scoper
	rest.SingularNameProvider
} = (*queries)(nil)

func (*queries) New() runtime.Object     { return &v1alpha1.Query{} }
func (*queries) Destroy()                {}
func (*queries) NamespaceScoped() bool   { return true }
func (*queries) GetSingularName() string { return "query" }

// Create runs a query. A query that fails is still a request that succeeded: the error is in its status.
func (r *queries) Create(ctx context.Context, obj runtime.Object, _ rest.ValidateObjectFunc, opts *metav1.CreateOptions) (runtime.Object, error) {
	q := obj.(*v1alpha1.Query)
	switch {
	case len(opts.DryRun) > 0:
		return nil, apierrors.NewBadRequest("a Query has no dry run, and was not run")
	case q.Spec.Query == "":
		return nil, apierrors.NewBadRequest("spec.query is empty: give it an nGQL statement")
	}

	start, reason := time.Now(), "OK"
	status, err := r.run(ctx, q.Spec)
	if err != nil {
		failure := backend.Diagnose(err)
		status, reason = &v1alpha1.QueryStatus{Reply: v1alpha1.Reply{Error: failure}}, string(failure.Reason)
		// Without -o, kubectl would print "created" and nothing else.
		warning.AddWarning(ctx, "", diag.Printable(reason+": "+failure.Error()))
	}
	if r.observe != nil {
		r.observe(reason, time.Since(start))
	}
	q.Status, q.ManagedFields = status, nil
	return q, nil
}

func (r *queries) run(ctx context.Context, spec v1alpha1.QuerySpec) (*v1alpha1.QueryStatus, error) {
	graph, err := r.graphs.backend(ctx)
	if err != nil {
		return nil, err
	}
	parameters, err := spec.ParameterValues()
	if err != nil {
		return nil, err
	}
	result, err := graph.Execute(ctx, backend.Request{Space: spec.Space, Text: spec.Query, Parameters: parameters, AtRevision: spec.AtRevision})
	if err != nil {
		return nil, err
	}
	status := &v1alpha1.QueryStatus{Space: result.Space}
	if spec.Typed {
		status.Reply, err = backend.NewTypedReply(result)
	} else {
		status.Reply = backend.NewReply(result)
	}
	return status, err
}
