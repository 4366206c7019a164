package install

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"k8s.io/client-go/util/keyutil"

	"github.com/asterism-graph/asterism/internal/controlplane"
)

// startEtcd runs an etcd that demands a client certificate. It returns its URL, and a directory with
// the ca.crt, tls.crt and tls.key of a client.
func startEtcd(t *testing.T) (url, credentials string) {
	credentials = writeCertificate(t)
	url = fmt.Sprintf("https://127.0.0.1:%d", must(controlplane.FreePort()))
	peer := fmt.Sprintf("http://127.0.0.1:%d", must(controlplane.FreePort()))
	cmd := exec.Command(must(controlplane.Binary("etcd")),
		"--data-dir", t.TempDir(), "--unsafe-no-fsync", "--listen-client-urls", url, "--advertise-client-urls", url,
		"--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer, "--initial-cluster", "default="+peer,
		"--client-cert-auth", "--trusted-ca-file", "ca.crt", "--cert-file", "tls.crt", "--key-file", "tls.key")
	cmd.Dir = credentials
	check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait() // it was killed
	})
	return url, credentials
}

// writeCertificate makes one certificate that is the authority, the server's and the client's.
func writeCertificate(t *testing.T) (dir string) {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "asterism"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))})
	dir = t.TempDir()
	for name, content := range map[string][]byte{"ca.crt": certificate, "tls.crt": certificate, "tls.key": must(keyutil.MarshalPrivateKeyToPEM(key))} {
		check(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	return dir
}
