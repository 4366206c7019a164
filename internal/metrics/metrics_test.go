package metrics

import (
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
)

func TestGaugesReadTheEmbeddedEtcd(t *testing.T) {
	const quota = 64 << 20
	conn, err := (&etcd.Flags{DataDir: t.TempDir(), QuotaBytes: quota}).Connect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	store := graphstore.New(conn.Client, graphstore.Options{})
	defer store.Close()
	registry := prometheus.NewRegistry()
	New(registry).WatchSize(conn, store)

	families, err := registry.Gather()
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]float64{}
	for _, family := range families {
		got[family.GetName()] = family.GetMetric()[0].GetGauge().GetValue()
	}
	// A NaN fails each of these.
	if ok := got["asterism_store_size_bytes"] > 0 && got["asterism_store_in_use_bytes"] > 0 && got["asterism_store_quota_bytes"] == quota; !ok {
		t.Errorf("got %v", got)
	}
}
