// Package queryapi_test tries the query API as real users of a real API server.
package queryapi_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/queryapi/client"
	"github.com/asterism-graph/asterism/internal/queryapi/queryapitest"
)

var (
	cluster  *queryapitest.Cluster
	observed sync.Map // the reasons that queries have ended with
	serial   atomic.Int64
)

func TestMain(m *testing.M) {
	var err error
	cluster, err = queryapitest.Start(func(reason string, _ time.Duration) { observed.Store(reason, true) })
	code := 1
	if err == nil {
		code = m.Run()
		err = cluster.Stop()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func uniqueName(prefix string) string { return fmt.Sprintf("%s-%d", prefix, serial.Add(1)) }

func kubectl(t *testing.T, user controlplane.User, stdin string, args ...string) (string, error) {
	cmd := user.Kubectl(t.Context(), args...)
	cmd.Stdin = strings.NewReader(stdin)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func administer(t *testing.T, args ...string) string {
	t.Helper()
	out, err := kubectl(t, cluster.User, "", args...)
	if err != nil {
		t.Fatalf("kubectl %v: %v: %s", args, err, out)
	}
	return out
}

func connect(t *testing.T, user controlplane.User, namespace string) backend.Backend {
	t.Helper()
	c, err := client.New(user.Config)
	if err != nil {
		t.Fatal(err)
	}
	return c.In(namespace)
}

func run(t *testing.T, graph backend.Backend, space, text string) *query.Result {
	t.Helper()
	result, err := graph.Execute(t.Context(), backend.Request{Space: space, Text: text})
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return result
}

// newNamespace returns a namespace with the spaces shop and payroll, each of which holds one vertex.
func newNamespace(t *testing.T) string {
	t.Helper()
	namespace := uniqueName("team")
	administer(t, "create", "namespace", namespace)
	for _, space := range []string{"shop", "payroll"} {
		run(t, connect(t, cluster.User, namespace), "", fmt.Sprintf(`CREATE SPACE %s (vid_type = FIXED_STRING(8)); USE %[1]s;
			CREATE TAG t(n int); CREATE EDGE e(); INSERT VERTEX t(n) VALUES "a":(1)`, space))
	}
	return namespace
}

// newUser returns a user who is bound in a namespace as the flag of `kubectl create rolebinding` says.
// The binding has the user's name.
func newUser(t *testing.T, namespace, roleFlag string) (name string, user controlplane.User) {
	t.Helper()
	name = uniqueName("user")
	user, err := cluster.AddUser(name)
	if err != nil {
		t.Fatal(err)
	}
	administer(t, "create", "rolebinding", name, "-n", namespace, "--user", name, roleFlag)
	must.Await(t, "the binding takes effect", func() bool {
		_, err := kubectl(t, user, "", "auth", "can-i", "create", "queries.query.asterism.dev", "-n", namespace)
		return err == nil
	})
	return name, user
}

func isForbidden(err error) bool {
	failure, ok := errors.AsType[*diag.Error](err)
	return ok && failure.Reason == diag.Forbidden
}

func execute(ctx context.Context, graph backend.Backend, space, text string) error {
	_, err := graph.Execute(ctx, backend.Request{Space: space, Text: text})
	return err
}
