package query_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query"
)

// onBothReaders runs test on a graph of loadGraph, read from etcd and then from the mirror.
func onBothReaders(t *testing.T, vertices int, targets func(from int) []int, test func(t *testing.T, engine *query.Engine)) {
	store := newStore(t)
	loadGraph(t, store, vertices, targets)
	engine := query.New(store, query.Options{Timeout: time.Minute})
	t.Run("etcd", func(t *testing.T) { test(t, engine) })
	mirror(t, store)
	t.Run("mirror", func(t *testing.T) { test(t, engine) })
}

func wantAll(cases map[string]string) func(*testing.T, *query.Engine) {
	return func(t *testing.T, engine *query.Engine) {
		for text, want := range cases {
			wantRows(t, engine, text, want)
		}
	}
}

func between(first, end int) (list []int) {
	for v := first; v < end; v++ {
		list = append(list, v)
	}
	return list
}

// The graphs of these tests have too many paths for any of their queries to end by listing them.

func TestCompleteGraph(t *testing.T) {
	const n = 12
	onBothReaders(t, n, func(from int) []int { return slices.Delete(between(0, n), from, from+1) }, wantAll(map[string]string{
		`MATCH (a)-[:e*2..12]->(a) RETURN count(DISTINCT a)`:                                             "[[12]]",
		`MATCH (a)-[:e*]->(b) WHERE id(a) == 0 RETURN count(DISTINCT b)`:                                 "[[12]]",
		`MATCH (a)-[:e*5..]-(b) WHERE id(b) IN [0, 1] RETURN count(DISTINCT a)`:                          "[[12]]",
		`MATCH (a)-[*]->(m)<-[*]-(b) WHERE id(a) == 0 RETURN count(DISTINCT b), count(DISTINCT m)`:       "[[12 12]]",
		`MATCH (a)-[*]->(b)-[*]->(a) WITH DISTINCT a, b RETURN count(*)`:                                 "[[144]]",
		`MATCH (a:v) OPTIONAL MATCH (a)-[*]->(b:v{n: 99}) RETURN count(DISTINCT a), count(DISTINCT b)`:   "[[12 0]]",
		`MATCH p = (a)-[*]-(a) WITH a, min(length(p)) AS n RETURN n, count(*)`:                           "[[2 12]]",
		`MATCH p = (a)-[*3..]->(a) WITH p LIMIT 2 RETURN length(p)`:                                      "[[3] [3]]",
		`MATCH (a)-[r*]->(b) WHERE id(a) == 0 AND all(x IN r WHERE dst(x) < 4) RETURN count(DISTINCT b)`: "[[4]]",
		`MATCH (a)-[*0..]->()-[k]->() WHERE id(a) == 0 RETURN count(DISTINCT k)`:                         "[[132]]",
		`MATCH p = (a)-[*]->(b) WHERE id(a) == 0 AND length(p) <= 2 RETURN count(*)`:                     "[[132]]",
		`MATCH (a)-[*]->(b) WHERE id(a) == 0 AND id(b) == 99 RETURN count(*)`:                            "[[0]]",
		`MATCH (a)-[*]->(b) WHERE id(b) == 1 AND id(a) < 1 RETURN id(a) AS x UNION RETURN 0 AS x`:        "[[0]]",
		`GO 1 TO 1000000000 STEPS FROM 0 OVER e YIELD dst(edge) AS d | YIELD count(DISTINCT $-.d)`:       "[[12]]",
		`GO 1000000000 STEPS FROM 0 OVER e BIDIRECT WHERE e.w == 3 YIELD DISTINCT edge | YIELD count(*)`: "[[11]]",
	}))
}

func TestLayers(t *testing.T) {
	const width, layers = 6, 20
	onBothReaders(t, width*layers, func(from int) []int {
		next := (from/width + 1) * width
		return between(next, min(next+width, width*layers))
	}, wantAll(map[string]string{
		`MATCH (a)-[:e*]->(a) RETURN count(DISTINCT a)`:                                        "[[0]]",
		`MATCH p = (a)-[:e*]->(a) RETURN p`:                                                    "[]",
		`MATCH (a), (b) WHERE id(a) == 0 AND id(b) == 119 AND (a)-[:e*]->(b) RETURN 1`:         "[[1]]",
		`MATCH (a), (b) WHERE id(b) == 119 AND size((a)-[:e*]->(b)) == 0 RETURN count(*)`:      "[[6]]",
		`MATCH (a)-[*19]->(b) RETURN count(DISTINCT a)`:                                        "[[6]]",
		`MATCH (a)-[*20..]->(b) RETURN count(DISTINCT a)`:                                      "[[0]]",
		`MATCH p = (a)-[*]->(b) WHERE id(a) == 0 AND id(b) == 119 RETURN length(p) LIMIT 2`:    "[[19] [19]]",
		`MATCH (a)-[*]->(b) WHERE id(a) == 0 AND id(b) == 12 RETURN count(*)`:                  "[[6]]",
		`UNWIND [0, 60] AS x MATCH (a)-[*]->(b) WHERE id(a) == x RETURN count(DISTINCT b)`:     "[[114]]",
		`MATCH p = (a)-[*]->(b) WHERE id(b) == 119 WITH a, min(length(p)) AS n RETURN max(n)`:  "[[19]]",
		`FIND SINGLE SHORTEST PATH FROM 0 TO 119 OVER e UPTO 99 STEPS | YIELD length($-.path)`: "[[19]]",
	}))
}

