package robustness

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

// middleware stands between a store and etcd's KV service.
type middleware func(context.Context, clientv3.KV, clientv3.Op) (clientv3.OpResponse, error)

// openStores opens three stores on connections of their own. Two keep a mirror.
func openStores(t *testing.T, cluster *proc.Etcd, through middleware) []*graphstore.Store {
	createGraph(t, open(t, connect(t, cluster.Flags)))
	stores := make([]*graphstore.Store, 3)
	for i := range stores {
		client := connect(t, cluster.Flags)
		direct := client.KV
		stores[i] = open(t, intercept(client, func(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
			return through(ctx, direct, op)
		}))
		if i > 0 {
			follow(t, stores[i], nil)
		}
	}
	return stores
}

func TestHistoriesAreLinearizableUnderFaults(t *testing.T) {
	cluster := startPartitionableEtcd(t)
	admin := connect(t, cluster.Flags)
	var transactions atomic.Int64
	stores := openStores(t, cluster, func(ctx context.Context, direct clientv3.KV, op clientv3.Op) (clientv3.OpResponse, error) {
		resp, err := direct.Do(ctx, op)
		if err == nil && transactions.Add(1)%40 == 0 {
			tally("replies dropped", 1)
			return clientv3.OpResponse{}, errReplyDropped
		}
		return resp, err
	})
	kill := func(afterLeader ...int) func(*rand.Rand) {
		return func(random *rand.Rand) {
			leader, err := cluster.Leader(t.Context())
			must.Succeed(t, err)
			for _, offset := range afterLeader {
				cluster.Members[(leader+offset)%len(cluster.Members)].Kill()
			}
			time.Sleep(time.Duration(200+random.IntN(1300)) * time.Millisecond)
			compact(t.Context(), admin)
			must.Succeed(t, cluster.Start(t.Context()))
		}
	}
	isolate := func(afterLeader int) func(*rand.Rand) {
		return func(random *rand.Rand) {
			cluster.Isolate((must.Get(cluster.Leader(t.Context())) + afterLeader) % len(cluster.Members))
			// From less than an election timeout, which no member notices, to several.
			time.Sleep(time.Duration(200+random.IntN(3000)) * time.Millisecond)
			compact(t.Context(), admin)
			cluster.Heal()
		}
	}
	faults := []struct {
		name   string
		inject func(*rand.Rand)
	}{
		{"bursts of compaction", func(*rand.Rand) {
			for range 20 {
				compact(t.Context(), admin)
			}
		}},
		{"kills of an etcd follower", kill(1)},
		{"kills of the etcd leader", kill(0)},
		{"kills of all three etcd members", kill(0, 1, 2)},
		{"partitions of an etcd follower", isolate(1)},
		{"partitions of the etcd leader", isolate(0)},
	}
	for round, random := range rounds(len(faults), 0.55) {
		fault := faults[round%len(faults)]
		for _, history := range record(t, stores, fmt.Sprint("round ", round), random, func() { fault.inject(random) }) {
			if verdict, info := porcupine.CheckOperationsVerbose(model, history, 5*time.Minute); verdict != porcupine.Ok {
				picture := filepath.Join(must.Get(os.MkdirTemp("", "asterism-history-")), "history.html")
				must.Succeed(t, porcupine.VisualizePath(model, info, picture))
				t.Fatalf("round %d, with %s: the history is %s; see %s", round, fault.name, verdict, picture)
			}
			tally("operations in linearizable histories", len(history))
		}
		tally(fault.name, 1)
	}
	if tallied(mirrorReads) == 0 {
		t.Error("no read came from a mirror")
	}
	expectSound(t, open(t, admin))
	expectIdenticalMembers(t, cluster)
}

// compact discards all history, if the cluster can be reached.
func compact(ctx context.Context, client *clientv3.Client) {
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	if now, err := client.Get(ctx, "any"); err == nil {
		if _, err := client.Compact(ctx, now.Header.Revision); err == nil {
			tally("compactions", 1)
		}
	}
}

func TestTheCheckerCatchesAStoreWithoutGuards(t *testing.T) {
	stores := openStores(t, startEtcd(t, 1), func(ctx context.Context, direct clientv3.KV, op clientv3.Op) (clientv3.OpResponse, error) {
		return direct.Do(ctx, withoutRecordGuards(op))
	})
	histories := record(t, stores, "hub", rand.New(rand.NewPCG(seed, 0)), func() {})
	if !slices.ContainsFunc(histories, func(history []porcupine.Operation) bool {
		return porcupine.CheckOperationsTimeout(model, history, 5*time.Minute) == porcupine.Illegal
	}) {
		t.Fatal("no history is illegal")
	}
}

