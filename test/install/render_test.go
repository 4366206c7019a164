package install

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/fluxcd/pkg/ssa/utils"
	"github.com/google/go-cmp/cmp"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/yaml"

	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/must"
)

func template(t *testing.T, values string) *exec.Cmd {
	return helm(t, os.DevNull, "template", "asterism", "charts/asterism", "-n", system, "--set", values)
}

// essentials returns rendered objects by name, without what the two tools do in their own ways.
func essentials(text string) map[string]map[string]any {
	objects := map[string]map[string]any{}
	for doc := range strings.SplitSeq(text, "\n---\n") {
		var o unstructured.Unstructured
		if err := yaml.Unmarshal([]byte(doc), &o.Object); err != nil {
			panic(err)
		}
		if o.Object == nil || o.GetKind() == "Namespace" || o.GetName() == "asterism-uninstall-order" { // Helm keeps the CRDs
			continue
		}
		containers, _, _ := unstructured.NestedFieldNoCopy(o.Object, "spec", "template", "spec", "containers")
		if containers, ok := containers.([]any); ok {
			container := containers[0].(map[string]any)
			delete(container, "imagePullPolicy")
			container["env"] = slices.DeleteFunc(container["env"].([]any), func(variable any) bool {
				return variable.(map[string]any)["name"] == "ETCD_ENDPOINTS" // the chart has them in an argument
			})
		}
		name := o.GetKind() + "/" + o.GetNamespace() + "/" + o.GetName()
		delete(o.Object, "metadata")
		objects[name] = o.Object
	}
	return objects
}

// This also fails if hack/sync-chart.sh has not been run since the CRDs or the roles changed.
func TestChartAndKustomizationsAgree(t *testing.T) {
	const external = "etcd.endpoints={$(ETCD_ENDPOINTS)},etcd.tlsSecret=asterism-etcd-tls"
	for values, dir := range map[string]string{
		"query.enabled=true":              "config/default",
		"query.enabled=false":             kustomization(t, "default", "no-query"),
		external:                          "config/external-etcd",
		external + ",query.enabled=false": kustomization(t, "external-etcd", "no-query"),
	} {
		kustomized := essentials(run(t, exec.Command(must.Get(controlplane.Binary("kubectl")), "kustomize", dir)))
		if diff := cmp.Diff(kustomized, essentials(run(t, template(t, values)))); diff != "" || len(kustomized) == 0 {
			t.Errorf("with %s (-kustomize +helm):\n%s", values, diff)
		}
	}
}

func TestChartValues(t *testing.T) {
	const external = "etcd.endpoints={https://a:2379,https://b:2379},"
	for values, test := range map[string]struct{ has, lacks []string }{
		"crds.install=false": {lacks: []string{"CustomResourceDefinition"}},
		"query.timeout=30s,query.maxRows=5000000,query.maxMemory=1Gi": {has: []string{"--query-timeout=30s", "--query-max-rows=5000000", "--query-max-memory=1Gi"}},
		"replicas=0":                     {has: []string{"replicas: 0"}},
		"persistence.existingClaim=mine": {[]string{`claimName: "mine"`}, []string{"kind: PersistentVolumeClaim"}},
		"image.repository=a/b,image.tag=v1,nodeSelector.disk=ssd": {has: []string{`image: "a/b:v1"`, `nodeSelector: {"disk":"ssd"}`}},
		"metrics.enabled=false,query.enabled=false":               {[]string{"--metrics-bind-address=0"}, []string{"auth-delegator", "kind: Service\n"}},
		external + "etcd.user=me,etcd.passwordSecret=mine,etcd.tlsSecret=ca,etcd.clientCertificate=false": {
			[]string{"--etcd-endpoints=https://a:2379,https://b:2379", "--etcd-user=me", "--etcd-password-file=", "--etcd-cacert="}, []string{"--etcd-key", "--data-dir"},
		},
	} {
		out := run(t, template(t, values))
		for _, text := range slices.Concat(test.has, test.lacks) {
			if got := strings.Contains(out, text); got != slices.Contains(test.has, text) {
				t.Errorf("with %s, having %q is %t", values, text, got)
			}
		}
	}
}

func TestChartRefusesBadValues(t *testing.T) {
	for values, want := range map[string]string{
		"replicas=2":                     "set etcd.endpoints for more replicas",
		"etcd.tlsSecret=a":               "are for an external etcd",
		"etcd.endpoints={a},etcd.user=b": "go together",
		"query.maxMemory=lots":           "maxMemory",
		"etcd.endpoint=a":                "'endpoint' not allowed",
	} {
		if _, err := output(template(t, values)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("with %s: got %v, want %q", values, err, want)
		}
	}
}

// The annotations are those that Flux's and Argo CD's own documentation gives.
func TestAPruneSparesTheVolumeAndItsNamespace(t *testing.T) {
	for _, test := range []struct {
		render *exec.Cmd
		kinds  []string
	}{
		{exec.Command(must.Get(controlplane.Binary("kubectl")), "kustomize", "config/default"), []string{"Namespace", "PersistentVolumeClaim"}},
		{template(t, "query.enabled=true"), []string{"PersistentVolumeClaim"}},
	} {
		var spared []string
		for _, o := range must.Get(utils.ReadObjects(strings.NewReader(run(t, test.render)))) {
			byFlux := utils.AnyInMetadata(o, map[string]string{"kustomize.toolkit.fluxcd.io/prune": "disabled"})
			byArgo := strings.Split(o.GetAnnotations()["argocd.argoproj.io/sync-options"], ",")
			if byFlux && slices.Contains(byArgo, "Prune=false") && slices.Contains(byArgo, "Delete=false") {
				spared = append(spared, o.GetKind())
			}
		}
		for _, kind := range test.kinds {
			if !slices.Contains(spared, kind) {
				t.Errorf("%s: a prune takes the %s", test.render, kind)
			}
		}
	}
}
