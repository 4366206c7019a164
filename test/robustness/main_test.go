package robustness

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

var (
	soak    time.Duration
	seed    uint64 = 1
	scratch string
)

func TestMain(m *testing.M) {
	if endpoint := os.Getenv(detachEnv); endpoint != "" {
		detachUntilKilled(endpoint)
	}
	if text := os.Getenv("ASTERISM_SOAK"); text != "" {
		soak, seed = must.Get(time.ParseDuration(text)), rand.Uint64()
	}
	if text := os.Getenv("ASTERISM_SEED"); text != "" {
		seed = must.Get(strconv.ParseUint(text, 10, 64))
	}
	scratch = must.Get(os.MkdirTemp("", "asterism-robustness-"))
	defer os.RemoveAll(scratch)
	m.Run()
	fmt.Printf("ASTERISM_SEED=%d\n", seed)
	for _, what := range slices.Sorted(maps.Keys(totals.counts)) {
		fmt.Printf("%9d %s\n", totals.counts[what], what)
	}
}

// totals counts the operations and faults of the run.
var totals = struct {
	sync.Mutex
	counts map[string]int
}{counts: map[string]int{}}

func tally(what string, n int) {
	totals.Lock()
	defer totals.Unlock()
	totals.counts[what] += n
}

func tallied(what string) int {
	totals.Lock()
	defer totals.Unlock()
	return totals.counts[what]
}

// rounds yields at least the given number of rounds, and more until their share of a soak is spent.
func rounds(least int, share float64) iter.Seq2[int, *rand.Rand] {
	return func(yield func(int, *rand.Rand) bool) {
		end := time.Now().Add(time.Duration(share * float64(soak)))
		for round := 0; round < least || time.Now().Before(end); round++ {
			if !yield(round, rand.New(rand.NewPCG(seed, uint64(round)))) {
				return
			}
		}
	}
}

func startEtcd(t *testing.T, members int, args ...string) *proc.Etcd {
	t.Helper()
	cluster, err := proc.StartEtcd(t.Context(), t.TempDir(), members, etcd.Flags{}, args...)
	must.Succeed(t, err)
	t.Cleanup(cluster.Kill)
	return cluster
}

func connect(t *testing.T, flags etcd.Flags) *clientv3.Client {
	t.Helper()
	conn, err := flags.Connect(t.Context())
	must.Succeed(t, err)
	t.Cleanup(conn.Close)
	return conn.Client
}

func open(t *testing.T, client *clientv3.Client) *graphstore.Store {
	store := graphstore.New(client, graphstore.Options{})
	t.Cleanup(store.Close)
	return store
}

// follow keeps a mirror until the test ends.
func follow(t *testing.T, store *graphstore.Store, notify func(graphstore.Notice)) {
	var running sync.WaitGroup
	running.Go(func() { _ = store.Follow(t.Context(), graphstore.FollowOptions{MirrorBytes: 1 << 30, Notify: notify}) })
	t.Cleanup(running.Wait)
}

// Every test uses a space with the tag node(text string) and the edge type counter(n int DEFAULT 0).
var (
	graph     = graphstore.SpaceRef{Namespace: "default", Name: "graph"}
	increment = must.Get(graphstore.ParseChange([]string{"n = n + 1"}, "", []string{"n"}))
)

func createGraph(t *testing.T, store *graphstore.Store) {
	t.Helper()
	must.Eventually(t, func() error {
		_, err := store.CreateSpace(t.Context(), graph, graphstore.SpaceDefinition{VIDType: graphstore.FixedString(32)},
			graphstore.SchemaDefinition{Kind: graphstore.Tag, Name: "node", Properties: []graphstore.Property{{Name: "text", Type: graphstore.TypeString}}},
			graphstore.SchemaDefinition{Kind: graphstore.EdgeType, Name: "counter", Properties: []graphstore.Property{{Name: "n", Type: graphstore.TypeInt64, Default: "0"}}},
		)
		if graphstore.ReasonOf(err) == graphstore.NameTaken {
			return nil
		}
		return err
	})
}

func counter(src, dst any) graphstore.Key {
	return graphstore.EdgeKey("counter", graphstore.String(fmt.Sprint(src)), graphstore.String(fmt.Sprint(dst)), 0)
}

func write(t *testing.T, store *graphstore.Store, ops ...graphstore.Op) graphstore.Commit {
	t.Helper()
	commit, err := store.Write(t.Context(), graph, ops...)
	must.Succeed(t, err)
	return commit
}

// absent is the value of a counter that does not exist.
const absent = -1

func readCounter(ctx context.Context, store *graphstore.Store, key graphstore.Key) (n int64, fromMirror bool, err error) {
	err = store.Read(ctx, func(ctx context.Context, snapshot *graphstore.Snapshot) error {
		n, fromMirror = absent, snapshot.InMemory()
		space, err := snapshot.Space(ctx, graph)
		if err != nil {
			return err
		}
		records, err := snapshot.Fetch(ctx, space, key)
		if err == nil && records[0] != nil {
			n = int64(records[0].Values[0].(graphstore.Int))
		}
		return err
	})
	return n, fromMirror, err
}

// expectCounter waits for the store to answer, and then fails unless the first answer is right.
func expectCounter(t *testing.T, store *graphstore.Store, key graphstore.Key, want int64) {
	t.Helper()
	var n int64
	must.Eventually(t, func() (err error) {
		n, _, err = readCounter(t.Context(), store, key)
		return err
	})
	if n != want {
		t.Fatalf("%s is %d, want %d", key, n, want)
	}
}

func expectSound(t *testing.T, store *graphstore.Store) (report graphstore.Report) {
	t.Helper()
	must.Eventually(t, func() (err error) {
		report, err = store.Check(t.Context(), graph)
		return err
	})
	if report.FaultCount > 0 {
		t.Fatalf("%d faults, the first: %v", report.FaultCount, report.Faults[0])
	}
	return report
}

// intercept returns a client whose transactions go through do.
func intercept(client *clientv3.Client, do func(context.Context, clientv3.Op) (clientv3.OpResponse, error)) *clientv3.Client {
	client.KV = interceptedKV{client.KV, do}
	return client
}

type interceptedKV struct {
	clientv3.KV
	do func(context.Context, clientv3.Op) (clientv3.OpResponse, error)
}

func (k interceptedKV) Do(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
	if op.IsTxn() {
		return k.do(ctx, op)
	}
	return k.KV.Do(ctx, op)
}