func TestTheCheckerCatchesOneStaleReadFromAMirror(t *testing.T) {
	stores := openStores(t, startEtcd(t, 1), func(ctx context.Context, direct clientv3.KV, op clientv3.Op) (clientv3.OpResponse, error) {
		return direct.Do(ctx, op)
	})
	tr := newTraffic(t, "hub")
	stop := tr.startClients(stores, rand.New(rand.NewPCG(seed, 0)))
	awaitCalm(t, tr)
	stop()

	// No client chooses such values, so nothing but a stale read can show the first after the second.
	overwrite := func(value int64) {
		asked := request{{verb: insert, value: value}}
		tr.log(0, asked, func(ctx context.Context) (response, error) { return tr.write(ctx, stores[0], asked, false) })
	}
	overwrite(2 * maxValue)
	var outdated *graphstore.Snapshot
	must.Await(t, "the mirror serves", func() bool {
		outdated = must.Get(stores[1].Snapshot(t.Context()))
		return outdated.InMemory()
	})
	overwrite(3 * maxValue)
	planted := len(tr.history)
	tr.log(1, nil, func(ctx context.Context) (response, error) { return tr.readAt(ctx, outdated, true) })
	stop = tr.startClients(stores, rand.New(rand.NewPCG(seed, 1)))
	awaitCalm(t, tr)
	stop()

	if verdict := porcupine.CheckOperationsTimeout(model, tr.history, 5*time.Minute); verdict != porcupine.Illegal {
		t.Errorf("with the stale read, the history is %s", verdict)
	}
	if verdict := porcupine.CheckOperationsTimeout(model, slices.Delete(tr.history, planted, planted+1), 5*time.Minute); verdict != porcupine.Ok {
		t.Errorf("without it, the history is %s", verdict)
	}
}

func withoutRecordGuards(op clientv3.Op) clientv3.Op {
	if !op.IsTxn() {
		return op
	}
	guards, then, otherwise := op.Txn()
	guards = slices.DeleteFunc(slices.Clone(guards), func(guard clientv3.Cmp) bool {
		return bytes.HasPrefix(guard.KeyBytes(), []byte(graphstore.DefaultPrefix+"d/"))
	})
	var stripped []clientv3.Op
	for _, inner := range then {
		stripped = append(stripped, withoutRecordGuards(inner))
	}
	return clientv3.OpTxn(guards, stripped, otherwise)
}

// A wide write is aborted by an error inside etcd, which every member must meet alike.
func TestEveryMemberAbortsAWideWriteAlike(t *testing.T) {
	const size = 2000
	cluster := startEtcd(t, 3, "--election-timeout=2500") // so that a busy machine causes no election
	rival := open(t, connect(t, cluster.Flags))
	createGraph(t, rival)
	ops := make([]graphstore.Op, size)
	for i := range ops {
		ops[i] = graphstore.Upsert{Key: counter("hub", i), Change: increment}
	}
	random := rand.New(rand.NewPCG(seed, 0))
	for round := range 2 * len(cluster.Members) {
		var interference atomic.Pointer[graphstore.Op]
		client := connect(t, etcd.Flags{Endpoints: []string{cluster.Members[round/2].URL}})
		direct := client.KV
		store := open(t, intercept(client, func(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
			if next := interference.Swap(nil); next != nil {
				if _, err := rival.Write(ctx, graph, *next); err != nil {
					return clientv3.OpResponse{}, err
				}
			}
			return direct.Do(ctx, op)
		}))
		write(t, store, ops...) // from here on, its guesses are right
		victim, want := counter("hub", 1+random.IntN(size-1)), int64(1)
		if interference.Store(new(graphstore.Op(graphstore.Delete{Key: victim}))); round%2 == 0 {
			interference.Store(new(step{verb: insert, value: 100}.op(victim)))
			want = 101
		}
		write(t, store, ops...)
		expectCounter(t, rival, victim, want)
		expectCounter(t, rival, counter("hub", 0), int64(2*round+2))
	}
	expectIdenticalMembers(t, cluster)
}

// expectIdenticalMembers compares what each member holds by itself, revisions included.
func expectIdenticalMembers(t *testing.T, cluster *proc.Etcd) {
	t.Helper()
	var clients []*clientv3.Client
	for _, m := range cluster.Members {
		clients = append(clients, connect(t, etcd.Flags{Endpoints: []string{m.URL}}))
	}
	must.Eventually(t, func() error {
		var states []string
		for _, client := range clients {
			resp, err := client.Get(t.Context(), graphstore.DefaultPrefix, clientv3.WithPrefix(), clientv3.WithSerializable())
			if err != nil {
				return err
			}
			sum := sha256.New()
			for _, pair := range resp.Kvs {
				fmt.Fprintf(sum, "%q %q %d %d\n", pair.Key, pair.Value, pair.ModRevision, pair.Version)
			}
			states = append(states, fmt.Sprintf("revision %d, digest %x", resp.Header.Revision, sum.Sum(nil)))
		}
		if len(slices.Compact(slices.Clone(states))) > 1 {
			return fmt.Errorf("the members differ: %q", states)
		}
		return nil
	})
}
