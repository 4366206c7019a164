package install

import (
	"crypto/x509"
	"os"
	"path/filepath"
	"testing"

	"go.etcd.io/etcd/client/pkg/v3/transport"
	"go.uber.org/zap"

	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

// startEtcd runs an etcd that demands a client certificate. It returns its URL, and a directory with
// the ca.crt, tls.crt and tls.key of a client.
func startEtcd(t *testing.T) (url, credentials string) {
	// One certificate is the authority, the server's and the client's.
	info := must.Get(transport.SelfCert(zap.NewNop(), t.TempDir(), []string{"127.0.0.1:0"}, 1, x509.ExtKeyUsageClientAuth))
	server, err := proc.StartEtcd(t.Context(), t.TempDir(), 1, etcd.Flags{CACert: info.CertFile, Cert: info.CertFile, Key: info.KeyFile},
		"--client-cert-auth", "--trusted-ca-file", info.CertFile, "--cert-file", info.CertFile, "--key-file", info.KeyFile)
	must.Succeed(t, err)
	t.Cleanup(server.Kill)

	credentials = t.TempDir()
	for name, source := range map[string]string{"ca.crt": info.CertFile, "tls.crt": info.CertFile, "tls.key": info.KeyFile} {
		must.Succeed(t, os.WriteFile(filepath.Join(credentials, name), must.Get(os.ReadFile(source)), 0o600))
	}
	return server.Members[0].URL, credentials
}
