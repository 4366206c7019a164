package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"sync"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/client/v3/concurrency"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

const writers = 64

var (
	space     = graphstore.SpaceRef{Namespace: "default", Name: "bench"}
	increment = must(graphstore.ParseChange([]string{"n = n + 1"}, "", []string{"n"}))
)

// store opens a store under a prefix of its own, with the tag v(n int) and the edge type e(n int DEFAULT 0).
func (b *bench) store(prefix string) *graphstore.Store { return b.storeOn(b.etcd, prefix) }

func (b *bench) storeOn(client *clientv3.Client, prefix string) *graphstore.Store {
	store := must(graphstore.Open(b.ctx, client, graphstore.Options{Prefix: prefix}))
	b.later(store.Close)
	n := []graphstore.Property{{Name: "n", Type: graphstore.TypeInt64, Default: "0"}}
	must(store.CreateSpace(b.ctx, space, graphstore.SpaceDefinition{VIDType: graphstore.TypeInt64},
		graphstore.SchemaDefinition{Kind: graphstore.Tag, Name: "v", Properties: n},
		graphstore.SchemaDefinition{Kind: graphstore.EdgeType, Name: "e", Properties: n}))
	return store
}

// mirror has store keep a mirror, as a manager does, and returns once that is loaded.
func (b *bench) mirror(store *graphstore.Store) *graphstore.Store {
	ctx, stop := context.WithCancel(b.ctx)
	loaded, markLoaded := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() {
		_ = store.Follow(ctx, graphstore.FollowOptions{MirrorBytes: 2 << 30, Notify: func(graphstore.Notice) { markLoaded() }})
	})
	b.later(func() { stop(); running.Wait() })
	<-loaded.Done()
	markLoaded()
	return store
}

func (b *bench) write(store *graphstore.Store, ops ...graphstore.Op) error {
	_, err := store.Write(b.ctx, space, ops...)
	return err
}

func edge(src, dst int) graphstore.Key {
	return graphstore.EdgeKey("e", graphstore.Int(src), graphstore.Int(dst), 0)
}

func insert(key graphstore.Key, n int) graphstore.Op {
	return graphstore.Insert{Key: key, Values: map[string]graphstore.Value{"n": graphstore.Int(n)}}
}

func upsert(key graphstore.Key) graphstore.Op { return graphstore.Upsert{Key: key, Change: increment} }

func (b *bench) incrementWithSTM(key string) error {
	_, err := concurrency.NewSTM(b.etcd, func(stm concurrency.STM) error {
		n, _ := strconv.Atoi(stm.Get(key)) // a missing key counts 0
		stm.Put(key, strconv.Itoa(n+1))
		return nil
	}, concurrency.WithAbortContext(b.ctx))
	return err
}

func upsertDistinctEdges(b *bench) {
	const existing = 10_000
	store, mirrored := b.store("/plain"), b.mirror(b.store("/mirrored"))
	each(existing, writers, func(n int) error { return b.write(mirrored, insert(edge(n, 0), 0)) })
	rates := medians(
		loadOf(writers, func(n int) error { return b.write(store, upsert(edge(n, 1))) }).rate,
		loadOf(writers, func(n int) error { return b.write(store, insert(edge(n, 2), 1)) }).rate,
		loadOf(writers, func(n int) error { return b.incrementWithSTM(fmt.Sprint("/stm/", n)) }).rate,
		loadOf(writers, func(n int) error { return b.write(mirrored, upsert(edge(n%existing, 0))) }).rate,
	)
	compare("UPSERT of new edges, 64 writers", perSecond, rates[0], "our INSERT", rates[1], atLeast(0.8))
	compare("the same", perSecond, rates[0], "etcd STM", rates[2], atLeast(3))
	compare("UPSERT of existing edges, with the mirror", perSecond, rates[3], "etcd STM", rates[2], atLeast(3))
}

// hotEdge increments one edge, and keeps what each increment yields.
type hotEdge struct {
	*load
	mu     sync.Mutex
	yields []int
}

func newHotEdge(ctx context.Context, store *graphstore.Store, workers int) *hotEdge {
	h := &hotEdge{}
	h.load = loadOf(workers, func(int) error {
		commit, err := store.Write(ctx, space, upsert(edge(0, 0)))
		if err == nil {
			h.mu.Lock()
			defer h.mu.Unlock()
			h.yields = append(h.yields, int(commit.Outcomes[0].Yield[0].Value.(graphstore.Int)))
		}
		return err
	})
	return h
}

const rivalRole = "rival"

// rivalSample is what the second process reports of a sample.
type rivalSample struct {
	Rate   float64
	Yields []int
}

