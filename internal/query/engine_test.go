package query_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
)

func TestAtRevision(t *testing.T) {
	engine := query.New(newShop(t), query.Options{})
	written := mustRun(t, engine, `UPDATE VERTEX ON service "web" SET tier = 7`).Revision
	mustRun(t, engine, `DELETE VERTEX "web"`)

	req := request(`FETCH PROP ON service "web" YIELD service.tier`)
	req.AtRevision = written
	result, err := engine.Execute(t.Context(), req)
	if err != nil || fmt.Sprint(result.Rows) != "[[7]]" || result.Revision != written {
		t.Errorf("got %+v, %v; want tier 7 at revision %d", result, err, written)
	}
	for _, req.Text = range []string{`YIELD "cart" AS id | DELETE VERTEX $-.id`, `DROP SPACE shop`, `CREATE TAG t()`} {
		_, err = engine.Execute(t.Context(), req)
		wantError(t, err, diag.Semantic, "cannot be changed")
	}
	req.Text, req.AtRevision = `SHOW TAGS`, written+100
	_, err = engine.Execute(t.Context(), req)
	wantError(t, err, diag.Execution, "has not reached")
}

func TestWriteToDeclaredRecordWarns(t *testing.T) {
	store := newShop(t)
	if _, err := store.Apply(t.Context(), graphstore.Resource{
		Version: graphstore.Version{Owner: graphstore.Owner{Namespace: namespace, Kind: "Vertex", Name: "web-audit"}, UID: "1", Generation: 1},
		Space:   shop.Name,
		Items:   []graphstore.Item{{Key: graphstore.VertexKey("audited", graphstore.String("web")), Digest: "a"}},
	}); err != nil {
		t.Fatal(err)
	}
	engine := query.New(store, query.Options{})
	if warnings := mustRun(t, engine, `INSERT VERTEX audited() VALUES "web":(), "cart":()`).Warnings; warnings != nil {
		t.Errorf("a write that changed no declared record warned: %q", warnings)
	}
	warnings := mustRun(t, engine, `DELETE VERTEX "web", "cart"`).Warnings
	if len(warnings) != 1 || !strings.Contains(warnings[0], `audited "web" is declared by Vertex/web-audit`) {
		t.Errorf("got warnings %q", warnings)
	}
}

func TestConcurrentUpsertsEachGetTheirOwnYield(t *testing.T) {
	const writers = 32
	engine := query.New(newShop(t), query.Options{MaxConcurrent: 1})
	yields := make([]int, writers)
	var wg sync.WaitGroup
	for i := range writers {
		wg.Go(func() {
			result, err := engine.Execute(t.Context(), request(`UPSERT EDGE ON calls "mail"->"fax" SET rate = rate + 1 YIELD rate`))
			if err != nil {
				t.Error(err)
				return
			}
			yields[i] = int(result.Rows[0][0].(graphstore.Int))
		})
	}
	wg.Wait()
	if slices.Sort(yields); len(slices.Compact(yields)) != writers || yields[0] != 1 || yields[writers-1] != writers {
		t.Errorf("got yields %v, want 1 to %d", yields, writers)
	}
}

// TestPathsAgreeWithEnumeration compares every way of finding paths with a plain enumeration of trails.
func TestPathsAgreeWithEnumeration(t *testing.T) {
	const vertices, steps = 9, 5
	random := rand.New(rand.NewPCG(1, 2))
	var edges [][2]int
	store := newStore(t)
	loadGraph(t, store, vertices, func(from int) []int {
		targets := random.Perm(vertices)[:random.IntN(4)]
		for _, to := range targets {
			edges = append(edges, [2]int{from, to})
		}
		return targets
	})
	mirror(t, store)
	engine := query.New(store, query.Options{})
	for _, both := range []bool{false, true} {
		over, arrow := "", "->"
		if both {
			over, arrow = "BIDIRECT", "-"
		}
		for from := range vertices {
			trails, everyShortest := enumerateTrails(edges, from, steps, both), 0
			for to := range vertices {
				all, loopFree, shortest := countTrails(trails, to)
				everyShortest += shortest
				for mode, want := range map[string]int{"ALL": all, "NOLOOP": loopFree, "SHORTEST": shortest, "SINGLE SHORTEST": min(shortest, 1)} {
					wantCount(t, engine, want, "FIND %s PATH FROM %d TO %d OVER e %s UPTO %d STEPS | YIELD count(*)", mode, from, to, over, steps)
				}
				wantCount(t, engine, all, "MATCH (a)-[*..%d]%s(b) WHERE id(a) == %d AND b.v.n + 0 == %d RETURN count(*)", steps, arrow, from, to)
				wantCount(t, engine, all, "MATCH (a)-[*0..%d]%s()-[]%[2]s(b) WHERE a.v.n + 0 == %d AND id(b) == %d RETURN count(*)", steps-1, arrow, from, to)
				if from != to {
					wantCount(t, engine, shortest, "MATCH allShortestPaths((a)-[*..%d]%s(b)) WHERE id(a) == %d AND id(b) == %d RETURN count(*)", steps, arrow, from, to)
				}
			}
			wantCount(t, engine, everyShortest, "LOOKUP ON v | FIND SHORTEST PATH FROM %d TO $-.VertexID OVER e %s UPTO %d STEPS | YIELD count(*)", from, over, steps)
		}
	}
}

