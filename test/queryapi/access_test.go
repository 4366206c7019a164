package queryapi_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"testing"

	"k8s.io/client-go/rest"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/must"
)

func TestEachRoleHasItsRightsAndNoMore(t *testing.T) {
	roles := []string{"guest", "user", "dba", "admin"}
	// Each role may run its own statements and those of the roles before it.
	statements := [][]string{
		{`FETCH PROP ON t "a" YIELD t.n`, `MATCH (v) RETURN v`, `SHOW TAGS`, `SHOW SPACES`, `DESCRIBE SPACE shop`, `USE payroll`},
		{`INSERT VERTEX t(n) VALUES "b":(2)`, `UPSERT VERTEX ON t "b" SET n = 3`, `DELETE VERTEX "b" WITH EDGE`},
		{`CREATE TAG u()`, `ALTER TAG u ADD (x int)`, `CREATE TAG INDEX i ON u(x)`, `DROP TAG INDEX i`, `DROP TAG u`},
		{`CREATE SPACE more (vid_type = INT64)`, `CLEAR SPACE more`, `DROP SPACE more`},
	}
	namespace := newNamespace(t)
	for rank, role := range roles {
		_, user := newUser(t, namespace, "--clusterrole=asterism-"+role)
		graph := connect(t, user, namespace)
		for needed, group := range statements {
			for _, statement := range group {
				err := execute(t.Context(), graph, "shop", statement)
				if allowed := rank >= needed; allowed && err != nil || !allowed && !isForbidden(err) {
					t.Errorf("%s: %s: got %v, want allowed = %t", role, statement, err, allowed)
				}
			}
		}
	}
}

func TestAWriteCannotHideBehindARead(t *testing.T) {
	namespace := newNamespace(t)
	_, reader := newUser(t, namespace, "--clusterrole=asterism-guest")
	_, writer := newUser(t, namespace, "--clusterrole=asterism-user")
	revision := func() int64 {
		return run(t, connect(t, cluster.User, namespace), "shop", `MATCH (v) RETURN v`).Revision
	}
	before := revision()

	for _, text := range []string{
		`YIELD "a" AS id | DELETE VERTEX $-.id`,
		`FETCH PROP ON t "a" YIELD t.n; UPDATE VERTEX ON t "a" SET n = 2`,
		`$v = YIELD "a" AS id; DELETE TAG t FROM $v.id`,
		"SHOW TAGS\nDROP TAG t",
	} {
		if err := execute(t.Context(), connect(t, reader, namespace), "shop", text); !isForbidden(err) {
			t.Errorf("%s: got %v", text, err)
		}
	}
	// Rights are checked before anything runs, so the part that is allowed does not run either.
	if err := execute(t.Context(), connect(t, writer, namespace), "shop", `DELETE VERTEX "a"; DROP EDGE e`); !isForbidden(err) {
		t.Errorf("got %v", err)
	}
	if after := revision(); after != before {
		t.Errorf("the store moved from revision %d to %d", before, after)
	}
}

// reads returns every way to read a space.
func reads(ctx context.Context, graph backend.Backend, space string) map[string]error {
	errSeen := errors.New("saw a change")
	_, describeErr := graph.Describe(ctx, space, 0)
	_, checkErr := graph.Check(ctx, space)
	watchErr := graph.Watch(ctx, space, 1, func(backend.Change) error { return errSeen })
	if errors.Is(watchErr, errSeen) {
		watchErr = nil
	}
	return map[string]error{
		"query":    execute(ctx, graph, space, `MATCH (v) RETURN v`),
		"USE":      execute(ctx, graph, "", "USE shop; USE "+space+"; MATCH (v) RETURN v"),
		"describe": describeErr,
		"scan":     graph.Scan(ctx, space, "t", 0, func(backend.Record) error { return nil }),
		"check":    checkErr,
		"watch":    watchErr,
	}
}

const shopReader = `
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: shop-reader}
rules:
  - {apiGroups: [query.asterism.dev], resources: [queries, streams], verbs: [create, watch]}
  - {apiGroups: [graph.asterism.dev], resources: [graphspaces, graphspaces/data], resourceNames: [shop], verbs: [get]}
`

