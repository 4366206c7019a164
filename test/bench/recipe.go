package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/plugin/recipe"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

const (
	// deploymentsPerService share their labels, and their image.
	deploymentsPerService = 5
	changeTrials          = 50
	// changePause keeps one change apart from the next, so that none is folded into a burst.
	changePause = 150 * time.Millisecond
)

// projectedCluster is a namespace with the kubernetes recipe.
type projectedCluster struct {
	*cluster
	store   *graphstore.Store
	manager *proc.Process
	// deployments counts those that exist, and changes those that were made to them.
	deployments, changes int
	// moved has the Service of each Deployment whose label was changed.
	moved map[int]int
}

func (c *projectedCluster) apply(format string, args ...any) error {
	obj := &unstructured.Unstructured{}
	if err := yaml.Unmarshal(fmt.Appendf(nil, format, args...), obj); err != nil {
		return err
	}
	obj.SetNamespace(space.Namespace)
	return c.api.Apply(c.ctx, client.ApplyConfigurationFromUnstructured(obj), client.FieldOwner("bench"))
}

func (c *projectedCluster) applyDeployment(n, app int, version string) error {
	return c.apply(`{apiVersion: apps/v1, kind: Deployment, metadata: {name: d%d, labels: {app: s%d}},
  spec: {selector: {matchLabels: {instance: d%[1]d}}, template: {metadata: {labels: {instance: d%[1]d, app: s%[2]d, tier: back}},
    spec: {containers: [{name: main, image: "example.com/s%[2]d:%[3]s", ports: [{containerPort: 8080}],
      env: [{name: LOG_LEVEL, value: info}, {name: BACKEND, value: "s%[4]d:80"}],
      resources: {requests: {cpu: 100m, memory: 64Mi}, limits: {memory: 128Mi}},
      readinessProbe: {httpGet: {path: /ready, port: 8080}}}]}}}}`, n, app, version, n/deploymentsPerService/2)
}

// growTo adds Deployments and their Services while the manager is down, and waits for its sync.
func (c *projectedCluster) growTo(count int) {
	first := c.deployments
	each(count-first, creators, func(i int) error {
		n := first + i
		if n%deploymentsPerService == 0 {
			if err := c.apply(`{apiVersion: v1, kind: Service, metadata: {name: s%d}, spec: {clusterIP: None, selector: {app: s%[1]d, tier: back}}}`, n/deploymentsPerService); err != nil {
				return err
			}
		}
		return c.applyDeployment(n, n/deploymentsPerService, "1")
	})
	c.deployments = count
	check(c.manager.Start())
	for _, name := range []string{"cluster-deployments", "cluster-selectors"} {
		c.await(name, 100*time.Millisecond, func() bool {
			var p v1alpha1.Projection
			check(c.api.Get(c.ctx, client.ObjectKey{Namespace: space.Namespace, Name: name}, &p))
			return int(p.Status.Objects) == count
		})
	}
}

func (c *projectedCluster) await(what string, interval time.Duration, holds func() bool) {
	for deadline := time.Now().Add(5 * time.Minute); !holds(); time.Sleep(interval) {
		if time.Now().After(deadline) {
			check(errors.New("still waiting for " + what + " after five minutes"))
		}
	}
}

func (c *projectedCluster) awaitEdge(edgeType, src, dst string) {
	key := graphstore.EdgeKey(edgeType, graphstore.String(src), graphstore.String(dst), 0)
	c.await(key.String(), time.Millisecond, func() bool {
		snapshot := must(c.store.Snapshot(c.ctx))
		in := must(snapshot.Space(c.ctx, graphstore.SpaceRef{Namespace: space.Namespace, Name: "cluster"}))
		return must(snapshot.Fetch(c.ctx, in, key))[0] != nil
	})
}