func wantCount(t *testing.T, engine *query.Engine, want int, format string, args ...any) {
	t.Helper()
	wantRows(t, engine, fmt.Sprintf(format, args...), fmt.Sprintf("[[%d]]", want))
}

// enumerateTrails returns the vertices along each trail of 1 to steps edges.
func enumerateTrails(edges [][2]int, from, steps int, both bool) (trails [][]int) {
	var extend func(visited, used []int)
	extend = func(visited, used []int) {
		for i, e := range edges {
			at := visited[len(visited)-1]
			if len(used) < steps && !slices.Contains(used, i) && (e[0] == at || both && e[1] == at) {
				longer := append(slices.Clone(visited), e[0]+e[1]-at)
				trails = append(trails, longer)
				extend(longer, append(used, i))
			}
		}
	}
	extend([]int{from}, nil)
	return trails
}

func countTrails(trails [][]int, to int) (all, loopFree, shortest int) {
	least := 0
	for _, trail := range trails {
		if trail[len(trail)-1] != to {
			continue
		}
		if all++; len(slices.Compact(slices.Sorted(slices.Values(trail)))) == len(trail) {
			loopFree++
		}
		if least == 0 || len(trail) < least {
			least, shortest = len(trail), 0
		}
		if len(trail) == least {
			shortest++
		}
	}
	return all, loopFree, shortest
}

// TestAcrossBatches runs the operators that read a batch at a time on more rows than one batch holds.
func TestAcrossBatches(t *testing.T) {
	const n = 2500
	store := newStore(t)
	loadGraph(t, store, n, func(from int) []int { return []int{(from + 1) % n, (from + 2) % n} })
	mirror(t, store)
	engine := query.New(store, query.Options{})
	for text, want := range map[string]int{
		`LOOKUP ON v | FETCH PROP ON v $-.VertexID YIELD v.n AS n | YIELD sum($-.n)`:                                 n * (n - 1) / 2,
		`LOOKUP ON v | GO 2 STEPS FROM $-.VertexID OVER e WHERE $$.v.n == ($-.VertexID + 3) % 2500 | YIELD count(*)`: 2 * n,
		`MATCH (a)-[*3]->(b) RETURN count(*)`:                                                                        8 * n,
		`MATCH (a:v) OPTIONAL MATCH (a)-->(b) WHERE b.v.n < 10 RETURN count(*) - count(b)`:                           n - 11,
		`MATCH (a:v) WHERE size((a)-->()) == 2 RETURN count(*)`:                                                      n,
		`MATCH (a)-[*]->(b) WITH b LIMIT 3000 RETURN count(*)`:                                                       3000,
		`FIND SINGLE SHORTEST PATH FROM 0 TO 2000 OVER e UPTO 5000 STEPS YIELD path AS p | YIELD length($-.p)`:       1000,
	} {
		wantRows(t, engine, text, fmt.Sprintf("[[%d]]", want))
	}
}

// FuzzExecute mutates the requests of the scripts. Whatever comes of them, it is no internal error.
func FuzzExecute(f *testing.F) {
	scripts, _ := filepath.Glob("testdata/script/*")
	for _, path := range scripts {
		script, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		for block := range strings.SplitSeq(string(script), "\n\n") {
			input, _, _ := strings.Cut(block, "\n----")
			for line := range strings.Lines(input) {
				f.Add(line)
			}
		}
	}
	store := newShop(f)
	engine := query.New(store, query.Options{Timeout: time.Second, MaxMemory: 16 << 20})
	revision := mustRun(f, engine, "SHOW TAGS").Revision
	f.Fuzz(func(t *testing.T, text string) {
		// Reads see the catalogue as it was loaded, whatever the writes have done to it since.
		for _, at := range []int64{revision, 0} {
			req := request(text)
			req.AtRevision = at
			if _, err := engine.Execute(t.Context(), req); err != nil && strings.Contains(err.Error(), "internal error: ") {
				t.Fatal(err)
			}
		}
	})
}

// BenchmarkThreeHops touches about 1,100 edges in the mirror. The case "snapshot" is the part of each
// query that is a round trip to etcd.
func BenchmarkThreeHops(b *testing.B) {
	const vertices, degree = 10_000, 10
	random, store := rand.New(rand.NewPCG(1, 2)), newStore(b)
	loadGraph(b, store, vertices, func(int) (targets []int) {
		for range degree {
			targets = append(targets, random.IntN(vertices))
		}
		return targets
	})
	mirror(b, store)
	engine := query.New(store, query.Options{})
	for _, c := range [][2]string{
		{"snapshot", `USE shop -- %d`},
		{"go", `GO 3 STEPS FROM %d OVER e YIELD DISTINCT dst(edge) AS d | YIELD count(*)`},
		{"match", `MATCH (a)-[:e*3]->(b) WHERE id(a) == %d RETURN count(DISTINCT id(b))`},
	} {
		b.Run(c[0], func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				mustRun(b, engine, fmt.Sprintf(c[1], random.IntN(vertices)))
			}
		})
	}
}
