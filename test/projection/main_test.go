// Package projection_test runs Projections on a real API server. The manager is a process of its own,
// with no rights but those of the shipped ClusterRole.
package projection_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-logr/logr"
	"github.com/google/go-cmp/cmp"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/yaml"
	clientgoscheme "k8s.io/client-go/kubernetes/scheme"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/config/crd"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

const gracePeriod = 2 * time.Second

var (
	plane          *controlplane.ControlPlane
	api            client.Client
	store          *graphstore.Store
	manager        *proc.Process
	metricsAddress string
	serial         atomic.Int64
)

func TestMain(m *testing.M) { os.Exit(runTests(m)) }

func runTests(m *testing.M) int {
	log.SetLogger(logr.Discard())
	ctx, dir := context.Background(), must.Get(os.MkdirTemp("", "asterism-projection-"))
	defer os.RemoveAll(dir)
	program := must.Get(proc.BuildManager(dir))
	plane = must.Get(controlplane.Start(controlplane.Options{CRDs: crd.All()}))
	defer func() { _ = plane.Stop() }()
	server := must.Get(proc.StartEtcd(ctx, dir, 1, etcd.Flags{}, "--unsafe-no-fsync"))
	defer server.Kill()
	conn := must.Get(server.Flags.Connect(ctx))
	defer conn.Close()
	store = graphstore.New(conn.Client, graphstore.Options{})
	defer store.Close()

	scheme := runtime.NewScheme()
	err := errors.Join(clientgoscheme.AddToScheme(scheme), v1alpha1.AddToScheme(scheme))
	api = must.Get(client.New(plane.Config, client.Options{Scheme: scheme}))
	metricsAddress = must.Get(proc.FreeAddress())
	manager = proc.Manager(program, must.Get(plane.AddUser("manager")).Kubeconfig, filepath.Join(dir, "manager.log"),
		"--etcd-endpoints", server.Members[0].URL, "--deletion-grace-period", gracePeriod.String(), "--metrics-bind-address", metricsAddress, "--metrics-secure=false")
	err = errors.Join(err, apply(ctx, "", string(must.Get(os.ReadFile("../../config/rbac/role.yaml")))+`
---
{apiVersion: rbac.authorization.k8s.io/v1, kind: ClusterRoleBinding, metadata: {name: manager},
 roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: asterism-manager}, subjects: [{kind: User, name: manager}]}`), manager.Start())
	defer manager.Kill()
	if err != nil {
		panic(err)
	}
	code := m.Run()
	if code != 0 {
		fmt.Println(manager.Tail())
	}
	return code
}

// eachObject visits YAML documents. One without an apiVersion is of Asterism's group.
func eachObject(namespace, manifests string, visit func(*unstructured.Unstructured) error) error {
	for decoder := yaml.NewYAMLToJSONDecoder(strings.NewReader(manifests)); ; {
		obj := &unstructured.Unstructured{}
		if err := decoder.Decode(&obj.Object); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		} else if obj.Object == nil {
			continue
		}
		if obj.GetAPIVersion() == "" {
			obj.SetAPIVersion(v1alpha1.GroupVersion.String())
		}
		obj.SetNamespace(namespace)
		if err := visit(obj); err != nil {
			return err
		}
	}
}

func apply(ctx context.Context, namespace, manifests string) error {
	return eachObject(namespace, manifests, func(obj *unstructured.Unstructured) error {
		return api.Apply(ctx, client.ApplyConfigurationFromUnstructured(obj), client.FieldOwner("test"), client.ForceOwnership)
	})
}

// tenant is a namespace of one test.
type tenant struct {
	*testing.T
	namespace, space string
}

func emptyTenant(t *testing.T, space string) tenant {
	n := tenant{t, fmt.Sprint("test-", serial.Add(1)), space}
	must.Succeed(t, apply(t.Context(), "", "{apiVersion: v1, kind: Namespace, metadata: {name: "+n.namespace+"}}"))
	return n
}

const (
	readerBinding = `{apiVersion: rbac.authorization.k8s.io/v1, kind: RoleBinding, metadata: {name: reader},
  roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: reader}, subjects: [{kind: ServiceAccount, name: asterism-reader}]}`
	itemTag = `{kind: Tag, metadata: {name: item}, spec: {space: g, properties: [{name: size, type: int}]}}`
)

// newTenant returns one with the space g, whose reader may read ConfigMaps and the kinds of example.com.
func newTenant(t *testing.T) tenant {
	n := emptyTenant(t, "g")
	n.apply(`{apiVersion: rbac.authorization.k8s.io/v1, kind: Role, metadata: {name: reader},
  rules: [{apiGroups: [""], resources: [configmaps], verbs: [list, watch]}, {apiGroups: [example.com], resources: ["*"], verbs: [list, watch]}]}`,
		readerBinding, `{kind: GraphSpace, metadata: {name: g}, spec: {vidType: FIXED_STRING(64)}}`, itemTag,
		`{kind: EdgeType, metadata: {name: twin}, spec: {space: g}}`, `{kind: EdgeType, metadata: {name: echo}, spec: {space: g}}`)
	return n
}

