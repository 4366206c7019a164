// Package etcdtest gives a test an etcd of its own.
package etcdtest

import (
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/internal/etcd"
)

// Start returns a client of an empty embedded etcd, which stops when the test ends.
func Start(t testing.TB) *clientv3.Client {
	t.Helper()
	server, err := etcd.StartEmbedded(t.Context(), etcd.EmbeddedConfig{Dir: t.TempDir(), NoSync: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	return server.Client()
}
