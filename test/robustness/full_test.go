package robustness

import (
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

// reclaim takes the steps that docs/etcd.md gives for an external etcd, once data has been deleted.
func reclaim(t *testing.T, cluster *proc.Etcd) {
	admin := connect(t, cluster.Flags)
	must.Get(admin.Compact(t.Context(), must.Get(admin.Get(t.Context(), "any")).Header.Revision, clientv3.WithCompactPhysical()))
	for _, member := range cluster.Members {
		must.Get(admin.Defragment(t.Context(), member.URL))
	}
	must.Get(admin.AlarmDisarm(t.Context(), &clientv3.AlarmMember{}))
}