func TestSpellingsAcrossClauses(t *testing.T) {
	// Each vertex leads to the three before it, so the pairs are too many to list, as are the paths.
	const n = 6000
	const toSeven = `(a)-[r:e*]->(b) WHERE id(b) == 7 `
	store := newStore(t)
	loadGraph(t, store, n, func(from int) []int { return between(max(from-3, 0), from) })
	mirror(t, store)
	engine := query.New(store, query.Options{Timeout: time.Minute})
	for text, want := range map[string]string{
		`MATCH (a)-[:e*]->(b) WITH DISTINCT a, b WHERE id(b) == 7 RETURN count(*)`:                            "[[5992]]",
		`MATCH (a)-[:e*]->(b) MATCH (b:v{n: 7}) RETURN count(DISTINCT a)`:                                     "[[5992]]",
		`MATCH (x), (a)-[:e*]->(b) WHERE id(x) == 7 AND b == x RETURN count(DISTINCT a)`:                      "[[5992]]",
		`MATCH (x), (a)-[:e*]->(b) WHERE id(x) == 7 AND b.v.n == x.v.n RETURN count(DISTINCT a)`:              "[[5992]]",
		`MATCH (a:v), (b:v) MATCH (a)-[:e*]->(b) RETURN count(DISTINCT a)`:                                    "[[5999]]",
		`MATCH (b:v) OPTIONAL MATCH (a)-[:e*]->(b) WITH DISTINCT a RETURN count(a), count(*)`:                 "[[5999 6000]]",
		`MATCH (a)-[:e*]->(b) WHERE a == b RETURN count(DISTINCT a)`:                                          "[[0]]",
		`MATCH (a)-[:e*]->(b) MATCH (b)-[:e*]->(a) RETURN count(DISTINCT a)`:                                  "[[0]]",
		`MATCH ` + toSeven + `WITH collect(DISTINCT a) AS hit MATCH (x:v) WHERE x NOT IN hit RETURN count(x)`: "[[8]]",
		`MATCH ` + toSeven + `RETURN count(*) > 0`:                                                            "[[true]]",
		`MATCH ` + toSeven + `WITH a, r WHERE all(x IN r WHERE x.w < 100) RETURN count(DISTINCT a)`:           "[[92]]",
		`MATCH p = ` + toSeven + `AND 99 NOT IN [x IN nodes(p) | id(x)] RETURN count(DISTINCT a)`:             "[[5991]]",
		`MATCH p = ` + toSeven + `AND all(x IN nodes(p) WHERE x == b OR x.v.n > 9) RETURN count(DISTINCT a)`:  "[[5990]]",
		`MATCH (a:v) OPTIONAL MATCH p = ` + toSeven + `WITH a, p WHERE p IS NULL RETURN count(a)`:             "[[8]]",
		`MATCH (a:v) OPTIONAL MATCH ` + toSeven + `WITH a, count(b) AS n WHERE n == 0 RETURN count(a)`:        "[[8]]",
		`MATCH p = shortestPath((a)-[:e*]->(b)) WHERE id(b) == 7 RETURN count(*), max(length(p))`:             "[[5992 1998]]",
	} {
		wantRows(t, engine, text, want)
		for _, step := range mustRun(t, engine, "PROFILE "+text).Rows {
			if rows := step[3].(value.Int); rows > n {
				t.Errorf("%s\nthe step %v made %d rows of %d vertices", text, step[1], rows, n)
			}
		}
	}
}

func TestMovedConditionsKeepTheirScope(t *testing.T) {
	engine := query.New(newShop(t), query.Options{})
	for _, text := range []string{
		`MATCH (a)-[*]->(b) WITH a WHERE id(b) == "mail" RETURN DISTINCT a`,
		`MATCH (a)-[*]->(c) WHERE id(b) == "mail" MATCH (c)-->(b) RETURN DISTINCT a`,
	} {
		_, err := engine.Execute(t.Context(), request(text))
		wantError(t, err, diag.Semantic, `"b" is not defined here`)
	}
	const fromWeb = `MATCH p = (a)-[:calls*]->(b) WHERE id(a) == "web" `
	wantRows(t, engine, fromWeb+`WITH DISTINCT b AS a, a AS b WHERE id(a) == "pay" RETURN id(a), id(b)`, `[["pay" "web"]]`)
	wantRows(t, engine, fromWeb+`WITH DISTINCT b ORDER BY b LIMIT 1 WHERE id(b) == "pay" RETURN id(b)`, `[]`)
	wantRows(t, engine, `MATCH p = shortestPath((a)-[:calls*]->(b)) WHERE id(a) == "web" AND id(b) == "pay"
		WITH p WHERE all(x IN relationships(p) WHERE x.rate != 40) RETURN p`, `[]`)
}

