package gitops

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	lua "github.com/yuin/gopher-lua"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/util/wait"
	"sigs.k8s.io/yaml"

	"github.com/asterism-graph/asterism/graphtest"
	"github.com/asterism-graph/asterism/internal/must"
)

const (
	argoConfig = "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: argocd-cm, namespace: default}\ndata: {timeout.reconciliation: 60s}\n"
	healthKey  = "resource.customizations.health.graph.asterism.dev_"
)

// patchedConfig returns the data of an argocd-cm that config/argocd was added to as a component.
func patchedConfig(t *testing.T) map[string]string {
	dir := must.Get(filepath.EvalSymlinks(t.TempDir()))
	component := must.Get(filepath.Rel(dir, must.Get(filepath.Abs("../../config/argocd"))))
	must.Succeed(t, os.WriteFile(filepath.Join(dir, "cm.yaml"), []byte(argoConfig), 0o644))
	must.Succeed(t, os.WriteFile(filepath.Join(dir, "kustomization.yaml"), fmt.Appendf(nil, "resources: [cm.yaml]\ncomponents: [%q]\n", component), 0o644))
	var config corev1.ConfigMap
	must.Succeed(t, yaml.Unmarshal([]byte(kustomize(t, dir)), &config))
	return config.Data
}

func TestPatchAddsEveryKindAndKeepsTheRest(t *testing.T) {
	data := patchedConfig(t)
	for _, crd := range graphtest.CRDs() {
		if data[healthKey+crd.Spec.Names.Kind] == "" {
			t.Errorf("there is no health check for %s", crd.Spec.Names.Kind)
		}
	}
	if data["timeout.reconciliation"] != "60s" {
		t.Error("the patch removed a setting")
	}

	var config corev1.ConfigMap
	must.Succeed(t, yaml.Unmarshal([]byte(argoConfig), &config))
	must.Succeed(t, graph.Client.Create(t.Context(), &config))
	t.Cleanup(func() { must.Succeed(t, graph.Client.Delete(context.Background(), &config)) })
	out := must.Get(cluster.Kubectl(t.Context(), "patch", "configmap", "argocd-cm", "--patch-file", "../../config/argocd/argocd-cm.yaml", "-o", "yaml").Output())
	must.Succeed(t, yaml.Unmarshal(out, &config))
	if diff := cmp.Diff(data, config.Data); diff != "" {
		t.Errorf("kubectl patch differs from kustomize:\n%s", diff)
	}
}

// health runs the check as Argo CD does by default, without Lua's string, math and io libraries.
func health(t *testing.T, config map[string]string, object *unstructured.Unstructured) string {
	state := lua.NewState(lua.Options{SkipOpenLibs: true})
	defer state.Close()
	lua.OpenBase(state)
	state.SetGlobal("obj", toLua(state, object.Object))
	must.Succeed(t, state.DoString(config[healthKey+object.GetKind()]))
	result := state.Get(-1).(*lua.LTable)
	return fmt.Sprintf("%s: %s", result.RawGetString("status"), result.RawGetString("message"))
}

func toLua(state *lua.LState, v any) lua.LValue {
	table := state.NewTable()
	switch v := v.(type) {
	case map[string]any:
		for key, item := range v {
			table.RawSetString(key, toLua(state, item))
		}
	case []any:
		for _, item := range v {
			table.Append(toLua(state, item))
		}
	case string:
		return lua.LString(v)
	case bool:
		return lua.LBool(v)
	case int64:
		return lua.LNumber(v)
	case float64:
		return lua.LNumber(v)
	default:
		return lua.LNil
	}
	return table
}

func TestHealthOfRealStatuses(t *testing.T) {
	config, r := patchedConfig(t), newRepository(t)
	expect := func(kind, name, want string) {
		t.Helper()
		var got string
		err := wait.PollUntilContextTimeout(t.Context(), waiting.Interval, waiting.Timeout, true, func(context.Context) (bool, error) {
			got = health(t, config, r.live(kind, name))
			return strings.HasPrefix(got, want), nil
		})
		if err != nil {
			t.Fatalf("%s/%s: got %q, want %q", kind, name, got, want)
		}
	}
	must.Succeed(t, r.reconcile())
	for _, object := range r.inventory {
		expect(object.GetKind(), object.GetName(), "Healthy: ")
	}

	r.add("Vertex", "stalled", "vid: cart, tags: {service: {tier: high}}")
	r.add("Vertex", "waiting", "vid: cart, tags: {queue: {}}")
	r.add("Vertex", "declined", "vid: checkout, update: {tag: service, set: [tier = 3], when: tier > 1}")
	r.apply()
	expect("Vertex", "stalled", "Degraded: InvalidValue: ")
	expect("Vertex", "waiting", "Progressing: SchemaNotFound: ")
	expect("Vertex", "declined", "Healthy: ConditionNotMet: ")
	must.Get(graph.Query(t.Context(), r.namespace, "catalog", `UPDATE VERTEX ON database "products-db" SET version = "3"`))
	expect("Vertex", "products-db", "Healthy: ChangedOutside: ")

	whileManagerIsDown(t, func() {
		r.add("Vertex", "new", "vid: new, tags: {service: {}}")
		r.edit("tier: high", "tier: 1")
		r.edit("runID: first", "runID: second")
		r.apply()
		const unseen = "Progressing: Waiting for the Asterism manager"
		expect("Vertex", "new", unseen)
		expect("Vertex", "stalled", unseen)
		expect("Edge", "checkout-release", unseen)
	})
	expect("Vertex", "stalled", "Healthy: Inserted: ")
}
