package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	toolscache "k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
	"github.com/asterism-graph/asterism/test/internal/catalog"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

const (
	ruledServices = 20_000
	verdictTrials = 100
	manyRules     = 100
	streamWriters = 16
	streamLength  = 15 * time.Second
)

// ruledGraph is a catalogue under a manager, with the violations that each Rule's status shows.
type ruledGraph struct {
	*cluster
	store   *graphstore.Store
	catalog *catalog.Catalog
	samples []v1alpha1.RuleSpec
	metrics string

	mu         sync.Mutex
	violations map[string]int32
}

func (b *bench) ruledGraph() *ruledGraph {
	g := &ruledGraph{cluster: b.cluster(), catalog: catalog.New(ruledServices, 1), metrics: must(proc.FreeAddress()), violations: map[string]int32{}}
	g.store = must(graphstore.Open(b.ctx, b.etcd, graphstore.Options{}))
	b.later(g.store.Close)
	check(g.catalog.Load(b.ctx, g.store, space))
	must(g.store.CreateSchema(b.ctx, space, graphstore.SchemaDefinition{Kind: graphstore.EdgeType, Name: "unread"}))
	for _, r := range must(manifest.Load([]string{filepath.Join(must(controlplane.Root()), "config/samples")}, manifest.Options{})).Rules() {
		spec := r.Object.(*v1alpha1.Rule).Spec
		spec.Space = space.Name
		g.samples = append(g.samples, spec)
	}
	manager := proc.Manager(must(proc.BuildManager(b.dir)), g.plane.Kubeconfig, filepath.Join(b.dir, "manager.log"),
		"--etcd-endpoints", b.endpoint, "--metrics-bind-address", g.metrics, "--metrics-secure=false")
	check(manager.Start())
	b.later(manager.Kill)

	ctx, stop := context.WithCancel(b.ctx)
	b.later(stop)
	watched := must(cache.New(g.plane.Config, cache.Options{Scheme: graphScheme()}))
	must(must(watched.GetInformer(ctx, &v1alpha1.Rule{})).AddEventHandler(toolscache.ResourceEventHandlerFuncs{
		AddFunc: g.saw, UpdateFunc: func(_, obj any) { g.saw(obj) },
	}))
	go func() { _ = watched.Start(ctx) }() // a failure shows as a wait that times out
	return g
}

func (g *ruledGraph) saw(obj any) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if rule := obj.(*v1alpha1.Rule); rule.Status.Violations != nil {
		g.violations[rule.Name] = *rule.Status.Violations
	}
}

// await returns the violations once ok accepts them.
func (g *ruledGraph) await(ok func(map[string]int32) bool) map[string]int32 {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		check(g.ctx.Err())
		g.mu.Lock()
		now := maps.Clone(g.violations)
		g.mu.Unlock()
		if ok(now) {
			return now
		}
	}
	panic(failure{errors.New("the Rules have not reached their verdicts in a minute")})
}

// createRules adds copies of the samples until there are count, and waits for their verdicts. Each copy runs by itself.
func (g *ruledGraph) createRules(count int) {
	each(count, creators, func(n int) error {
		return client.IgnoreAlreadyExists(g.api.Create(g.ctx, &v1alpha1.Rule{ObjectMeta: numbered(n), Spec: g.samples[n%len(g.samples)]}))
	})
	g.await(func(now map[string]int32) bool { return len(now) == count })
}

// breakEveryRule adds a service that violates each sample once, and returns the seconds until every status says so.
func (g *ruledGraph) breakEveryRule(n int) float64 {
	before := g.await(func(map[string]int32) bool { return true })
	vid := graphstore.String(fmt.Sprint("new-", n))
	needs := func(other string) graphstore.Op {
		return graphstore.Insert{Key: graphstore.EdgeKey("depends_on", vid, graphstore.String(other), 0)}
	}
	lowTier := slices.IndexFunc(g.catalog.Services, func(s catalog.Service) bool { return s.Tier == 3 })
	start := time.Now()
	must(g.store.Write(g.ctx, space,
		graphstore.Insert{Key: graphstore.VertexKey("service", vid), Values: map[string]graphstore.Value{"tier": graphstore.Int(1)}},
		needs(string(vid)), needs(catalog.ServiceVID(lowTier)), needs("missing")))
	g.await(func(now map[string]int32) bool {
		return maps.EqualFunc(now, before, func(a, b int32) bool { return a == b+1 })
	})
	return time.Since(start).Seconds()
}