func TestUndirectedSelfLoopIsWalkedForwards(t *testing.T) {
	onBothReaders(t, 1, func(int) []int { return []int{0} }, wantAll(map[string]string{
		`MATCH (a)-[r]-(b) WHERE id(b) == 0 RETURN typeid(r) > 0`:                           "[[true]]",
		`MATCH (a:v)-[r*]-(b) WHERE id(b) == 0 RETURN typeid(r[0]) > 0`:                     "[[true]]",
		`MATCH (a)-[r*]-(b) WHERE all(x IN r WHERE typeid(x) < 0) RETURN count(DISTINCT a)`: "[[0]]",
	}))
}

func TestShortestPathsObeyFiltersAndFindCycles(t *testing.T) {
	// 0->9->3 and 0->1->2->3; the triangle 4->5->6->4; and 7->8->7.
	edges := map[int][]int{0: {9, 1}, 9: {3}, 1: {2}, 2: {3}, 4: {5}, 5: {6}, 6: {4}, 7: {8}, 8: {7}}
	const zeroToThree, vids = `MATCH p = shortestPath((a)-[r:e*]->(d)) WHERE id(a) == 0 AND id(d) == 3 AND `, ` RETURN [n IN nodes(p) | id(n)]`
	onBothReaders(t, 10, func(from int) []int { return edges[from] }, wantAll(map[string]string{
		zeroToThree + `true` + vids:                                                     "[[[0, 9, 3]]]",
		zeroToThree + `none(n IN nodes(p) WHERE id(n) == 9)` + vids:                     "[[[0, 1, 2, 3]]]",
		zeroToThree + `all(x IN r WHERE x.w < 9)` + vids:                                "[[[0, 1, 2, 3]]]",
		`MATCH p = shortestPath((s)-[:e*]->(s)) WHERE id(s) == 4` + vids:                "[[[4, 5, 6, 4]]]",
		`MATCH p = shortestPath((s)-[:e*]->(d)) WHERE id(s) == 4 AND id(d) == 4` + vids: "[[[4, 5, 6, 4]]]",
		`MATCH p = shortestPath((s)-[:e*]->(d)) WHERE id(s) == 7` + vids:                "[[[7, 8]] [[7, 8, 7]]]",
		`GO 1 TO 1000000000 STEPS FROM 7 OVER e YIELD DISTINCT dst(edge)`:               "[[8] [7]]",
		`GO 1000000001 STEPS FROM 4 OVER e YIELD DISTINCT dst(edge)`:                    "[[6]]",
	}))
}

func TestTooManyPathsAreBlamed(t *testing.T) {
	engine := newDenseEngine(t, query.Options{MaxRows: 5000})
	for text, want := range map[string]string{
		"MATCH (a:v)-->(b), (b)-[:e*]->(c) RETURN id(c)":     "(b)-[:e*1..]->(c) has too many paths to list; ask for their ends with DISTINCT",
		"MATCH (a)-[:e*]->(b) WHERE id(b) == 0 RETURN id(a)": "has too many paths to list",
		"FIND ALL PATH FROM 0 TO 1 OVER e UPTO 50 STEPS":     "FIND SINGLE SHORTEST PATH gives one",
	} {
		_, err := engine.Execute(t.Context(), request(text))
		wantError(t, err, diag.LimitExceeded, want)
	}
	_, err := engine.Execute(t.Context(), request("MATCH (a)-[*1..2]->(b) WHERE id(a) == 0 WITH a LIMIT 5 UNWIND range(1, 9999) AS n RETURN n"))
	if wantError(t, err, diag.LimitExceeded, "rows"); strings.Contains(fmt.Sprint(err), "paths") {
		t.Errorf("a pattern with few paths is blamed: %v", err)
	}
}

func TestProfileCountsRows(t *testing.T) {
	result := mustRun(t, query.New(newShop(t), query.Options{}), `PROFILE MATCH (s:service) WHERE s.service.tier == 1 RETURN count(*)`)
	var got []string
	for _, row := range result.Rows {
		got = append(got, fmt.Sprint(row[1], " ", row[3]))
	}
	if want := `[step operator detail rows ms] ["Scan" 5 "Fetch" 5 "Filter" 2 "Aggregate" 1]`; fmt.Sprint(result.Columns, got) != want {
		t.Errorf("got %v %v, want %s", result.Columns, got, want)
	}
}
