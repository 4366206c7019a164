package robustness

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/go-logr/logr"
	"golang.org/x/sync/errgroup"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/config/crd"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

var managerPath = sync.OnceValues(func() (string, error) { return proc.BuildManager(scratch) })

// kubernetes is a control plane with the test's space and edge type as resources, and no manager yet.
type kubernetes struct {
	client.Client
	t      *testing.T
	plane  *controlplane.ControlPlane
	cached cache.Cache
}

func startKubernetes(t *testing.T) *kubernetes {
	log.SetLogger(logr.Discard())
	plane, err := controlplane.Start(controlplane.Options{CRDs: crd.All()})
	must.Succeed(t, err)
	t.Cleanup(func() { must.Succeed(t, plane.Stop()) })
	scheme := runtime.NewScheme()
	must.Succeed(t, v1alpha1.AddToScheme(scheme))
	k := &kubernetes{must.Get(client.New(plane.Config, client.Options{Scheme: scheme})), t, plane, must.Get(cache.New(plane.Config, cache.Options{Scheme: scheme}))}
	go func() { _ = k.cached.Start(t.Context()) }() // a failure shows in every List
	must.Succeed(t, k.Create(t.Context(), &v1alpha1.GraphSpace{ObjectMeta: named(graph.Name), Spec: v1alpha1.GraphSpaceSpec{VIDType: "FIXED_STRING(32)"}}))
	must.Succeed(t, k.Create(t.Context(), &v1alpha1.EdgeType{ObjectMeta: named("counter"), Spec: v1alpha1.SchemaSpec{
		Space: graph.Name, Properties: []v1alpha1.Property{{Name: "n", Type: "int", Default: new(v1alpha1.IntValue(0))}},
	}}))
	return k
}

func named(name string) metav1.ObjectMeta {
	return metav1.ObjectMeta{Namespace: graph.Namespace, Name: name}
}

func (k *kubernetes) startManager(args ...string) *proc.Process {
	path, err := managerPath()
	must.Succeed(k.t, err)
	manager := proc.Manager(path, k.plane.Kubeconfig, filepath.Join(k.t.TempDir(), "manager.log"), args...)
	must.Succeed(k.t, manager.Start())
	k.t.Cleanup(func() {
		if manager.Kill(); k.t.Failed() {
			k.t.Log(manager.Tail())
		}
	})
	return manager
}

func edgeResource(name, dst string, upsert *v1alpha1.Operation) *v1alpha1.Edge {
	return &v1alpha1.Edge{ObjectMeta: named(name), Spec: v1alpha1.EdgeSpec{
		WriteSpec: v1alpha1.WriteSpec{Space: graph.Name},
		EdgeItem:  v1alpha1.EdgeItem{Type: "counter", Src: v1alpha1.StringVID("a"), Dst: v1alpha1.StringVID(dst), Upsert: upsert},
	}}
}

// createIncrements creates resources that each add one to the counter from "a" to "b".
func (k *kubernetes) createIncrements(from, to int) {
	var creates errgroup.Group
	creates.SetLimit(8)
	for i := from; i < to; i++ {
		creates.Go(func() error {
			return k.Create(k.t.Context(), edgeResource(fmt.Sprint("increment-", i), "b", &v1alpha1.Operation{Set: []string{"n = n + 1"}, Yield: []string{"n"}}))
		})
	}
	must.Succeed(k.t, creates.Wait())
}

// edges returns the Edge resources whose Ready condition has one of the reasons.
func (k *kubernetes) edges(reasons ...string) []v1alpha1.Edge {
	var list v1alpha1.EdgeList
	must.Eventually(k.t, func() error { return k.cached.List(k.t.Context(), &list, client.UnsafeDisableDeepCopy) })
	return slices.DeleteFunc(list.Items, func(edge v1alpha1.Edge) bool {
		ready := meta.FindStatusCondition(edge.Status.Conditions, v1alpha1.ReadyCondition)
		return ready == nil || !slices.Contains(reasons, ready.Reason)
	})
}

var applied = []string{v1alpha1.ResultInserted, v1alpha1.ResultUpdated}

