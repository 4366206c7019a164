package queryapi

import (
	"context"
	"errors"
	"net/http"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apiserver/pkg/endpoints/handlers/responsewriters"
	"k8s.io/apiserver/pkg/endpoints/request"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
	"github.com/asterism-graph/asterism/internal/tenancy"
)

// admitted is a tenant that the store has accepted, and the revision at which its history begins.
type admitted struct {
	tenant graphstore.Tenant
	since  int64
	// expires bounds how long a restore of the whole store, which may bring another tenant back, goes unnoticed.
	expires time.Time
}

// enter returns a namespace as the cluster has it now, and the earliest revision that it may read.
func (g *guard) enter(ctx context.Context, name string) (namespace tenancy.Namespace, since int64, err error) {
	if namespace, err = g.gate.Look(ctx, name); err != nil {
		return namespace, 0, diag.Errorf(diag.Unavailable, diag.Pos{}, "%v", err)
	}
	if cached, ok := g.admitted.Load(name); ok {
		if known := cached.(admitted); known.tenant == namespace.Tenant && time.Now().Before(known.expires) {
			return namespace, known.since, nil
		}
	}
	since, err = g.store.BindNamespace(ctx, name, namespace.Tenant)
	switch {
	case graphstore.ReasonOf(err) == graphstore.NamespaceReplaced:
		return namespace, 0, diag.Errorf(diag.Forbidden, diag.Pos{}, "%s: %v", graphstore.NamespaceReplaced, err)
	case err == nil && namespace.Tenant.UID != "":
		g.admitted.Store(name, admitted{namespace.Tenant, since, time.Now().Add(decisionTTL)})
	}
	return namespace, since, err
}

// checkWritable refuses to leave data where no namespace will be to own it.
func checkWritable(namespace tenancy.Namespace) error {
	switch {
	case namespace.IsMissing:
		return diag.Errorf(diag.Forbidden, diag.Pos{}, "there is no namespace %q to write to; create it first", namespace.Name)
	case namespace.IsTerminating:
		return diag.Errorf(diag.Forbidden, diag.Pos{}, "namespace %q is being deleted, so its graph can only be read", namespace.Name)
	}
	return nil
}

// tenantHistory hides the revisions from before a namespace's birth, which are an earlier tenant's.
type tenantHistory struct {
	backend.Backend
	since int64
}

func (h tenantHistory) check(revision int64) error {
	if revision > 0 && revision < h.since {
		return diag.Errorf(diag.Execution, diag.Pos{}, "the history of this namespace begins at revision %d; read that or a later one", h.since)
	}
	return nil
}

func (h tenantHistory) Execute(ctx context.Context, req backend.Request) (*query.Result, error) {
	if err := h.check(req.AtRevision); err != nil {
		return nil, err
	}
	return h.Backend.Execute(ctx, req)
}

func (h tenantHistory) Describe(ctx context.Context, space string, revision int64) (*backend.Space, error) {
	if err := h.check(revision); err != nil {
		return nil, err
	}
	return h.Backend.Describe(ctx, space, revision)
}

func (h tenantHistory) Scan(ctx context.Context, space, schema string, revision int64, visit func(backend.Record) error) error {
	if err := h.check(revision); err != nil {
		return err
	}
	return h.Backend.Scan(ctx, space, schema, revision, visit)
}

// Watch leaves no gap by starting later, since the tenant had nothing before.
func (h tenantHistory) Watch(ctx context.Context, space string, after int64, visit func(backend.Change) error) error {
	if after > 0 {
		after = max(after, h.since)
	}
	return h.Backend.Watch(ctx, space, after, visit)
}

// tenants settles what becomes of a deleted namespace's graph. It stands behind authorization, and
// its resource is in no namespace, so only a ClusterRoleBinding can give the right.
type tenants struct {
	graphs *guard
	next   http.Handler
}

func (t *tenants) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	info, ok := request.RequestInfoFrom(r.Context())
	if !ok || !isFor(info, v1alpha1.Tenants, "create") || info.Namespace != "" ||
		info.Subresource != v1alpha1.AdoptSubresource && info.Subresource != v1alpha1.PurgeSubresource {
		t.next.ServeHTTP(w, r)
		return
	}
	var reply v1alpha1.TenantReply
	var err error
	if r.URL.Query().Has("dryRun") {
		err = errors.New("there is no dry run, and nothing was done")
	} else {
		reply.Spaces, err = t.settle(r.Context(), info.Name, info.Subresource)
	}
	if err != nil {
		reply.Error = backend.Diagnose(err)
	}
	t.graphs.log.Info("Request for a deleted namespace's graph", "user", callerName(r.Context()), "namespace", info.Name,
		"action", info.Subresource, "outcome", outcomeOf(err))
	responsewriters.WriteRawJSON(http.StatusOK, reply, w)
}

// settle returns the number of spaces that it has purged.
func (t *tenants) settle(ctx context.Context, name, action string) (spaces int, err error) {
	g := t.graphs
	namespace, err := g.gate.Look(ctx, name)
	if err != nil {
		return 0, err
	}
	// The store may be yet to hear that the earlier tenant has gone, or that this one is alive.
	if _, err := g.store.BindNamespace(ctx, name, namespace.Tenant); err != nil && graphstore.ReasonOf(err) != graphstore.NamespaceReplaced {
		return 0, err
	}
	if action == v1alpha1.PurgeSubresource {
		spaces, err = g.store.PurgeNamespace(ctx, name)
	} else if err = checkWritable(namespace); err == nil {
		err = g.store.AdoptNamespace(ctx, name)
	}
	if err == nil {
		_, err = g.store.BindNamespace(ctx, name, namespace.Tenant)
	}
	return spaces, err
}

func isFor(info *request.RequestInfo, resource, verb string) bool {
	return info.APIGroup == v1alpha1.GroupVersion.Group && info.APIVersion == v1alpha1.GroupVersion.Version && info.Resource == resource && info.Verb == verb
}

func writeStatus(w http.ResponseWriter, err *apierrors.StatusError) {
	status := err.ErrStatus
	status.APIVersion, status.Kind = "v1", "Status"
	responsewriters.WriteRawJSON(int(status.Code), status, w)
}
