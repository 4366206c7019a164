package rule_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/rule"
)

var space = graphstore.SpaceRef{Namespace: "shop", Name: "g"}

// graph has the tags a and b and the edge types e and f, each with the property n.
type graph struct {
	t      *testing.T
	store  *graphstore.Store
	engine *query.Engine
}

func newGraph(t *testing.T) graph {
	store := graphstore.New(etcdtest.Start(t), graphstore.Options{})
	t.Cleanup(store.Close)
	g := graph{t, store, query.New(store, query.Options{})}
	g.run(`CREATE SPACE g(vid_type = FIXED_STRING(8)); USE g; CREATE TAG a(n int); CREATE TAG b(n int); CREATE EDGE e(n int); CREATE EDGE f(n int)`)
	return g
}

func (g graph) run(text string) *query.Result {
	g.t.Helper()
	result, err := g.engine.Execute(g.t.Context(), query.Request{Namespace: space.Namespace, Space: space.Name, Text: text})
	if err != nil {
		g.t.Fatalf("%s: %v", text, err)
	}
	return result
}

func newRule(text, message string) *v1alpha1.Rule {
	obj := &v1alpha1.Rule{Spec: v1alpha1.RuleSpec{Space: space.Name, Query: text, Message: message}}
	obj.Namespace = space.Namespace
	return obj
}

func (g graph) judge(text, message string) rule.Verdict {
	r, err := rule.Compile(newRule(text, message))
	if err == nil {
		err = r.Query.CheckSchema(g.t.Context(), g.store, space)
	}
	if err != nil {
		return rule.Verdict{Err: err}
	}
	return r.Judge(g.t.Context(), g.engine, nil)
}

// reads says which of a, b, e and f each query reads.
var reads = map[string]string{
	`MATCH (v:a) RETURN id(v)`:                                              "a",
	`MATCH (v:a) RETURN v`:                                                  "ab",
	`MATCH (v:a) RETURN *`:                                                  "ab",
	`MATCH (v) RETURN count(v)`:                                             "ab",
	`MATCH (v:a) RETURN v.b.n`:                                              "ab",
	`MATCH (v:a) WHERE v:b RETURN id(v)`:                                    "ab",
	`MATCH (v:a) WITH v AS w WHERE w.a.n > 0 RETURN id(w)`:                  "a",
	`MATCH (v:a) WITH v AS w RETURN tags(w)`:                                "ab",
	`MATCH (v:a) WITH * RETURN id(v), v.b.n`:                                "ab",
	`MATCH (v:a) WITH collect(v) AS all UNWIND all AS w RETURN w.b.n`:       "ab",
	`MATCH (v:a) RETURN [v IN [{x: {y: 1}}] | v.x.y], id(v)`:                "ab",
	`MATCH (v:a) WHERE NOT (v)<-[:e]-() RETURN id(v)`:                       "abe",
	`MATCH (v:a) WHERE NOT (v)<-[:e]-(:a) RETURN id(v)`:                     "ae",
	`MATCH (v:a) RETURN id(v), size((v)--(:a))`:                             "aef",
	`MATCH (v:a) RETURN (v)-[:e]->(:a)`:                                     "abe",
	`MATCH (v:a)-[:e*1..3]->(v) RETURN DISTINCT id(v)`:                      "ae",
	`MATCH (v)-[x:e]->(w:a), (v:a) WHERE v != w RETURN x`:                   "ae",
	`MATCH (v:a) OPTIONAL MATCH (v)-[:f]->(w) RETURN id(v), id(w)`:          "abf",
	`MATCH p = (:a)-[:e]->(:a) RETURN length(p)`:                            "ae",
	`MATCH p = (:a)-[:e]->(:a) RETURN p`:                                    "abe",
	`LOOKUP ON a YIELD vertex AS v`:                                         "a",
	`LOOKUP ON f YIELD edge AS x MINUS LOOKUP ON e YIELD edge AS x`:         "ef",
	`GO FROM "v0", "v1" OVER e YIELD id($$), e.n`:                           "e",
	`GO FROM "v0", "v1" OVER * WHERE $$.b.n > 0 YIELD dst(edge)`:            "bef",
	`$x = LOOKUP ON a YIELD id(vertex) AS v; GO FROM $x.v OVER f YIELD $^`:  "abf",
	`FETCH PROP ON a "v0", "v1" YIELD a.n`:                                  "ab",
	`FETCH PROP ON e "v0"->"v1" YIELD e.n`:                                  "e",
	`FIND ALL PATH FROM "v0" TO "v1" OVER e UPTO 2 STEPS YIELD path AS p`:   "e",
	`GET SUBGRAPH 1 STEPS FROM "v0" OUT f YIELD vertices AS vs, edges AS x`: "abf",
}

var kinds = map[string]graphstore.SchemaKind{"a": graphstore.Tag, "b": graphstore.Tag, "e": graphstore.EdgeType, "f": graphstore.EdgeType}

func TestWhatAQueryReads(t *testing.T) {
	for text, want := range reads {
		q, got := must.Get(rule.ParseQuery(text)), ""
		for _, name := range []string{"a", "b", "e", "f"} {
			if q.Reads.Includes(kinds[name], name) {
				got += name
			}
		}
		if got != want {
			t.Errorf("%s: reads %s, want %s", text, got, want)
		}
	}
	for text, want := range map[string]bool{`YIELD now()`: true, `MATCH (v:a) RETURN date()`: true, `YIELD date("2020-01-01")`: false} {
		if got := must.Get(rule.ParseQuery(text)).Reads.Clock; got != want {
			t.Errorf("%s: Clock is %v", text, got)
		}
	}
}

