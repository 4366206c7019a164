package controlplane

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/discovery"
	"k8s.io/client-go/util/cert"
	"k8s.io/client-go/util/keyutil"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
)

const (
	frontProxyName    = "front-proxy-client"
	queryGroupVersion = "query.asterism.dev/v1alpha1"
	queryAPIService   = "v1alpha1.query.asterism.dev"
)

// localQueryAPI stands in for config/query where no pods run. As there, the API server verifies
// the certificate that the manager publishes.
const localQueryAPI = `
apiVersion: v1
kind: Service
metadata: {name: asterism-query-local, namespace: kube-system}
spec: {type: ExternalName, externalName: localhost}
---
apiVersion: apiregistration.k8s.io/v1
kind: APIService
metadata: {name: ` + queryAPIService + `}
spec:
  group: query.asterism.dev
  version: v1alpha1
  groupPriorityMinimum: 1000
  versionPriority: 15
  service: {name: asterism-query-local, namespace: kube-system, port: %d}
`

// enableAggregation gives the API server the certificate with which it vouches for users
// to an aggregated API. The certificate is its own authority.
func enableAggregation(apiServer *envtest.APIServer, dir string) error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	certificate, err := cert.NewSelfSignedCACert(cert.Config{CommonName: frontProxyName}, key)
	if err != nil {
		return err
	}
	certPEM, certErr := cert.EncodeCertificates(certificate)
	keyPEM, keyErr := keyutil.MarshalPrivateKeyToPEM(key)
	certFile, keyFile := filepath.Join(dir, "front-proxy.crt"), filepath.Join(dir, "front-proxy.key")
	apiServer.Configure().
		Set("requestheader-client-ca-file", certFile).
		Set("requestheader-allowed-names", frontProxyName).
		Set("requestheader-username-headers", "X-Remote-User").
		Set("requestheader-group-headers", "X-Remote-Group").
		Set("requestheader-extra-headers-prefix", "X-Remote-Extra-").
		Set("proxy-client-cert-file", certFile).
		Set("proxy-client-key-file", keyFile)
	return errors.Join(certErr, keyErr, os.WriteFile(certFile, certPEM, 0o600), os.WriteFile(keyFile, keyPEM, 0o600))
}

// RegisterQueryAPI routes the query API to a port of localhost, and returns once clients can
// discover it. Start the manager first, or at the same time.
func (cp *ControlPlane) RegisterQueryAPI(port int) error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()

	// The API server backs off from a service that fails its first probes.
	err := poll(ctx, func() error {
		conn, err := net.Dial("tcp", net.JoinHostPort("localhost", strconv.Itoa(port)))
		if err != nil {
			return err
		}
		return conn.Close()
	})
	if err != nil {
		return fmt.Errorf("waiting for the query API to listen: %w", err)
	}
	apply := cp.Kubectl(ctx, "apply", "--server-side", "--force-conflicts", "--validate=false", "-f", "-")
	apply.Stdin = strings.NewReader(fmt.Sprintf(localQueryAPI, port))
	if out, err := apply.CombinedOutput(); err != nil {
		return fmt.Errorf("registering the query API: %w: %s", err, out)
	}
	available := cp.Kubectl(ctx, "wait", "--for=condition=Available", "--timeout="+patience.String(), "apiservice/"+queryAPIService)
	if out, err := available.CombinedOutput(); err != nil {
		return fmt.Errorf("waiting for the query API to be available: %w: %s", err, out)
	}
	return poll(ctx, cp.discoverQueryAPI)
}

func (cp *ControlPlane) discoverQueryAPI() error {
	client, err := discovery.NewDiscoveryClientForConfig(cp.Config)
	if err != nil {
		return err
	}
	_, lists, err := client.ServerGroupsAndResources()
	if slices.ContainsFunc(lists, func(l *metav1.APIResourceList) bool { return l.GroupVersion == queryGroupVersion }) {
		return nil
	}
	return errors.Join(errors.New("discovery does not list "+queryGroupVersion), err)
}

// poll repeats try until it succeeds, and returns its last error if time runs out.
func poll(ctx context.Context, try func() error) (last error) {
	_ = wait.PollUntilContextCancel(ctx, 50*time.Millisecond, true, func(context.Context) (bool, error) {
		last = try()
		return last == nil, nil
	})
	return last
}

// FreePort returns a loopback port that nothing was listening on.
func FreePort() (int, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	return listener.Addr().(*net.TCPAddr).Port, listener.Close()
}
