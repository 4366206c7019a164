package projection_test

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
	"github.com/asterism-graph/asterism/internal/plugin/recipe"
)

func (n tenant) pipeToKubectl(manifests []byte) {
	n.Helper()
	cmd := plane.Kubectl(n.Context(), "apply", "-n", n.namespace, "-f", "-")
	cmd.Stdin = bytes.NewReader(manifests)
	if output, err := cmd.CombinedOutput(); err != nil {
		n.Fatalf("%v: %s", err, output)
	}
}

// offline returns the graph that the recipe makes of some manifests without a cluster.
func (n tenant) offline(manifests string) []string {
	scratch := graphstore.New(etcdtest.Start(n), graphstore.Options{})
	defer scratch.Close()
	set := must.Get(manifest.Load([]string{"-"}, manifest.Options{Namespace: n.namespace, Stdin: strings.NewReader(manifests), Recipes: []string{"kubernetes"}}))
	for _, result := range must.Get(set.Apply(n.Context(), scratch)) {
		if !result.Ready() {
			n.Fatal(result)
		}
	}
	return n.recordsOf(scratch)
}

func TestTheRecipeMakesOneGraphOfFilesAndOfACluster(t *testing.T) {
	t.Parallel()
	n := emptyTenant(t, "cluster")
	shop := must.Get(os.ReadFile("../../internal/plugin/recipe/testdata/shop/shop.yaml"))
	n.pipeToKubectl(must.Get(recipe.Manifests("kubernetes")))
	n.pipeToKubectl(shop)
	// A real cluster adds these to every namespace.
	n.apply(`{apiVersion: v1, kind: ServiceAccount, metadata: {name: default}}`, `{apiVersion: v1, kind: ConfigMap, metadata: {name: kube-root-ca.crt}}`)
	want := n.offline(string(shop))
	if len(want) < 30 {
		t.Fatalf("the files give only %v", want)
	}
	n.awaitGraph(want...)
	must.Await(t, "a Rule finds the idle Service", func() bool {
		message := n.await(&v1alpha1.Rule{}, "cluster-services-select-something", "Violated")
		return strings.HasPrefix(message, "1 violation: service:"+n.namespace+"/idle")
	})
}

func TestAnyHistoryEndsInTheGraphOfAFreshOfflineRun(t *testing.T) {
	n, random := emptyTenant(t, "cluster"), rand.New(rand.NewPCG(1, 2))
	n.pipeToKubectl(must.Get(recipe.Manifests("kubernetes")))
	labels := func() string {
		return []string{"app: a", "app: b", "tier: x", "app: a, tier: x", "app: b, tier: z"}[random.IntN(5)]
	}
	objects := map[string]string{}
	for round := range 4 {
		if round%2 == 1 {
			manager.Kill()
		}
		for step := range 40 {
			if round%2 == 1 && step == 20 {
				must.Succeed(t, manager.Start())
			}
			kind, name := []string{"Deployment", "DaemonSet", "Service"}[random.IntN(3)], fmt.Sprint("n", random.IntN(4))
			if old := objects[kind+name]; old != "" && random.IntN(3) == 0 {
				n.delete(old)
				delete(objects, kind+name)
				continue
			}
			objects[kind+name] = fmt.Sprintf(`apiVersion: apps/v1
kind: %s
metadata: {name: %s}
spec: {selector: {matchLabels: {own: label}}, template: {metadata: {labels: {own: label, %s}},
  spec: {containers: [{name: c, image: "image:%d", env: [{name: PEER, value: "n%d:80"}]}]}}}`, kind, name, labels(), random.IntN(3), random.IntN(4))
			if kind == "Service" {
				objects[kind+name] = fmt.Sprintf("apiVersion: v1\nkind: Service\nmetadata: {name: %s}\nspec: {clusterIP: None, selector: {%s}}", name, labels())
			}
			n.apply(objects[kind+name])
		}
		n.awaitGraph(n.offline(strings.Join(slices.Collect(maps.Values(objects)), "\n---\n"))...)
	}
}
