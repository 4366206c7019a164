package queryapi

import (
	"context"
	"fmt"
	"path"

	"k8s.io/apiserver/pkg/authentication/user"
	"k8s.io/apiserver/pkg/authorization/authorizer"
	"k8s.io/apiserver/pkg/endpoints/request"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
)

// The resource that rights on spaces are granted on.
const (
	spacesGroup    = "graph.asterism.dev"
	spacesResource = "graphspaces"
)

// guard is the only way from a request to the graph.
type guard struct {
	store      *graphstore.Store
	engine     *query.Engine
	authorizer authorizer.UnconditionalAuthorizer
}

// backend returns the request's namespace, as far as its user may reach it.
func (g *guard) backend(ctx context.Context) (backend.Backend, error) {
	caller, hasUser := request.UserFrom(ctx)
	info, hasInfo := request.RequestInfoFrom(ctx)
	if !hasUser || !hasInfo || info.Namespace == "" {
		return nil, diag.Errorf(diag.Forbidden, diag.Pos{}, "a request needs a user and a namespace")
	}
	return &backend.Local{
		Store: g.store, Engine: g.engine, Namespace: info.Namespace,
		Authorize: func(ctx context.Context, need query.Access) error {
			return g.authorize(ctx, caller, info.Namespace, need)
		},
	}, nil
}

func (g *guard) authorize(ctx context.Context, caller user.Info, namespace string, need query.Access) error {
	decision, _, err := g.authorizer.Authorize(ctx, authorizer.AttributesRecord{
		User: caller, Verb: need.Verb, Namespace: namespace, ResourceRequest: true,
		APIGroup: spacesGroup, APIVersion: "*", Resource: spacesResource, Subresource: need.Subresource, Name: need.Space,
	})
	switch {
	case decision == authorizer.DecisionAllow:
		return nil
	case err != nil:
		return diag.Errorf(diag.Unavailable, diag.Pos{}, "the cluster could not be asked for permission: %v", err)
	}
	which := "all spaces"
	if need.Space != "" {
		which = fmt.Sprintf("space %q", need.Space)
	}
	return diag.Errorf(diag.Forbidden, diag.Pos{}, "user %q cannot %s %s for %s in namespace %q; ask for a role that allows it",
		caller.GetName(), need.Verb, path.Join(spacesResource, need.Subresource), which, namespace)
}
