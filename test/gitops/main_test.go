// Package gitops tests Asterism as Flux and Argo CD see it: through Flux's own libraries, and
// through the health check in config/argocd, on a real API server.
package gitops

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fluxcd/cli-utils/pkg/kstatus/polling"
	"github.com/fluxcd/pkg/ssa"
	"github.com/fluxcd/pkg/ssa/normalize"
	"github.com/fluxcd/pkg/ssa/utils"
	"github.com/go-logr/logr"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/klog/v2"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/graphtest"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/must"
)

var (
	cluster *controlplane.ControlPlane
	graph   *graphtest.Env
	waiting = ssa.WaitOptions{Interval: 100 * time.Millisecond, Timeout: 2 * time.Minute, FailFast: true}
)

func TestMain(m *testing.M) {
	ctrl.SetLogger(logr.Discard())
	klog.SetLogger(logr.Discard())
	cluster = must.Get(controlplane.Start(controlplane.Options{}))
	defer func() { _ = cluster.Stop() }()
	graph = must.Get(graphtest.Start(context.Background(), cluster.Config, graphtest.Options{}))
	defer func() { _ = graph.Stop() }()
	m.Run()
}

// kustomize builds a directory.
func kustomize(t *testing.T, dir string) string {
	build := cluster.Kubectl(t.Context(), "kustomize", dir)
	build.Stderr = os.Stderr
	return string(must.Get(build.Output()))
}

// repository does what Flux's kustomize-controller does for one Kustomization with prune and wait.
type repository struct {
	*ssa.ResourceManager
	t         *testing.T
	namespace string
	// text is the commit to apply next, and inventory what was applied last.
	text      string
	inventory []*unstructured.Unstructured
}

// newRepository returns one that holds the samples, for a new namespace. It leaves out their Rules,
// so that a test may add any record.
func newRepository(t *testing.T) *repository {
	namespace := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{GenerateName: "flux-"}}
	must.Succeed(t, graph.Client.Create(t.Context(), namespace))
	poller := polling.NewStatusPoller(graph.Client, graph.Client.RESTMapper(), polling.Options{})
	manager := ssa.NewResourceManager(graph.Client, poller, ssa.Owner{Field: "kustomize-controller", Group: "kustomize.toolkit.fluxcd.io"})
	samples := slices.DeleteFunc(strings.Split(kustomize(t, "../../config/samples"), "---\n"), func(doc string) bool {
		return strings.Contains(doc, "\nkind: Rule\n")
	})
	return &repository{ResourceManager: manager, t: t, namespace: namespace.Name, text: strings.Join(samples, "---\n")}
}

// add commits a resource in the samples' space, given the rest of its spec in flow style.
func (r *repository) add(kind, name, spec string) {
	r.text += "---\napiVersion: graph.asterism.dev/v1alpha1\nkind: " + kind + "\nmetadata: {name: " + name + "}\nspec: {space: catalog, " + spec + "}\n"
}

func (r *repository) edit(from, to string) {
	r.t.Helper()
	if strings.Count(r.text, from) != 1 {
		r.t.Fatalf("the repository does not have %q exactly once", from)
	}
	r.text = strings.Replace(r.text, from, to, 1)
}

func (r *repository) objects() []*unstructured.Unstructured {
	objects := must.Get(utils.ReadObjects(strings.NewReader(r.text)))
	for _, object := range objects {
		object.SetNamespace(r.namespace)
	}
	must.Succeed(r.t, normalize.UnstructuredList(objects))
	r.SetOwnerLabels(objects, "catalog", r.namespace)
	return objects
}

// apply applies the commit and prunes what it no longer has. It does not wait.
func (r *repository) apply() (applied *ssa.ChangeSet, pruned []*unstructured.Unstructured) {
	objects := r.objects()
	applied = must.Get(r.ApplyAllStaged(r.t.Context(), objects, ssa.DefaultApplyOptions()))
	kept := applied.ToMap()
	for _, old := range r.inventory {
		if _, ok := kept[utils.FmtUnstructured(old)]; !ok {
			pruned = append(pruned, old)
		}
	}
	options := ssa.DefaultDeleteOptions()
	options.Inclusions = r.GetOwnerLabels("catalog", r.namespace)
	must.Get(r.DeleteAll(r.t.Context(), pruned, options))
	r.inventory = objects
	return applied, pruned
}

// reconcile applies, prunes, and waits for both.
func (r *repository) reconcile() error {
	applied, pruned := r.apply()
	must.Succeed(r.t, r.WaitForTermination(pruned, waiting))
	if len(applied.Entries) == 0 {
		return nil
	}
	return r.WaitForSetWithContext(r.t.Context(), applied.ToObjMetadataSet(), waiting)
}

// live returns a resource as the cluster has it.
func (r *repository) live(kind, name string) *unstructured.Unstructured {
	object := &unstructured.Unstructured{Object: map[string]any{"apiVersion": "graph.asterism.dev/v1alpha1", "kind": kind}}
	must.Succeed(r.t, graph.Client.Get(r.t.Context(), client.ObjectKey{Namespace: r.namespace, Name: name}, object))
	return object
}

// whileManagerIsDown runs fn with the controllers stopped. No test here is parallel, for its sake.
func whileManagerIsDown(t *testing.T, fn func()) {
	must.Succeed(t, graph.StopControllers())
	defer func() { must.Succeed(t, graph.StartControllers()) }()
	fn()
}
