package robustness

import (
	"testing"

	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

func startPartitionableEtcd(t *testing.T) *proc.Etcd {
	t.Helper()
	cluster, err := proc.StartPartitionableEtcd(t.Context(), t.TempDir())
	must.Succeed(t, err)
	t.Cleanup(cluster.Kill)
	return cluster
}
