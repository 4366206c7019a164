package resource

import "github.com/asterism-graph/asterism/graphstore"

const (
	// ClusterObjectBytes is what a cluster's etcd takes in one request, unless it is set up otherwise.
	ClusterObjectBytes = 1536 << 10
	// MaxObjectBytes bounds a resource in JSON, less its status. That leaves room for the largest
	// status, and for the finalizer and the marks of a deletion. config/policy has the same figure.
	MaxObjectBytes = ClusterObjectBytes - 128<<10
)

// OversizedError returns the error for a resource past MaxObjectBytes.
func OversizedError(size int) error {
	return refuse(graphstore.TooLarge, "the resource takes %d KiB in the cluster, and past %d KiB there is no room for its status; split it up",
		size>>10, MaxObjectBytes>>10)
}
