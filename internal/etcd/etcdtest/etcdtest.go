// Package etcdtest gives a test an etcd of its own.
package etcdtest

import (
	"context"
	"os"
	"os/exec"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
)

// ProgramEnv names an etcd program to test against in place of the usual one, such as an older release.
const ProgramEnv = "ASTERISM_TEST_ETCD"

// Start returns a client of an empty etcd, which stops when the test ends. It is an embedded one
// unless ProgramEnv is set.
func Start(t testing.TB) *clientv3.Client {
	t.Helper()
	if program := os.Getenv(ProgramEnv); program != "" {
		return startProgram(t, program)
	}
	server, err := etcd.StartEmbedded(t.Context(), etcd.EmbeddedConfig{Dir: t.TempDir(), NoSync: true})
	must.Succeed(t, err)
	t.Cleanup(server.Close)
	return server.Client()
}

func startProgram(t testing.TB, program string) *clientv3.Client {
	// etcd wants a socket's name to look like a host and a port, and makes it in its working directory.
	const clientURL, peerURL = "unix://client:0", "unix://peer:0"
	server := exec.Command(program, "--unsafe-no-fsync", "--heartbeat-interval=10", "--election-timeout=50",
		"--listen-client-urls", clientURL, "--advertise-client-urls", clientURL,
		"--listen-peer-urls", peerURL, "--initial-advertise-peer-urls", peerURL, "--initial-cluster", "default="+peerURL)
	server.Dir = must.Get(os.MkdirTemp("", "etcd-")) // t.TempDir may be too long for a socket
	t.Cleanup(func() { must.Succeed(t, os.RemoveAll(server.Dir)) })
	must.Succeed(t, server.Start())
	t.Cleanup(func() {
		_ = server.Process.Kill() // it may have ended by itself
		_ = server.Wait()
	})
	conn, err := (&etcd.Flags{Endpoints: []string{"unix://" + server.Dir + "/client:0"}}).Connect(t.Context())
	must.Succeed(t, err)
	t.Cleanup(conn.Close)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	_, err = conn.Client.Get(ctx, "any")
	must.Succeed(t, err)
	return conn.Client
}
