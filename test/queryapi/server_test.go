package queryapi_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-logr/logr/funcr"
	"k8s.io/client-go/rest"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/queryapi"
)

// startReplica runs a second server beside the suite's, and returns its address.
func startReplica(t *testing.T, adjust func(*queryapi.Config)) string {
	config := cluster.Config
	adjust(&config)
	server := must.Get(queryapi.New(config))
	stopped := make(chan error, 1)
	go func() { stopped <- server.Start(t.Context()) }()
	t.Cleanup(func() { must.Succeed(t, <-stopped) })
	must.Eventually(t, func() error { return server.Ready(nil) })
	return fmt.Sprintf("127.0.0.1:%d", server.Port())
}

// callDirectly reaches a replica as a new ServiceAccount with one of the shipped roles.
func callDirectly(t *testing.T, address, namespace, account, role string) backend.Backend {
	administer(t, "create", "serviceaccount", account, "-n", namespace)
	administer(t, "create", "rolebinding", account, "-n", namespace, "--serviceaccount", namespace+":"+account, "--clusterrole="+role)
	token := strings.TrimSpace(administer(t, "create", "token", account, "-n", namespace))
	graph := connect(t, controlplane.User{Config: &rest.Config{Host: "https://" + address, BearerToken: token, TLSClientConfig: rest.TLSClientConfig{Insecure: true}}}, namespace)
	must.Eventually(t, func() error { return execute(t.Context(), graph, "shop", "SHOW TAGS") })
	return graph
}

func TestOpenStreamsAreCappedForEachUser(t *testing.T) {
	namespace := newNamespace(t)
	address := startReplica(t, func(c *queryapi.Config) { c.StreamsPerUser = 2 })
	busy, other := callDirectly(t, address, namespace, "busy", "asterism-guest"), callDirectly(t, address, namespace, "other", "asterism-guest")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	for range 2 {
		opened, open := context.WithCancelCause(ctx)
		go func() { open(busy.Watch(ctx, "shop", 1, func(backend.Change) error { open(nil); return nil })) }()
		if <-opened.Done(); !errors.Is(context.Cause(opened), context.Canceled) {
			t.Fatal(context.Cause(opened))
		}
	}
	_, err := busy.Describe(t.Context(), "shop", 0)
	if err == nil || backend.Diagnose(err).Reason != diag.LimitExceeded || !strings.Contains(err.Error(), "--query-streams-per-user") {
		t.Errorf("a third stream: %v", err)
	}
	run(t, busy, "shop", "SHOW TAGS")
	must.Get(other.Describe(t.Context(), "shop", 0))
	stop()
	must.Eventually(t, func() error { _, err := busy.Describe(t.Context(), "shop", 0); return err })
}

func TestWritesAreLoggedWithTheirUserAndWithoutTheirValues(t *testing.T) {
	var mu sync.Mutex
	var lines []string
	namespace := newNamespace(t)
	address := startReplica(t, func(c *queryapi.Config) {
		c.Logger = funcr.New(func(_, line string) {
			mu.Lock()
			defer mu.Unlock()
			lines = append(lines, line)
		}, funcr.Options{})
	})
	admin, guest := callDirectly(t, address, namespace, "ann", "asterism-admin"), callDirectly(t, address, namespace, "bob", "asterism-guest")
	run(t, admin, "shop", `MATCH (v) RETURN v`)
	run(t, admin, "shop", `SHOW TAGS; INSERT VERTEX t(n) VALUES "secret":(1); YIELD "secret" AS id | DELETE VERTEX $-.id
		USE payroll; CREATE TAG u(p string DEFAULT "secret")`)
	if err := execute(t.Context(), guest, "shop", `DROP SPACE payroll`); !isForbidden(err) {
		t.Fatal(err)
	}

	mu.Lock()
	defer mu.Unlock()
	want := [][]string{
		{`:ann"`, namespace, `["shop: INSERT VERTEX t" "shop: DELETE VERTEX" "payroll: CREATE TAG u"]`, `"outcome"="OK"`, `"revision"=`},
		{`:bob"`, `["payroll: DROP SPACE payroll"]`, `"outcome"="Forbidden"`},
	}
	if len(lines) != len(want) || strings.Contains(fmt.Sprint(lines), "secret") {
		t.Fatalf("the log is %q", lines)
	}
	for i, parts := range want {
		for _, part := range parts {
			if !strings.Contains(lines[i], part) {
				t.Errorf("want %s in %s", part, lines[i])
			}
		}
	}
}

