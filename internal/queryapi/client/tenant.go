package client

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

// AdoptNamespace is that of graphstore.Store, through the cluster.
func (c *remote) AdoptNamespace(ctx context.Context, namespace string) error {
	_, err := c.settle(ctx, namespace, v1alpha1.AdoptSubresource)
	return err
}

// PurgeNamespace is that of graphstore.Store, through the cluster.
func (c *remote) PurgeNamespace(ctx context.Context, namespace string) (spaces int, err error) {
	return c.settle(ctx, namespace, v1alpha1.PurgeSubresource)
}

func (c *remote) settle(ctx context.Context, namespace, action string) (spaces int, err error) {
	response := c.rest.Post().Resource(v1alpha1.Tenants).Name(namespace).SubResource(action).Do(ctx)
	if err := response.Error(); statusCode(err) == http.StatusForbidden {
		return 0, failure(diag.Forbidden, "%v; this takes a ClusterRoleBinding to asterism-cluster-admin", err)
	} else if err != nil {
		return 0, explain(err)
	}
	body, _ := response.Raw() // Its error is the one just checked.
	var reply v1alpha1.TenantReply
	if err := json.Unmarshal(body, &reply); err != nil {
		return 0, fmt.Errorf("reading the reply of the query API: %w", err)
	}
	if reply.Error != nil {
		return reply.Spaces, reply.Error
	}
	return reply.Spaces, nil
}