func TestRightsEndAtTheSpaceAndTheNamespace(t *testing.T) {
	home, other := newNamespace(t), newNamespace(t)
	if out, err := kubectl(t, cluster.User, shopReader, "create", "-n", home, "-f", "-"); err != nil {
		t.Fatal(out)
	}
	_, user := newUser(t, home, "--role=shop-reader")
	_, admin := newUser(t, home, "--clusterrole=asterism-admin")

	for way, err := range reads(t.Context(), connect(t, user, home), "shop") {
		if err != nil {
			t.Errorf("%s of the user's own space: %v", way, err)
		}
	}
	for what, refusals := range map[string]map[string]error{
		"another space":     reads(t.Context(), connect(t, user, home), "payroll"),
		"a missing space":   reads(t.Context(), connect(t, user, home), "absent"),
		"another namespace": reads(t.Context(), connect(t, admin, other), "shop"),
	} {
		for way, err := range refusals {
			if !isForbidden(err) {
				t.Errorf("%s of %s: got %v", way, what, err)
			}
		}
	}
}

func TestABackupNeedsTheRightToReadEverySpace(t *testing.T) {
	namespace := newNamespace(t)
	newNamespace(t)
	if out, err := kubectl(t, cluster.User, shopReader, "create", "-n", namespace, "-f", "-"); err != nil {
		t.Fatal(out)
	}
	_, partial := newUser(t, namespace, "--role=shop-reader")
	_, guest := newUser(t, namespace, "--clusterrole=asterism-guest")

	var file bytes.Buffer
	if _, err := connect(t, partial, namespace).Backup(t.Context(), &file); !isForbidden(err) || file.Len() > 0 {
		t.Errorf("with a right on one space: %d bytes, %v", file.Len(), err)
	}
	if _, err := connect(t, cluster.User, "").Backup(t.Context(), &file); !isForbidden(err) || file.Len() > 0 {
		t.Errorf("with no namespace: %d bytes, %v", file.Len(), err)
	}
	if info, err := connect(t, guest, namespace).Backup(t.Context(), &file); err != nil || info.Spaces != 2 || info.Namespace != namespace {
		t.Errorf("as a guest: %+v, %v", info, err)
	}
}

func TestAWatchEndsWithTheRightToIt(t *testing.T) {
	namespace := newNamespace(t)
	binding, user := newUser(t, namespace, "--clusterrole=asterism-guest")
	graph, admin := connect(t, user, namespace), connect(t, cluster.User, namespace)

	seen, ended := make(chan struct{}, 1), make(chan error, 1)
	go func() {
		ended <- graph.Watch(t.Context(), "shop", 1, func(backend.Change) error {
			select {
			case seen <- struct{}{}:
			default:
			}
			return nil
		})
	}()
	select {
	case <-seen:
	case err := <-ended:
		t.Fatal(err)
	}
	administer(t, "delete", "rolebinding", binding, "-n", namespace)
	must.Await(t, "the watch ends", func() bool {
		run(t, admin, "shop", `UPSERT VERTEX ON t "a" SET n = n + 1`)
		return len(ended) > 0
	})
	if err := <-ended; !isForbidden(err) {
		t.Errorf("got %v", err)
	}
}

func TestADirectCallWithoutCredentialsIsRefused(t *testing.T) {
	stranger, err := cluster.AddUser("stranger")
	if err != nil {
		t.Fatal(err)
	}
	for caller, config := range map[string]*rest.Config{
		"no credentials":   {},
		"an unknown token": {BearerToken: "unknown"},
		// The cluster knows this certificate, but not as that of its proxy.
		"a user's certificate": {TLSClientConfig: rest.TLSClientConfig{CertData: stranger.Config.CertData, KeyData: stranger.Config.KeyData}},
	} {
		config.Insecure = true
		direct, err := rest.HTTPClientFor(config)
		if err != nil {
			t.Fatal(err)
		}
		for path, method := range map[string]string{"queries": http.MethodPost, "streams?watch=true&kind=backup": http.MethodGet} {
			url := fmt.Sprintf("https://127.0.0.1:%d/apis/query.asterism.dev/v1alpha1/namespaces/default/%s", cluster.Server.Port(), path)
			request, err := http.NewRequestWithContext(t.Context(), method, url, nil)
			if err != nil {
				t.Fatal(err)
			}
			request.Header.Set("X-Remote-User", "admin")
			request.Header.Set("X-Remote-Group", "system:masters")
			response, err := direct.Do(request)
			if err != nil {
				t.Fatal(err)
			}
			body, _ := io.ReadAll(response.Body)
			response.Body.Close()
			if response.StatusCode != http.StatusUnauthorized {
				t.Errorf("%s with %s: %s: %s", path, caller, response.Status, body)
			}
		}
	}
}
