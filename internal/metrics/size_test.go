package metrics

import (
	"context"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
	"github.com/asterism-graph/asterism/internal/must"
)

// rootOnlyStatus answers as etcd 3.6.8 does a user who is not root.
type rootOnlyStatus struct{ clientv3.Maintenance }

func (rootOnlyStatus) Status(context.Context, string) (*clientv3.StatusResponse, error) {
	return nil, rpctypes.ErrPermissionDenied
}

func TestSizesThatEtcdDoesNotTellAreLeftOut(t *testing.T) {
	client := etcdtest.Start(t)
	client.Maintenance = rootOnlyStatus{client.Maintenance}
	store := graphstore.New(client, graphstore.Options{})
	defer store.Close()
	registry := prometheus.NewRegistry()
	New(registry).WatchSize(&etcd.Connection{Client: client}, store)

	reported := map[string]bool{}
	for _, family := range must.Get(registry.Gather()) {
		reported[family.GetName()] = true
	}
	if !reported["asterism_mirror_bytes"] || reported["asterism_store_size_bytes"] || reported["asterism_store_in_use_bytes"] || reported["asterism_store_quota_bytes"] {
		t.Errorf("got %v", reported)
	}
}