// runRival takes a sample on the hot edge for each line that it reads.
func runRival(ctx context.Context, endpoint string) error {
	conn := must((&etcd.Flags{Endpoints: []string{endpoint}}).Connect(ctx))
	defer conn.Close()
	store := must(graphstore.Open(ctx, conn.Client, graphstore.Options{}))
	defer store.Close()
	for orders := bufio.NewScanner(os.Stdin); orders.Scan(); {
		hot := newHotEdge(ctx, store, writers/2)
		rate := hot.rate()
		check(json.NewEncoder(os.Stdout).Encode(rivalSample{rate, hot.yields}))
	}
	return nil
}

// startRival returns a function that runs alongside while a second process takes a sample.
func (b *bench) startRival() func(alongside func()) rivalSample {
	cmd := exec.Command(must(os.Executable()), b.endpoint)
	cmd.Env, cmd.Stderr = append(os.Environ(), roleEnv+"="+rivalRole), os.Stderr
	proc.DieWithParent(cmd)
	orders, reports := must(cmd.StdinPipe()), json.NewDecoder(must(cmd.StdoutPipe()))
	check(cmd.Start())
	b.later(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	return func(alongside func()) (sample rivalSample) {
		must(fmt.Fprintln(orders))
		alongside()
		check(reports.Decode(&sample))
		return sample
	}
}

func upsertOneEdge(b *bench) {
	store, withRival := b.store(graphstore.DefaultPrefix), b.startRival()
	alone, half := newHotEdge(b.ctx, store, writers), newHotEdge(b.ctx, store, writers/2)
	var rivalYields []int
	var shares []float64
	contenders := []func() float64{
		alone.rate,
		func() (ours float64) {
			rival := withRival(func() { ours = half.rate() })
			rivalYields, shares = append(rivalYields, rival.Yields...), append(shares, 100*min(ours, rival.Rate)/(ours+rival.Rate))
			return ours + rival.Rate
		},
		loadOf(writers, func(int) error { return b.incrementWithSTM("/stm") }).rate,
	}
	if pg := b.postgres(); pg != nil {
		must(pg.Exec(b.ctx, "CREATE TABLE e (src bigint, dst bigint, n bigint, PRIMARY KEY (src, dst))"))
		contenders = append(contenders, loadOf(writers, func(n int) error {
			return pg.QueryRow(b.ctx, "INSERT INTO e VALUES (0, 0, 1) ON CONFLICT (src, dst) DO UPDATE SET n = e.n + 1 RETURNING n").Scan(&n)
		}).rate)
	}
	rates := medians(contenders...)
	for i, n := range slices.Sorted(slices.Values(slices.Concat(alone.yields, half.yields, rivalYields))) {
		if n != i+1 {
			check(fmt.Errorf("increment %d yielded %d", i+1, n))
		}
	}
	compare("UPSERT `n = n + 1` on one edge, 64 writers", perSecond, rates[0], "etcd STM", rates[2], target{})
	if len(rates) > 3 {
		compare("the same", perSecond, rates[0], "PostgreSQL", rates[3], atLeast(10))
	}
	compare("the same, from two processes", perSecond, rates[1], "one process", rates[0], target{})
	state("the smaller process's share of those", "%.0f%%", median(shares[1:]), target{})
}

func upsertAlone(b *bench) {
	store := b.store(graphstore.DefaultPrefix)
	times := medians(
		latency(500, func(n int) error { return b.write(store, upsert(edge(n%100, 0))) }),
		latency(500, func(n int) error { return b.write(store, upsert(edge(n, 1))) }),
		latency(500, func(n int) error { _, err := b.etcd.Put(b.ctx, fmt.Sprint("/put/", n), "1"); return err }),
	)
	compare("UPSERT of an existing edge, one writer", milliseconds, times[0], "etcd put", times[2], atMost(1.3))
	compare("UPSERT of a new edge, one writer", milliseconds, times[1], "etcd put", times[2], atMost(1.3))
}

func insertInBulk(b *bench) {
	const workers, batch, rawBatch = 4, 1000, 64
	store := b.store(graphstore.DefaultPrefix)
	rates := medians(
		loadOf(workers, func(n int) error {
			ops := make([]graphstore.Op, batch)
			for i := range ops {
				ops[i] = insert(edge(n, i), i)
			}
			return b.write(store, ops...)
		}).rate,
		loadOf(workers, func(n int) error {
			var puts []clientv3.Op
			for i := range rawBatch { // keys as long as ours
				puts = append(puts, clientv3.OpPut(fmt.Sprintf("/raw/out/%020d%020d", n, i), "1234"), clientv3.OpPut(fmt.Sprintf("/raw/inc/%020d%020d", i, n), ""))
			}
			_, err := b.etcd.Txn(b.ctx).Then(puts...).Commit()
			return err
		}).rate,
	)
	compare("bulk INSERT EDGE, 4 writers", perSecond, rates[0]*batch, "etcd puts, two an edge", rates[1]*rawBatch, atLeast(0.7))
}
