package v1alpha1

import "github.com/asterism-graph/asterism/internal/ngql/diag"

// What a deleted namespace has left in the store is settled with
//
//	POST .../tenants/NAMESPACE/adopt
//	POST .../tenants/NAMESPACE/purge
//
// which the cluster authorizes as create on a resource that is in no namespace.
const (
	Tenants          = "tenants"
	AdoptSubresource = "adopt"
	PurgeSubresource = "purge"
)

// TenantReply answers both.
type TenantReply struct {
	// Spaces counts those that a purge has dropped.
	Spaces int         `json:"spaces,omitempty"`
	Error  *diag.Error `json:"error,omitempty"`
}
