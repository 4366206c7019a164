package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/go-logr/logr"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/discovery"
	toolscache "k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/config/crd"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

const (
	resources     = 5000
	subgraphEdges = 1000
	creators      = 8
	// A sample is short enough that no request of the paused controller times out.
	sampleResources = 200
)

// cluster is a control plane whose resources are counted as they become Ready.
type cluster struct {
	*bench
	plane *controlplane.ControlPlane
	api   client.Client
	stop  func()
	ready chan struct{}
}

func (b *bench) cluster() *cluster {
	log.SetLogger(logr.Discard())
	plane := must(controlplane.Start(controlplane.Options{CRDs: crd.All()}))
	ctx, stopWatching := context.WithCancel(b.ctx)
	c := &cluster{bench: b, plane: plane, ready: make(chan struct{}, 2*resources)}
	c.stop = sync.OnceFunc(func() { stopWatching(); _ = plane.Stop() })
	b.later(c.stop)
	c.api = must(client.New(plane.Config, client.Options{Scheme: graphScheme()}))
	watched := must(cache.New(plane.Config, cache.Options{Scheme: graphScheme()}))
	isReady := func(obj any) bool {
		return meta.IsStatusConditionTrue(obj.(interface{ GetStatus() *v1alpha1.Status }).GetStatus().Conditions, v1alpha1.ReadyCondition)
	}
	for _, kind := range []client.Object{&v1alpha1.Vertex{}, &v1alpha1.Edge{}, &v1alpha1.Subgraph{}} {
		must(must(watched.GetInformer(ctx, kind)).AddEventHandler(toolscache.FilteringResourceEventHandler{
			FilterFunc: isReady, Handler: toolscache.ResourceEventHandlerFuncs{AddFunc: func(any) { c.ready <- struct{}{} }},
		}))
	}
	go func() { _ = watched.Start(ctx) }() // a failure shows as a wait that times out
	return c
}

func (c *cluster) awaitReady(count int) {
	for range count {
		select {
		case <-c.ready:
		case <-c.ctx.Done():
			check(c.ctx.Err())
		case <-time.After(time.Minute):
			check(errors.New("no resource has become Ready for a minute"))
		}
	}
}

func edgeItem(n int) v1alpha1.EdgeItem {
	return v1alpha1.EdgeItem{
		Type: "e", Src: v1alpha1.IntVID(int64(n / outDegree)), Dst: v1alpha1.IntVID(int64(n)),
		Properties: v1alpha1.Properties{"n": v1alpha1.IntValue(int64(n))},
	}
}

func numbered(n int) metav1.ObjectMeta {
	return metav1.ObjectMeta{Namespace: space.Namespace, Name: fmt.Sprint("r", n)}
}

func (c *cluster) createEdges(first int) {
	each(resources, creators, func(n int) error {
		return c.api.Create(c.ctx, &v1alpha1.Edge{
			ObjectMeta: numbered(first + n), Spec: v1alpha1.EdgeSpec{WriteSpec: v1alpha1.WriteSpec{Space: space.Name}, EdgeItem: edgeItem(first + n)},
		})
	})
}

func (c *cluster) createSubgraphs(first int) {
	each(resources/subgraphEdges, creators, func(n int) error {
		subgraph := &v1alpha1.Subgraph{ObjectMeta: numbered(first + n), Spec: v1alpha1.SubgraphSpec{WriteSpec: v1alpha1.WriteSpec{Space: space.Name}}}
		for i := range subgraphEdges {
			subgraph.Spec.Edges = append(subgraph.Spec.Edges, edgeItem(first+n*subgraphEdges+i))
		}
		return c.api.Create(c.ctx, subgraph)
	})
}