func TestRowsChangeOnlyWithWhatAQueryReads(t *testing.T) {
	g, random := newGraph(t), rand.New(rand.NewPCG(7, 7))
	last, changes := map[string]string{}, 0
	for step := range 80 {
		name, from, to := string("abef"[random.IntN(4)]), random.IntN(3), random.IntN(3)
		write := fmt.Sprintf(`INSERT VERTEX %s(n) VALUES "v%d":(%d)`, name, from, to)
		switch isEdge, isDeletion := kinds[name] == graphstore.EdgeType, random.IntN(5) < 2; {
		case isEdge && isDeletion:
			write = fmt.Sprintf(`DELETE EDGE %s "v%d"->"v%d"`, name, from, to)
		case isEdge:
			write = fmt.Sprintf(`INSERT EDGE %s(n) VALUES "v%d"->"v%d":(%d)`, name, from, to, step)
		case isDeletion:
			write = fmt.Sprintf(`DELETE TAG %s FROM "v%d"`, name, from)
		}
		g.run(write)
		for text := range reads {
			var rows []string
			for _, row := range g.run(text).Rows {
				rows = append(rows, fmt.Sprint(row))
			}
			slices.Sort(rows)
			if now := fmt.Sprint(rows); now != last[text] {
				if last[text] != "" && !must.Get(rule.ParseQuery(text)).Reads.Includes(kinds[name], name) {
					t.Errorf("%s changed the rows of %s", write, text)
				}
				last[text], changes = now, changes+1
			}
		}
	}
	if changes < 4*len(reads) {
		t.Errorf("the writes changed only %d results", changes)
	}
}

func TestVerdicts(t *testing.T) {
	g := newGraph(t)
	g.run(`INSERT VERTEX a(n) VALUES "x":(1), "y":(NULL); INSERT EDGE e(n) VALUES "x"->"y":(0)`)
	const both = `MATCH (v:a) RETURN id(v) AS id, v.a.n AS n`
	for _, c := range []struct{ query, message, want string }{
		{`MATCH (v:b) RETURN v`, "", "Satisfied: no violations"},
		{both, "", "Violated: 2 violations, the first: id: x, n: 1"},
		{both + ` ORDER BY id DESC LIMIT 1`, "{id} has {n}", "Violated: 1 violation: y has NULL"},
		{both, "{{{id}}} {{n}} }", "the first: {x} {n} }"},
		{`YIELD "{n}" AS id, 1 AS n`, "{id}", "1 violation: {n}"},
		{`MATCH p = (v)<-[x]-() RETURN v, x, p, nodes(p)`, "{v}; {x}; {p}; {nodes(p)}", "y; x -[e]-> y; y <- x; [y, x]"},
		{`MATCH (v:a) WHERE v.n > 0 RETURN v`, "", "Satisfied: no violations (warning: "},

		{`MATCH (v:c) RETURN v`, "", `SchemaNotFound: space g has no tag "c"`},
		{`MATCH (v:a) WHERE v.c.n > 0 RETURN v`, "", `SchemaNotFound: space g has no tag "c"`},
		{`LOOKUP ON c`, "", `SchemaNotFound: space g has no tag or edge type "c"`},

		{both, "{name}", `InvalidExpression: spec.message: the query has no column "name"; its columns are id, n`},
		{`MATCH (v:b) RETURN *`, "{w}", `InvalidExpression: spec.message: the query has no column "w"`},
		{both, "{id", "InvalidExpression: spec.message: a { must"},
		{`# nothing`, "", "InvalidExpression: spec.query: "},
		{`USE g; YIELD 1`, "", "InvalidExpression: spec.query: line 1, column 1: USE"},
		{`LOOKUP ON a YIELD id(vertex) AS v | DELETE VERTEX $-.v`, "", "InvalidExpression: spec.query: line 1, column 37: only"},
		{`$x = UPSERT VERTEX ON a "x" SET n = 2 YIELD n; YIELD $x.n`, "", "InvalidExpression"},
		{`DROP TAG a`, "", "InvalidExpression"},
		{`SHOW SPACES`, "", "InvalidExpression"},
		{`LOOKUP ON a YIELD a.m`, "", "InvalidExpression: spec.query: line 1"},
		{`UNWIND range(1, 2000000000) AS i RETURN i`, "", "LimitExceeded: spec.query: "},
	} {
		if _, reason, message := g.judge(c.query, c.message).State(); !strings.Contains(reason+": "+message, c.want) {
			t.Errorf("%s\n got: %s: %s\nwant: %s", c.query, reason, message, c.want)
		}
	}
	if rows := g.run(`FETCH PROP ON a "x" YIELD a.n`).Rows; fmt.Sprint(rows) != "[[1]]" {
		t.Errorf("a Rule wrote: %v", rows)
	}
}

func TestExamplesAreTheFirstFewAndShort(t *testing.T) {
	verdict := newGraph(t).judge(`UNWIND range(0, 99) AS i RETURN 100 + i * 37 % 100 AS n, rpad("", 2000, "x") + "é" AS long`, "{n} {long}{long}{long}")
	if verdict.Violations != 100 || len(verdict.Examples) != 20 {
		t.Fatalf("got %d violations, %d examples and the error %v", verdict.Violations, len(verdict.Examples), verdict.Err)
	}
	for i, example := range verdict.Examples {
		if !strings.HasPrefix(example, fmt.Sprint(100+i, " xx")) || len(example) > 1024 {
			t.Errorf("example %d has %d bytes, and starts with %.10s", i, len(example), example)
		}
	}
}
