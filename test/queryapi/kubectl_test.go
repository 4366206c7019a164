package queryapi_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"k8s.io/client-go/discovery"
	"k8s.io/client-go/rest"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/queryapi"
)

func manifest(spec string) string {
	return "apiVersion: query.asterism.dev/v1alpha1\nkind: Query\nspec: " + spec
}

func expectIn(t *testing.T, out string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(out, want) {
			t.Errorf("%q is missing from:\n%s", want, out)
		}
	}
}

// awaitOpenAPI waits for the API server to fetch the query API's description, which it does in the background.
func awaitOpenAPI(t *testing.T) {
	t.Helper()
	must.Await(t, "the API is described", func() bool {
		v3, _ := kubectl(t, cluster.User, "", "get", "--raw", "/openapi/v3")
		v2, _ := kubectl(t, cluster.User, "", "get", "--raw", "/openapi/v2")
		return strings.Contains(v3, "query.asterism.dev/v1alpha1") && strings.Contains(v2, "query.asterism.dev")
	})
}

func TestPlainKubectl(t *testing.T) {
	awaitOpenAPI(t)
	namespace := newNamespace(t)
	_, user := newUser(t, namespace, "--clusterrole=asterism-user")
	create := func(spec string, flags ...string) (string, error) {
		return kubectl(t, user, manifest(spec), append([]string{"create", "-n", namespace, "-f", "-"}, flags...)...)
	}

	out, _ := create(`{space: shop, query: 'UPSERT VERTEX ON t "a" SET n = 9223372036854775807 YIELD n AS total'}`, "-o", "yaml")
	expectIn(t, out, "columns:\n  - total\n", "rows:\n  - - 9223372036854775807\n", "result: Updated", "revision: ")

	out, _ = create(`{space: shop, query: 'GO FORM'}`, "-o", "yaml")
	expectIn(t, out, "Warning: SyntaxError", "reason: SyntaxError", "line: 1")

	for want, refused := range map[string][]string{
		"spcae":               {`{spcae: shop, query: 'YIELD 1'}`},
		"spec.query is empty": {`{query: ""}`},
		"was not run":         {`{space: shop, query: 'DELETE VERTEX "a"'}`, "--dry-run=server"},
	} {
		if out, err := create(refused[0], refused[1:]...); err == nil || !strings.Contains(out, want) {
			t.Errorf("%v: got %v: %s", refused, err, out)
		}
	}
	if rows := run(t, connect(t, user, namespace), "shop", `FETCH PROP ON t "a" YIELD t.n`).Rows; len(rows) != 1 {
		t.Errorf("after a dry run, got %v", rows)
	}
	expectIn(t, administer(t, "explain", "queries.spec"), "atRevision", "as it was at this revision")

	for _, reason := range []string{"OK", "SyntaxError"} {
		if _, ok := observed.Load(reason); !ok {
			t.Errorf("no query was observed to end with %s", reason)
		}
	}
}

func TestNumbersAreExactOnTheWire(t *testing.T) {
	body := `{"spec": {"query": "YIELD 9007199254740993, -9223372036854775808, 2.0, 0.1 + 0.2"}}`
	out, _ := kubectl(t, cluster.User, body, "create", "--raw", "/apis/query.asterism.dev/v1alpha1/namespaces/default/queries", "-f", "-")
	expectIn(t, out, `"rows":[[9007199254740993,-9223372036854775808,2.0,0.30000000000000004]]`, `"warnings":[]`)
}

func TestAtRevisionReadsThePast(t *testing.T) {
	graph := connect(t, cluster.User, newNamespace(t))
	then := run(t, graph, "shop", `UPDATE VERTEX ON t "a" SET n = 2`).Revision
	run(t, graph, "shop", `UPDATE VERTEX ON t "a" SET n = 3`)
	result, err := graph.Execute(t.Context(), backend.Request{Space: "shop", Text: `FETCH PROP ON t "a" YIELD t.n`, AtRevision: then})
	if err != nil || result.Rows[0][0] != value.Int(2) {
		t.Errorf("got %v, %v", result, err)
	}
}

// The namespace controller and the garbage collector stall if discovery fails, and
// otherwise touch only the resources that can be listed and deleted.
func TestDiscoveryGivesControllersNothingToDo(t *testing.T) {
	for _, legacy := range []bool{false, true} {
		client := discovery.NewDiscoveryClientForConfigOrDie(cluster.User.Config)
		client.UseLegacyDiscovery = legacy
		lists, err := client.ServerPreferredNamespacedResources()
		if err != nil {
			t.Fatal(err)
		}
		var found []string
		for _, list := range lists {
			for _, resource := range list.APIResources {
				if list.GroupVersion == "query.asterism.dev/v1alpha1" {
					found = append(found, fmt.Sprint(resource.Name, resource.Verbs, resource.Categories))
				}
			}
		}
		if want := []string{"queries[create] []"}; !slices.Equal(found, want) {
			t.Errorf("got %q, want %q", found, want)
		}
	}
	if out := administer(t, "get", "all"); strings.Contains(strings.ToLower(out), "error") {
		t.Error(out)
	}
}

func TestStoppingEndsStreamsAndReadiness(t *testing.T) {
	namespace := newNamespace(t)
	administer(t, "create", "serviceaccount", "reader", "-n", namespace)
	administer(t, "create", "rolebinding", "reader", "-n", namespace, "--serviceaccount", namespace+":reader", "--clusterrole=asterism-guest")
	token := strings.TrimSpace(administer(t, "create", "token", "reader", "-n", namespace))

	server, err := queryapi.New(cluster.Config)
	if err != nil {
		t.Fatal(err)
	}
	if server.Ready(nil) == nil {
		t.Error("ready before it started")
	}
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan error, 1)
	go func() { stopped <- server.Start(ctx) }()
	must.Await(t, "it is ready", func() bool { return server.Ready(nil) == nil })

	direct := &rest.Config{Host: fmt.Sprintf("https://127.0.0.1:%d", server.Port()), BearerToken: token, TLSClientConfig: rest.TLSClientConfig{Insecure: true}}
	err = connect(t, controlplane.User{Config: direct}, namespace).Watch(t.Context(), "shop", 1, func(backend.Change) error { stop(); return nil })
	if failure := backend.Diagnose(err); failure.Reason != diag.Unavailable || !strings.Contains(failure.Message, "stopping") {
		t.Errorf("the watch ended with %v", err)
	}
	stop()
	if err := <-stopped; err != nil || server.Ready(nil) == nil {
		t.Errorf("Start returned %v, and Ready %v", err, server.Ready(nil))
	}
}