// backlog creates Edges, and starts a controller that runs only while the returned sample is taken.
// So two controllers can alternate, and a machine that speeds up or slows down favours neither.
func (c *cluster) backlog(controller *proc.Process) func() float64 {
	c.createEdges(0)
	check(controller.Start())
	c.later(controller.Kill)
	signal := func(s syscall.Signal) { check(syscall.Kill(controller.PID(), s)) }
	c.awaitReady(1)
	signal(syscall.SIGSTOP)
	return func() float64 {
		start, early := time.Now(), len(c.ready)
		signal(syscall.SIGCONT)
		defer signal(syscall.SIGSTOP)
		c.awaitReady(sampleResources)
		return float64(sampleResources-early) / time.Since(start).Seconds()
	}
}

// createToReady returns the edges a second from the first create to the last of count resources being Ready.
func (c *cluster) createToReady(create func(first int), first, count int) float64 {
	start := time.Now()
	create(first)
	c.awaitReady(count)
	return resources / time.Since(start).Seconds()
}

// requests sums the API server's counters of the requests that have all the given labels.
func (c *cluster) requests(labels ...string) (total float64) {
	metrics := must(must(discovery.NewDiscoveryClientForConfig(c.plane.Config)).RESTClient().Get().AbsPath("/metrics").DoRaw(c.ctx))
	for line := range strings.Lines(string(metrics)) {
		matches := strings.HasPrefix(line, "apiserver_request_total{")
		for _, label := range labels {
			matches = matches && strings.Contains(line, label)
		}
		if matches {
			total += must(strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndex(line, " "):]), 64))
		}
	}
	return total
}

func reconcileResources(b *bench) {
	b.store("/asterism")
	path := must(proc.BuildManager(b.dir))
	other, c := b.cluster(), b.cluster()
	baseline := &proc.Process{
		Path: must(os.Executable()), Args: []string{other.plane.Kubeconfig}, Env: []string{roleEnv + "=" + baselineRole}, Log: filepath.Join(b.dir, "baseline.log"),
	}
	manager := proc.Manager(path, c.plane.Kubeconfig, filepath.Join(b.dir, "manager.log"), "--etcd-endpoints", b.endpoint)
	sampleBaseline, sampleManager := other.backlog(baseline), c.backlog(manager)
	var baselineRates, rates []float64
	for range (resources - 1) / sampleResources {
		baselineRates, rates = append(baselineRates, sampleBaseline()), append(rates, sampleManager())
	}
	check(syscall.Kill(baseline.PID(), syscall.SIGCONT))
	other.awaitReady((resources - 1) % sampleResources)
	check(syscall.Kill(manager.PID(), syscall.SIGCONT))
	c.awaitReady((resources - 1) % sampleResources)
	compare("5,000 waiting Edge resources to Ready", perSecond, median(rates), "finalizer and status only", median(baselineRates), atLeast(0.85))
	writes := c.requests(`resource="edges"`, `verb="PATCH"`) + c.requests(`resource="edges"`, `verb="PUT"`) +
		c.requests(`group="events.k8s.io"`, `verb="POST"`)
	state("API writes for each, Events included", "%.2f", writes/resources, atMost(2))

	c.createToReady(c.createEdges, resources, resources)
	if peak, ok := peakMiB(manager.PID()); ok {
		state("the manager's peak resident memory, 10,000 resources", "%.0f MiB", peak, atMost(300))
	}
	subgraphsOn := func(c *cluster) func() float64 {
		first := resources
		return func() float64 {
			first += resources
			return c.createToReady(c.createSubgraphs, first, resources/subgraphEdges)
		}
	}
	batched := medians(subgraphsOn(c), subgraphsOn(other))
	compare("5,000 edges as 5 Subgraphs, from creation to Ready", perSecond, batched[0], "finalizer and status only", batched[1], atLeast(0.85))
}

// peakMiB returns the most memory that a process has had resident, where /proc tells.
func peakMiB(pid int) (mib float64, ok bool) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kib float64
	_, err := fmt.Sscan(rest, &kib)
	return kib / 1024, err == nil
}