// item returns a ConfigMap that the Projection items makes a vertex of.
func item(name string, size any) string {
	return fmt.Sprintf(`{apiVersion: v1, kind: ConfigMap, metadata: {name: %s}, data: {size: "%v"}}`, name, size)
}

// items returns a Projection of ConfigMaps, with some of its text replaced.
func items(name string, replacements ...string) string {
	return strings.NewReplacer(replacements...).Replace(`{kind: Projection, metadata: {name: ` + name + `}, spec: {space: g, from: {apiVersion: v1, kind: ConfigMap},
  vertices: [{vid: 'object.metadata.name.split(".")[0]', tags: {item: {size: 'int(object.data.size)'}}}]}}`)
}

func (n tenant) apply(manifests ...string) {
	n.Helper()
	must.Succeed(n, apply(n.Context(), n.namespace, strings.Join(manifests, "\n---\n")))
}

func (n tenant) delete(manifests ...string) {
	n.Helper()
	must.Succeed(n, eachObject(n.namespace, strings.Join(manifests, "\n---\n"), func(obj *unstructured.Unstructured) error { return api.Delete(n.Context(), obj) }))
}

func (n tenant) execute(text string) {
	must.Get(query.New(store, query.Options{}).Execute(n.Context(), query.Request{Namespace: n.namespace, Space: n.space, Text: text}))
}

// await waits until the Ready condition of obj, as it is now, has a reason, and returns its message.
func (n tenant) await(obj interface {
	client.Object
	GetStatus() *v1alpha1.Status
}, name, reason string) (message string) {
	n.Helper()
	must.Eventually(n, func() error {
		if err := api.Get(n.Context(), client.ObjectKey{Namespace: n.namespace, Name: name}, obj); err != nil {
			return err
		}
		ready := meta.FindStatusCondition(obj.GetStatus().Conditions, v1alpha1.ReadyCondition)
		if ready == nil || ready.Reason != reason || obj.GetStatus().ObservedGeneration != obj.GetGeneration() {
			return fmt.Errorf("%s has %+v, want the reason %s", name, obj.GetStatus(), reason)
		}
		message = ready.Message
		return nil
	})
	return message
}

func (n tenant) awaitProjection(name, reason string) *v1alpha1.Projection {
	n.Helper()
	p := &v1alpha1.Projection{}
	n.await(p, name, reason)
	return p
}

func (n tenant) awaitGone(obj client.Object, name string) {
	n.Helper()
	must.Await(n, name+" is gone", func() bool {
		err := api.Get(n.Context(), client.ObjectKey{Namespace: n.namespace, Name: name}, obj)
		return err != nil && client.IgnoreNotFound(err) == nil
	})
}

// recordsOf returns the records of the tenant's space in some store, sorted.
func (n tenant) recordsOf(store *graphstore.Store) (records []string) {
	snapshot := must.Get(store.Snapshot(n.Context()))
	space, err := snapshot.Space(n.Context(), graphstore.SpaceRef{Namespace: n.namespace, Name: n.space})
	if err != nil {
		return []string{err.Error()}
	}
	for _, schema := range space.Schemas {
		must.Succeed(n, snapshot.Scan(n.Context(), schema, nil, func(r graphstore.Record) error {
			records = append(records, strings.ReplaceAll(strings.TrimSuffix(fmt.Sprint(r.Key, r.Values), " []"), `"`, ""))
			return nil
		}))
	}
	slices.Sort(records)
	return records
}

func (n tenant) differences(want []string) error {
	if diff := cmp.Diff(want, n.recordsOf(store)); diff != "" {
		return errors.New("the graph differs:\n" + diff)
	}
	return nil
}

func (n tenant) awaitGraph(want ...string) {
	n.Helper()
	must.Eventually(n, func() error { return n.differences(want) })
}

func (n tenant) expectGraph(want ...string) {
	n.Helper()
	must.Succeed(n, n.differences(want))
}

func revision(t *testing.T) int64 { return must.Get(store.Snapshot(t.Context())).Revision() }

// eventsSince returns what happened to the records of the space after a revision, up to a marker that it writes.
func (n tenant) eventsSince(revision int64) (events []string) {
	n.execute(`INSERT EDGE echo() VALUES "end"->"end":(); DELETE EDGE echo "end"->"end"`)
	err := store.Watch(n.Context(), graphstore.SpaceRef{Namespace: n.namespace, Name: n.space}, revision, func(e graphstore.Event) error {
		if e.Record.Key.VID == graphstore.String("end") {
			return io.EOF
		}
		events = append(events, fmt.Sprint(e.Result, " ", e.Record.Key))
		return nil
	})
	if !errors.Is(err, io.EOF) {
		n.Fatal(err)
	}
	return events
}

func managerMetrics(t *testing.T) string {
	response, err := http.DefaultClient.Do(must.Get(http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+metricsAddress+"/metrics", nil)))
	must.Succeed(t, err)
	defer response.Body.Close()
	return string(must.Get(io.ReadAll(response.Body)))
}
