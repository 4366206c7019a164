package query_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
)

// newDenseEngine returns an engine on a complete graph of 20 vertices.
func newDenseEngine(t *testing.T, opts query.Options) *query.Engine {
	const vertices = 20
	store := newStore(t)
	loadGraph(t, store, vertices, func(int) (all []int) {
		for to := range vertices {
			all = append(all, to)
		}
		return all
	})
	mirror(t, store)
	return query.New(store, opts)
}

func TestSizeLimits(t *testing.T) {
	engine := newDenseEngine(t, query.Options{MaxMemory: 32 << 20, MaxRows: 50_000, Timeout: time.Hour})
	repeat := strings.Repeat
	for _, c := range []struct{ name, text, want string }{
		{"request", `YIELD "` + repeat("x", 50<<20) + `"`, "bytes and the limit is"},
		{"parentheses", "YIELD " + repeat("(", 100_000) + "1" + repeat(")", 100_000), "levels of nesting"},
		{"brackets", "YIELD " + repeat("[", 100_000), "levels of nesting"},
		{"statements in parentheses", repeat("(", 100_000), "levels of nesting"},
		{"prefixes", "YIELD " + repeat("NOT ", 100_000) + "true", "levels of nesting"},
		{"operators", "YIELD 1" + repeat("+1", 100_000), "levels of operators"},
		{"attributes", "YIELD {}" + repeat(".a", 100_000), "levels of operators"},
		{"tokens", "YIELD [" + repeat("1,", 1_000_000) + "]", "tokens in one expression"},
		{"pipes", "YIELD 1 AS n" + repeat("| YIELD $-.n AS n", 100_000), "pipes and set operators"},
		{"unions", "YIELD 1" + repeat(" UNION YIELD 1", 100_000), "pipes and set operators"},
		{"clauses", repeat("WITH 1 AS n ", 100_000), "clauses"},
		{"pattern", "MATCH ()" + repeat("--()", 100_000), "edges in one pattern"},
		{"patterns", "MATCH (a) RETURN [" + repeat("(a)--(),", 10_000) + "]", "nodes, edges and patterns"},
		{"columns", "YIELD 1" + repeat(",1", 100_000), "entries in one clause"},
		{"list", "YIELD range(0, 9000000000)", "limit of 1048576 items"},
		{"string", `YIELD lpad("", 9000000000, "x")`, "limit of 16 MiB"},
		{"doubling string", `YIELD reduce(s = "x", i IN range(1, 99) | s + s)`, "MiB"},
		{"doubling list", `YIELD reduce(l = [1], i IN range(1, 60) | [l, l])`, "32 MiB of memory"},
		{"nested value", `YIELD reduce(l = [], i IN range(1, 999) | [l])`, "nest more than"},
		{"regular expression", `YIELD lpad("", 1000000, "a") =~ "(a*){999}b"`, "regular expression"},
		{"rows", "UNWIND range(1, 60000) AS n RETURN n", "more than 50000 rows"},
		{"all paths", "FIND ALL PATH FROM 0 TO 1 OVER e UPTO 50 STEPS", "32 MiB of memory"},
		{"sort", "MATCH (a)-[*]->(b) RETURN id(b) AS b ORDER BY b", "32 MiB of memory"},
		{"collect", "UNWIND range(1, 9999) AS a UNWIND range(1, 9999) AS b RETURN collect([a, b])", "32 MiB of memory"},
		{"distinct", "UNWIND range(1, 9999) AS a UNWIND range(1, 9999) AS b WITH DISTINCT a, b RETURN count(*)", "32 MiB of memory"},
		{"transaction", "YIELD range(1, 6000) AS l | UNWIND $-.l AS id | DELETE VERTEX $-.id", "one transaction"},
		{"steps of many SETs", "YIELD range(0, 4000) AS l | UNWIND $-.l AS id | UPSERT VERTEX ON v $-.id SET n = size(range(1, 99999))", "the limit in a write"},
		{"steps of a SET", "UPDATE VERTEX ON v 0 SET n = size([a IN range(1, 9999) WHERE any(b IN range(1, 9999) WHERE a == -b)])", "the limit in a write"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := engine.Execute(t.Context(), request(c.text))
			wantError(t, err, diag.LimitExceeded, c.want)
		})
	}
	wantRows(t, engine, "MATCH (a) RETURN count(*), sum(a.v.n)", "[[20 190]]")
}

// TestMemoryIsReturned runs requests that pass many times their budget through, keeping little of it.
func TestMemoryIsReturned(t *testing.T) {
	engine := newDenseEngine(t, query.Options{MaxMemory: 4 << 20, Timeout: time.Hour})
	wantRows(t, engine, `UNWIND range(1, 100) AS n WITH lpad("", 500000, toString(n)) AS s RETURN sum(size(s))`, "[[50000000]]")
	wantRows(t, engine, `MATCH (a)-[e*2]->(b)-->(c) WHERE size(e) == 2 RETURN count(c) > 100000`, "[[true]]")
	wantRows(t, engine, strings.Repeat(`UNWIND range(1, 20000) AS n RETURN size(collect(n));`, 30), "[[20000]]")
}

func TestTimeLimit(t *testing.T) {
	engine := newDenseEngine(t, query.Options{Timeout: 200 * time.Millisecond})
	for _, text := range []string{
		"FIND ALL PATH FROM 0 TO 1 OVER e UPTO 50 STEPS | YIELD count(*)",
		"MATCH (a)-[*..12]-(b) RETURN count(*)",
		"GO 9000000000 STEPS FROM 0 OVER e",
		"YIELD any(a IN range(1, 99999) WHERE any(b IN range(1, 99999) WHERE a == -b))",
	} {
		_, err := engine.Execute(t.Context(), request(text))
		wantError(t, err, diag.LimitExceeded, "ran for more than 200ms")
	}
}

func TestCancellation(t *testing.T) {
	engine := newDenseEngine(t, query.Options{Timeout: time.Hour})
	ctx, cancel := context.WithCancel(t.Context())
	req := request("GO 9000000000 STEPS FROM 0 OVER e")
	req.Authorize = func(context.Context, query.Access) error {
		time.AfterFunc(10*time.Millisecond, cancel)
		return nil
	}
	_, err := engine.Execute(ctx, req)
	wantError(t, err, diag.Unavailable, "canceled")
}

func TestQueriesWaitForASlot(t *testing.T) {
	engine := query.New(newStore(t), query.Options{MaxConcurrent: 1, Timeout: 50 * time.Millisecond})
	req := request("SHOW SPACES")
	req.Authorize = func(context.Context, query.Access) error {
		_, err := engine.Execute(t.Context(), request("YIELD 1"))
		wantError(t, err, diag.LimitExceeded, "busy")
		panic("while it has the only slot")
	}
	_, err := engine.Execute(t.Context(), req)
	wantError(t, err, diag.Execution, "internal error: while it has the only slot")
	if _, err := engine.Execute(t.Context(), request("")); err != nil {
		t.Errorf("the query that panicked kept its slot: %v", err)
	}
}
