package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/jackc/pgx/v5"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/query"
)

const (
	outDegree = 10
	loadBatch = 1000
	queries   = 200
)

// randomGraph returns the destinations of each vertex's edges.
func randomGraph(vertices int) [][]int {
	random := rand.New(rand.NewPCG(1, uint64(vertices)))
	graph := make([][]int, vertices)
	for src := range graph {
		for len(graph[src]) < outDegree {
			if dst := random.IntN(vertices); !slices.Contains(graph[src], dst) {
				graph[src] = append(graph[src], dst)
			}
		}
	}
	return graph
}

// fill writes op(0) to op(count-1), where count is a multiple of loadBatch.
func (b *bench) fill(store *graphstore.Store, count int, op func(int) graphstore.Op) *graphstore.Store {
	each(count/loadBatch, 4, func(batch int) error {
		ops := make([]graphstore.Op, loadBatch)
		for i := range ops {
			ops[i] = op(batch*loadBatch + i)
		}
		return b.write(store, ops...)
	})
	return store
}

func (b *bench) storeOf(client *clientv3.Client, graph [][]int) *graphstore.Store {
	return b.fill(b.storeOn(client, fmt.Sprint("/graph", len(graph))), len(graph)*outDegree, func(i int) graphstore.Op {
		return insert(edge(i/outDegree, graph[i/outDegree][i%outDegree]), i)
	})
}

// askInt runs a query whose answer is one integer.
func (b *bench) askInt(engine *query.Engine, format string, args ...any) (int, error) {
	result, err := engine.Execute(b.ctx, query.Request{Namespace: space.Namespace, Space: space.Name, Text: fmt.Sprintf(format, args...)})
	if err != nil {
		return 0, err
	}
	if len(result.Rows) != 1 {
		return 0, fmt.Errorf("%d rows from %s", len(result.Rows), format)
	}
	return int(result.Rows[0][0].(graphstore.Int)), nil
}

// spread maps successive numbers to far-apart vertices.
func spread(n, vertices int) int { return n * 7919 % vertices }

// threeHops times a counter of the vertices three edges away, and checks its answers against the graph.
func threeHops(graph [][]int, count func(from int) (int, error)) func() float64 {
	want := make([]int, queries*(1+samples))
	for n := range want {
		frontier := []int{spread(n, len(graph))}
		for range 3 {
			var next []int
			for _, vertex := range frontier {
				next = append(next, graph[vertex]...)
			}
			slices.Sort(next)
			frontier = slices.Compact(next)
		}
		want[n] = len(frontier)
	}
	return latency(queries, func(n int) error {
		got, err := count(spread(n, len(graph)))
		if err == nil && got != want[n] {
			return fmt.Errorf("counted %d vertices three hops away, want %d", got, want[n])
		}
		return err
	})
}

func (b *bench) threeHopsInNGQL(graph [][]int, store *graphstore.Store) func() float64 {
	engine := query.New(store, query.Options{})
	return threeHops(graph, func(from int) (int, error) {
		return b.askInt(engine, "GO 3 STEPS FROM %d OVER e YIELD DISTINCT dst(edge) AS v | YIELD count(*)", from)
	})
}

func countThreeHops(b *bench) {
	small, large := randomGraph(10_000), randomGraph(100_000)
	smallStore, largeStore := b.mirror(b.storeOf(b.etcd, small)), b.storeOf(b.etcd, large)
	before := liveHeap()
	b.mirror(largeStore)
	bytesPerEdge := (liveHeap() - before) / float64(len(large)*outDegree)

	roundTrip := latency(queries, func(int) error {
		_, err := largeStore.Snapshot(b.ctx)
		return err
	})
	contenders := []func() float64{
		b.threeHopsInNGQL(large, largeStore), b.threeHopsInNGQL(small, smallStore),
		b.threeHopsInNGQL(large, b.mirror(b.storeOf(b.embedded(), large))), roundTrip,
	}
	if pg := b.postgres(); pg != nil {
		must(pg.Exec(b.ctx, "CREATE TABLE e (src bigint, dst bigint, n bigint)"))
		must(pg.CopyFrom(b.ctx, pgx.Identifier{"e"}, []string{"src", "dst", "n"}, pgx.CopyFromSlice(len(large)*outDegree, func(i int) ([]any, error) {
			return []any{i / outDegree, large[i/outDegree][i%outDegree], i}, nil
		})))
		must(pg.Exec(b.ctx, "ALTER TABLE e ADD PRIMARY KEY (src, dst)"))
		must(pg.Exec(b.ctx, "VACUUM ANALYZE e"))
		contenders = append(contenders, threeHops(large, func(from int) (count int, err error) {
			const sql = "SELECT count(DISTINCT c.dst) FROM e a JOIN e b ON b.src = a.dst JOIN e c ON c.src = b.dst WHERE a.src = $1"
			err = pg.QueryRow(b.ctx, sql, from).Scan(&count)
			return count, err
		}))
	}
	times := medians(contenders...)
	external, embedded := times[0], times[2]
	compare("3-hop distinct count in nGQL, 1M edges", milliseconds, external, "100k edges", times[1], atMost(1.5))
	state("of that, the round trip to an external etcd", milliseconds, times[3], target{})
	if len(times) > 4 {
		compare("the same, one reader, external etcd", perSecond, 1000/external, "PostgreSQL", 1000/times[4], atLeast(2))
		compare("the same, one reader, embedded etcd", perSecond, 1000/embedded, "PostgreSQL", 1000/times[4], atLeast(5))
	} else {
		state("the same, embedded etcd", milliseconds, embedded, target{})
	}
	state("heap of the mirror, 1M edges", "%.0f bytes an edge", bytesPerEdge, atMost(252))
	status := must(b.etcd.Status(b.ctx, b.endpoint))
	state("etcd's database", "%.0f bytes an edge", float64(status.DbSizeInUse)/float64((len(small)+len(large))*outDegree), target{})
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func lookUpByIndex(b *bench) {
	among := func(vertices int) func() float64 {
		store := b.fill(b.store(fmt.Sprint("/vertices", vertices)), vertices, func(i int) graphstore.Op {
			return insert(graphstore.VertexKey("v", graphstore.Int(i)), vertices-i)
		})
		must(store.CreateIndex(b.ctx, space, graphstore.Index{Name: "by_n", Kind: graphstore.Tag, Schema: "v", Fields: []graphstore.IndexField{{Property: "n"}}}))
		engine := query.New(b.mirror(store), query.Options{})
		return latency(queries, func(n int) error {
			vid, err := b.askInt(engine, "LOOKUP ON v WHERE v.n == %d YIELD id(vertex)", vertices-spread(n, vertices))
			if err == nil && vid != spread(n, vertices) {
				return errors.New("LOOKUP found the wrong vertex")
			}
			return err
		})
	}
	times := medians(among(100_000), among(10_000))
	compare("LOOKUP by an indexed property, 100k vertices", milliseconds, times[0], "10k vertices", times[1], atMost(1.5))
}