func TestTheClusterVerifiesEveryReplicaAcrossRotations(t *testing.T) {
	const apiService, host = "apiservice/v1alpha1.query.asterism.dev", "asterism-query-local.kube-system.svc"
	graph := connect(t, cluster.User, newNamespace(t))
	// served returns the serial number of a replica's certificate, which the APIService must have had before it was served.
	served := func(address string) (string, error) {
		conn, err := tls.Dial("tcp", address, &tls.Config{InsecureSkipVerify: true})
		must.Succeed(t, err)
		defer conn.Close()
		leaf, roots := conn.ConnectionState().PeerCertificates[0], x509.NewCertPool()
		roots.AppendCertsFromPEM(must.Get(base64.StdEncoding.DecodeString(administer(t, "get", apiService, "-o", "jsonpath={.spec.caBundle}"))))
		_, err = leaf.Verify(x509.VerifyOptions{Roots: roots, DNSName: host})
		return leaf.SerialNumber.String(), err
	}
	rotating := startReplica(t, func(c *queryapi.Config) { c.CertificateLifetime = 8 * time.Second })
	serials := map[string]bool{}
	must.Await(t, "the certificate has been replaced twice", func() bool {
		if serial, err := served(rotating); err == nil {
			serials[serial] = true
		}
		run(t, graph, "shop", "SHOW TAGS") // through the API server, to the other replica
		return len(serials) > 2
	})

	// A tool that replaces the APIService takes the bundle away.
	administer(t, "patch", apiService, "--type=merge", "-p", `{"spec": {"caBundle": null}}`)
	for _, address := range []string{rotating, fmt.Sprintf("127.0.0.1:%d", cluster.Server.Port())} {
		must.Eventually(t, func() error { _, err := served(address); return err })
	}
	must.Eventually(t, func() error { return execute(t.Context(), graph, "shop", "SHOW TAGS") })
}

func TestNothingIsWrittenToANamespaceThatIsMissingOrGoing(t *testing.T) {
	const create = `CREATE SPACE late (vid_type = INT64)`
	going := newNamespace(t)
	administer(t, "delete", "namespace", going, "--wait=false")
	before := must.Get(cluster.Config.Store.Snapshot(t.Context())).Revision()
	for namespace, want := range map[string]string{"never-made": "no namespace", going: "being deleted"} {
		if err := execute(t.Context(), connect(t, cluster.User, namespace), "", create); !isForbidden(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", namespace, err)
		}
	}
	run(t, connect(t, cluster.User, going), "shop", `MATCH (v) RETURN v`)
	if after := must.Get(cluster.Config.Store.Snapshot(t.Context())).Revision(); after != before {
		t.Errorf("the store moved from revision %d to %d", before, after)
	}
}

func TestHistoryBeginsWithTheNamespace(t *testing.T) {
	namespace := newNamespace(t)
	graph := connect(t, cluster.User, namespace)
	old := run(t, graph, "shop", `UPDATE VERTEX ON t "a" SET n = 90210`).Revision
	run(t, graph, "", `DROP SPACE shop; DROP SPACE payroll`)
	// This cluster has no namespace controller, and the namespace is empty.
	administer(t, "delete", "namespace", namespace, "--wait=false")
	finalized := fmt.Sprintf(`{"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": %q}}`, namespace)
	if out, err := kubectl(t, cluster.User, finalized, "replace", "--raw", "/api/v1/namespaces/"+namespace+"/finalize", "-f", "-"); err != nil {
		t.Fatal(out)
	}
	administer(t, "create", "namespace", namespace)
	run(t, graph, "", `CREATE SPACE shop (vid_type = FIXED_STRING(8)); USE shop; CREATE TAG t(n int); INSERT VERTEX t(n) VALUES "new":(2)`)

	_, queryErr := graph.Execute(t.Context(), backend.Request{Space: "shop", Text: `MATCH (v) RETURN v`, AtRevision: old})
	_, describeErr := graph.Describe(t.Context(), "shop", old)
	for _, err := range []error{queryErr, describeErr, graph.Scan(t.Context(), "shop", "t", old, func(backend.Record) error { return nil })} {
		if err == nil || !strings.Contains(err.Error(), "history of this namespace begins") {
			t.Errorf("got %v", err)
		}
	}
	err := graph.Watch(t.Context(), "shop", old-1, func(change backend.Change) error {
		if change.Vertex == nil {
			return nil
		}
		return errors.New(string(change.Vertex))
	})
	if !strings.Contains(err.Error(), `"new"`) {
		t.Errorf("the first record that a watch saw is %v", err)
	}
}
