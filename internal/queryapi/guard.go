package queryapi

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"sync"

	"k8s.io/apiserver/pkg/authentication/user"
	"k8s.io/apiserver/pkg/authorization/authorizer"
	"k8s.io/apiserver/pkg/endpoints/request"
	"k8s.io/klog/v2"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/tenancy"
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
	gate       *tenancy.Gate
	log        klog.Logger
	// admitted holds an admitted for each namespace, which saves asking the store again.
	admitted sync.Map
}

// backend returns the request's namespace, as far as its user may reach it.
func (g *guard) backend(ctx context.Context) (backend.Backend, error) {
	caller, hasUser := request.UserFrom(ctx)
	info, hasInfo := request.RequestInfoFrom(ctx)
	if !hasUser || !hasInfo || info.Namespace == "" {
		return nil, diag.Errorf(diag.Forbidden, diag.Pos{}, "a request needs a user and a namespace")
	}
	namespace, since, err := g.enter(ctx, info.Namespace)
	if err != nil {
		return nil, err
	}
	logged := &audited{namespace: namespace.Name, log: g.log}
	logged.Backend = &backend.Local{
		Store: g.store, Engine: g.engine, Namespace: namespace.Name,
		Authorize: func(ctx context.Context, need query.Access) error {
			err := g.authorize(ctx, caller, namespace.Name, need)
			if isWrite(need) {
				logged.askedToWrite = true
				err = cmp.Or(err, checkWritable(namespace))
			}
			return err
		},
	}
	return tenantHistory{logged, since}, nil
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