// runs returns how often the manager has run the query of a Rule, and for how many seconds in all.
func (g *ruledGraph) runs() (count, seconds float64) {
	response, err := http.DefaultClient.Do(must(http.NewRequestWithContext(g.ctx, http.MethodGet, "http://"+g.metrics+"/metrics", nil)))
	check(err)
	defer response.Body.Close()
	text := string(must(io.ReadAll(response.Body)))
	read := func(name string) float64 {
		_, rest, _ := strings.Cut(text, "\nasterism_rule_duration_seconds_"+name+" ")
		figure, _, _ := strings.Cut(rest, "\n")
		return must(strconv.ParseFloat(figure, 64))
	}
	return read("count"), read("sum")
}

// stream writes as fast as it can to the tags and edges that the Rules read, and returns the writes a second.
func (g *ruledGraph) stream(l *load, length time.Duration) float64 {
	var rates []float64
	for range length / sampleLength {
		rates = append(rates, l.rate())
	}
	return median(rates)
}

// rewrite changes a dependency, or one time in four the tier of a service, in ways that change no verdict.
func (g *ruledGraph) rewrite(n int) error {
	d := g.catalog.Dependencies[spread(n, len(g.catalog.Dependencies))]
	from, to := graphstore.String(catalog.ServiceVID(d.From)), graphstore.String(catalog.ServiceVID(d.To))
	op := graphstore.Insert{
		Key:    graphstore.EdgeKey("depends_on", from, to, 0),
		Values: map[string]graphstore.Value{"critical": graphstore.Bool(d.Critical == (n/len(g.catalog.Dependencies)%2 == 1))},
	}
	if n%4 == 0 && g.catalog.Services[d.From].Tier == 2 {
		op = graphstore.Insert{Key: graphstore.VertexKey("service", from), Values: map[string]graphstore.Value{"tier": graphstore.Int(4 + n%101)}}
	}
	_, err := g.store.Write(g.ctx, space, op)
	return err
}

// judgeSampleRules measures the four sample Rules.
func judgeSampleRules(b *bench) {
	g := b.ruledGraph()
	g.createRules(len(g.samples))
	var times []float64
	for n := range verdictTrials {
		times = append(times, g.breakEveryRule(n)*1000)
	}
	slices.Sort(times)
	state("from a write to the changed verdicts of 4 Rules, 20,000 services: median", "%.0f ms", median(times), target{})
	state("the same, 99th percentile", "%.0f ms", times[len(times)*99/100-1], atMost(1000))

	patches := func() float64 { return g.requests(`resource="rules"`, `verb="PATCH"`) }
	time.Sleep(time.Second) // for the last Events
	runsBefore, _ := g.runs()
	writesBefore := patches() + g.requests(`resource="events"`, `verb="POST"`)
	each(1000, streamWriters, func(n int) error {
		_, err := g.store.Write(g.ctx, space, graphstore.Insert{Key: graphstore.EdgeKey("unread", graphstore.String("svc-0"), graphstore.String("svc-1"), int64(n))})
		return err
	})
	time.Sleep(5 * time.Second)
	runs, _ := g.runs()
	const none = 0.5 // a target cannot be 0
	state("runs of Rules, in 1,000 writes to a type that none reads and 5 idle seconds", "%.0f", runs-runsBefore, atMost(none))
	state("API writes meanwhile", "%.0f", patches()+g.requests(`resource="events"`, `verb="POST"`)-writesBefore, atMost(none))
}

// judgeManyRules measures writes beside 100 Rules. The rate without them is taken before and after.
func judgeManyRules(b *bench) {
	g := b.ruledGraph()
	deleteRules := func() {
		check(g.api.DeleteAllOf(g.ctx, &v1alpha1.Rule{}, client.InNamespace(space.Namespace)))
	}
	g.createRules(1) // once it has a verdict, the manager is up
	deleteRules()
	g.mu.Lock()
	clear(g.violations)
	g.mu.Unlock()
	writes := loadOf(streamWriters, g.rewrite)
	alone := g.stream(writes, streamLength/2)

	g.createRules(manyRules)
	runsBefore, secondsBefore := g.runs()
	var beside, oldest float64
	var streaming errgroup.Group
	streaming.Go(func() (err error) {
		defer recoverFailure(&err)
		beside = g.stream(writes, streamLength)
		return nil
	})
	for n, start := 0, time.Now(); time.Since(start) < streamLength*2/3; n++ {
		time.Sleep(time.Second)
		oldest = max(oldest, g.breakEveryRule(n))
	}
	check(streaming.Wait())
	runs, seconds := g.runs()

	deleteRules()
	alone = (alone + g.stream(writes, streamLength/2)) / 2
	compare("writes beside 100 Rules that read them, 20,000 services", perSecond, beside, "with no Rule", alone, atLeast(0.8))
	state("the longest that one of those Rules took to show a change", "%.1f s", oldest, atMost(5))
	state("one run of one of those Rules, on average", "%.0f ms", (seconds-secondsBefore)/(runs-runsBefore)*1000, target{})
}