func (k *kubernetes) await(count int, reasons ...string) {
	k.t.Helper()
	must.Eventually(k.t, func() error {
		if got := len(k.edges(reasons...)); got < count {
			return fmt.Errorf("%d of %d resources are %s", got, count, reasons)
		}
		return nil
	})
}

// eachYieldOnce reports unless the statuses yield exactly 1 to count.
func (k *kubernetes) eachYieldOnce(count int) error {
	var got, want []int
	for _, edge := range k.edges(applied...) {
		if len(edge.Status.Yield) > 0 {
			got = append(got, must.Get(strconv.Atoi(edge.Status.Yield[0].Text)))
		}
	}
	for n := range count {
		want = append(want, n+1)
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		return fmt.Errorf("the yields are %v, want 1 to %d", got, count)
	}
	return nil
}

func TestIncrementsRunOnceWhileManagersAreKilled(t *testing.T) {
	for _, setup := range []struct {
		name     string
		external bool
		managers int
	}{{"embedded etcd", false, 1}, {"external etcd", true, 1}, {"two active managers", true, 2}} {
		for _, random := range rounds(1, 0.15) {
			t.Run(setup.name, func(t *testing.T) {
				flags := etcd.Flags{DataDir: t.TempDir()}
				arg := "--data-dir=" + flags.DataDir
				if setup.external {
					flags = startEtcd(t, 1).Flags
					arg = "--etcd-endpoints=" + flags.Endpoints[0]
				}
				incrementWhileKilling(t, random, setup.managers, arg)
				store := open(t, connect(t, flags))
				expectCounter(t, store, counter("a", "b"), increments)
				expectSound(t, store)
			})
		}
	}
}

const increments, killsPerRun = 500, 5

// incrementWhileKilling kills managers at random points of their progress, and at the end.
func incrementWhileKilling(t *testing.T, random *rand.Rand, count int, arg string) {
	k := startKubernetes(t)
	k.createIncrements(0, increments)
	managers := make([]*proc.Process, count)
	for i := range managers {
		managers[i] = k.startManager(arg)
		defer managers[i].Kill()
	}
	const stretch = increments / (killsPerRun + 1)
	for kill := range killsPerRun {
		k.await(kill*stretch+1+random.IntN(stretch), applied...)
		victim := managers[random.IntN(count)]
		victim.Kill()
		tally("kills of a manager", 1)
		must.Succeed(t, victim.Start())
	}
	k.await(increments, applied...)
	must.Succeed(t, k.eachYieldOnce(increments))
	tally("increments by resources, each run once", increments)
}

func TestARunningManagerOutlivesItsEtcd(t *testing.T) {
	t.Parallel()
	cluster, limited := startGuardedEtcd(t)
	k := startKubernetes(t)
	manager := k.startManager(append(managerArgs(limited), "--zap-log-level=debug")...)
	store := open(t, connect(t, limited))
	follow(t, store, nil)
	k.createIncrements(0, 5)
	k.await(5, applied...)
	restore := copyEtcd(t, cluster)

	t.Log("etcd goes away, and comes back")
	cluster.Kill()
	k.createIncrements(5, 10)
	must.Succeed(t, k.Create(t.Context(), edgeResource("declared", "c", nil)))
	k.await(6, v1alpha1.StoreUnavailableReason)
	statuses := fmt.Sprint(k.edges(v1alpha1.StoreUnavailableReason))
	must.Succeed(t, cluster.Start(t.Context()))
	tally("outages of etcd under a manager", 1)
	k.await(11, applied...)
	must.Succeed(t, k.eachYieldOnce(10))
	expectCounter(t, store, counter("a", "b"), 10)

	t.Log("etcd loses the last five increments and the declared edge, with their receipts")
	restore()
	must.Eventually(t, func() error {
		n, _, err := readCounter(t.Context(), store, counter("a", "b"))
		declared, _, declaredErr := readCounter(t.Context(), store, counter("a", "c"))
		if n != 10 || declared != 0 {
			err = errors.Join(err, fmt.Errorf("the counter is %d and the declared edge %d", n, declared))
		}
		return errors.Join(err, declaredErr, k.eachYieldOnce(10))
	})
	expectSound(t, store)
	if strings.Contains(manager.Output()+statuses, password) {
		t.Error("the password is in the log or in a status")
	}
}
