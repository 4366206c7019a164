// Package client reaches a graph through the query API of a cluster.
package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"unicode/utf8"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/client-go/rest"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

// Client calls the query API of one cluster.
type Client struct{ rest *rest.RESTClient }

// In returns the spaces of a namespace.
func (c *Client) In(namespace string) backend.Backend { return &remote{c.rest, namespace} }

type remote struct {
	rest      *rest.RESTClient
	namespace string
}

// New returns a Client. It does not contact the cluster.
func New(config *rest.Config) (*Client, error) {
	statuses := runtime.NewScheme()
	metav1.AddToGroupVersion(statuses, schema.GroupVersion{Version: "v1"})

	config = rest.CopyConfig(config)
	config.APIPath, config.GroupVersion = "/apis", &v1alpha1.GroupVersion
	config.NegotiatedSerializer = serializer.NewCodecFactory(statuses).WithoutConversion()
	config.WarningHandlerWithContext = rest.NoWarnings{} // They repeat the error in the status.
	config.QPS = -1                                      // One request is in flight at a time.
	client, err := rest.RESTClientFor(config)
	if err != nil {
		return nil, err
	}
	return &Client{rest: client}, nil
}

// Execute implements backend.Backend.
func (c *remote) Execute(ctx context.Context, req backend.Request) (*query.Result, error) {
	switch {
	case req.Text == "":
		req.Text = " " // The API refuses an empty query; the engine has its own answer to one.
	case !utf8.ValidString(req.Text): // JSON would change the bytes without a word.
		return nil, failure(diag.Syntax, "the request is not UTF-8; write other bytes as octal escapes, such as \\377")
	}
	q := v1alpha1.Query{Spec: v1alpha1.QuerySpec{Space: req.Space, Query: req.Text, AtRevision: req.AtRevision, Typed: true}}
	q.Spec.SetParameters(req.Parameters)
	q.SetGroupVersionKind(v1alpha1.GroupVersion.WithKind("Query"))
	body, err := json.Marshal(q)
	if err != nil {
		return nil, backend.Diagnose(err)
	}
	response := c.rest.Post().Namespace(c.namespace).Resource(v1alpha1.Queries).
		SetHeader("Content-Type", runtime.ContentTypeJSON).Body(body).Do(ctx)
	if err := response.Error(); err != nil {
		problem := explain(err)
		if mayHaveArrived(err) {
			problem.Message += "; if the request wrote, it is unknown whether it took effect"
		}
		return nil, problem
	}
	body, _ = response.Raw() // Its error is the one just checked.
	result, err := decodeResult(body)
	if err != nil {
		return nil, backend.Diagnose(err)
	}
	return result, nil
}

func decodeResult(body []byte) (*query.Result, error) {
	var q v1alpha1.Query
	if err := json.Unmarshal(body, &q); err != nil {
		return nil, fmt.Errorf("reading the reply of the query API: %w", err)
	}
	status := q.Status
	switch {
	case status != nil && status.Error != nil:
		return nil, status.Error
	case status == nil || status.Revision == nil:
		return nil, errors.New("the reply of the query API has no result")
	}
	rows, err := v1alpha1.ValueRows(status.Rows)
	return &query.Result{
		Columns: status.Columns, Rows: rows, Revision: *status.Revision,
		Warnings: status.Warnings, Result: graphstore.Result(status.Result), Space: status.Space,
	}, err
}

// explain says what a failure to get any reply from the query API means.
func explain(err error) *diag.Error {
	switch statusCode(err) {
	case http.StatusForbidden:
		return failure(diag.Forbidden, "%v; ask for a role such as asterism-guest", err)
	case http.StatusUnauthorized:
		return failure(diag.Forbidden, "the cluster does not accept your credentials; log in again")
	case http.StatusNotFound:
		return failure(diag.Unavailable, "this cluster does not serve %s; install Asterism with its query API, "+
			"or give --etcd-endpoints, --data-dir or --manifests", v1alpha1.GroupVersion)
	case http.StatusServiceUnavailable:
		return failure(diag.Unavailable, "the cluster cannot reach Asterism's manager (see kubectl describe apiservice %s.%s)",
			v1alpha1.GroupVersion.Version, v1alpha1.GroupVersion.Group)
	case http.StatusTooManyRequests:
		return failure(diag.LimitExceeded, "%v", err)
	case http.StatusRequestEntityTooLarge:
		return failure(diag.LimitExceeded, "the request is too large; split it into several")
	}
	return failure(diag.Unavailable, "calling the query API: %v", err)
}

// mayHaveArrived reports whether a request that failed with err could have been run all the same.
func mayHaveArrived(err error) bool {
	if netErr, ok := errors.AsType[*net.OpError](err); ok && netErr.Op == "dial" {
		return false
	}
	code := statusCode(err)
	return code == 0 || code >= http.StatusInternalServerError
}

func statusCode(err error) int {
	if status, ok := errors.AsType[*apierrors.StatusError](err); ok {
		return int(status.ErrStatus.Code)
	}
	return 0
}

func failure(reason diag.Reason, format string, args ...any) *diag.Error {
	return diag.Errorf(reason, diag.Pos{}, format, args...)
}