// changeImage reaches the graph straight from the Deployment.
func (c *projectedCluster) changeImage(n int) {
	version := fmt.Sprint("v", c.changes)
	app, wasMoved := c.moved[n]
	if !wasMoved {
		app = n / deploymentsPerService
	}
	check(c.applyDeployment(n, app, version))
	c.awaitEdge("runs", fmt.Sprint("deployment:default/d", n), fmt.Sprintf("image:example.com/s%d:%s", app, version))
}

// changeLabel reaches it through the join, as another Service now selects the Deployment.
func (c *projectedCluster) changeLabel(n int) {
	app := (n/deploymentsPerService + 1 + c.changes/changeTrials) % (c.deployments / deploymentsPerService)
	c.moved[n] = app
	check(c.applyDeployment(n, app, "1"))
	c.awaitEdge("selects", fmt.Sprint("service:default/s", app), fmt.Sprint("deployment:default/d", n))
}

// changeCost is what one change takes, in milliseconds: the longest wait, and the manager's processor time on average.
type changeCost struct{ longest, processor float64 }

func (c *projectedCluster) measure(change func(n int)) changeCost {
	var waits []float64
	before := processorTime(c.manager.PID())
	for n := range changeTrials {
		start := time.Now()
		change(n)
		waits, c.changes = append(waits, time.Since(start).Seconds()*1000), c.changes+1
		time.Sleep(changePause)
	}
	return changeCost{slices.Max(waits), (processorTime(c.manager.PID()) - before).Seconds() * 1000 / changeTrials}
}

// processorTime sums the time that the threads of a process have run. It is 0 where /proc does not tell.
func processorTime(pid int) (total time.Duration) {
	for _, path := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))) {
		text, _ := os.ReadFile(path) // the thread may have ended
		nanoseconds, _, _ := strings.Cut(string(text), " ")
		ran, _ := strconv.ParseInt(nanoseconds, 10, 64)
		total += time.Duration(ran)
	}
	return total
}

// changeOneOfMany runs the kubernetes recipe on 100 Deployments, and then on 10,000. The waits and the
// memory are those of the whole recipe. The costs leave out its Rules, which read the whole graph.
func changeOneOfMany(b *bench) {
	c := &projectedCluster{cluster: b.cluster(), store: must(graphstore.Open(b.ctx, b.etcd, graphstore.Options{})), moved: map[int]int{}}
	b.later(c.store.Close)
	c.manager = proc.Manager(must(proc.BuildManager(b.dir)), c.plane.Kubeconfig, filepath.Join(b.dir, "manager.log"), "--etcd-endpoints", b.endpoint)
	b.later(c.manager.Kill)
	applyRecipe := func() {
		kubectl := c.plane.Kubectl(b.ctx, "apply", "-n", space.Namespace, "-f", "-")
		kubectl.Stdin = bytes.NewReader(must(recipe.Manifests("kubernetes")))
		check(kubectl.Run())
	}
	deleteRules := func() {
		check(c.api.DeleteAllOf(b.ctx, &v1alpha1.Rule{}, client.InNamespace(space.Namespace)))
		time.Sleep(time.Second)
	}

	applyRecipe()
	c.growTo(100)
	deleteRules()
	fewImages, fewLabels := c.measure(c.changeImage), c.measure(c.changeLabel)
	c.manager.Kill()

	applyRecipe()
	c.growTo(projectedObjects)
	state("from a change to one of 10,000 Deployments to the graph, at most", "%.0f ms", c.measure(c.changeImage).longest, atMost(1000))
	state("the same through the recipe's join", "%.0f ms", c.measure(c.changeLabel).longest, atMost(1000))
	if peak, ok := peakMiB(c.manager.PID()); ok {
		state("the manager's peak resident memory, 10,000 Deployments and 2,000 Services", "%.0f MiB", peak, atMost(300))
	}
	deleteRules()
	compare("the manager's processor time for that change", "%.1f ms", c.measure(c.changeImage).processor, "among 100", fewImages.processor, atMost(2))
	compare("the same through the recipe's join", "%.1f ms", c.measure(c.changeLabel).processor, "among 100", fewLabels.processor, atMost(2))
}
