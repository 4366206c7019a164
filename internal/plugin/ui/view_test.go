package ui

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query"
)

const shopSchema = `CREATE SPACE shop(vid_type = FIXED_STRING(32)); USE shop;
	CREATE TAG service(note string); CREATE TAG team(); CREATE EDGE calls(); CREATE EDGE owns();`

// shop has a cycle, a loop, parallel edges, and an edge to a vertex that does not exist.
const shop = shopSchema + `
	INSERT VERTEX service(note) VALUES "web":("Front door"), "cart":(NULL), "orders":("Keeps the cart's orders"), "mail":(NULL);
	INSERT VERTEX team() VALUES "retail":(), "idle":();
	INSERT EDGE calls() VALUES "web"->"cart":(), "web"->"cart"@-1:(), "cart"->"orders":(), "orders"->"cart":(), "mail"->"mail":(), "orders"->"gone":();
	INSERT EDGE owns() VALUES "retail"->"web":(), "retail"->"mail":()`

func graphWith(t *testing.T, script string) *graph {
	store := graphstore.New(etcdtest.Start(t), graphstore.Options{})
	t.Cleanup(store.Close)
	local := &backend.Local{Store: store, Engine: query.New(store, query.Options{}), Namespace: "default"}
	must.Get(local.Execute(t.Context(), backend.Request{Text: script}))
	g := newGraph(t.Context(), &Graph{Backend: local, Namespace: "default", Close: func() {}}, "test", 1)
	t.Cleanup(g.close)
	return g
}

func expect[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

// drawn returns the sorted vertices of a drawing, and the number of its links.
func drawn(d *drawing) string {
	var names []string
	for _, n := range d.Nodes {
		names = append(names, string(n.Vertex))
	}
	slices.Sort(names)
	return fmt.Sprint(strings.Join(names, " "), "; ", len(d.Links))
}

func TestViews(t *testing.T) {
	g := graphWith(t, shop)
	for _, c := range []struct {
		view
		title, drawn string
	}{
		{view{}, "6 vertices and 8 edges", "cart gone idle mail orders retail web; 8"},
		{view{Without: []string{"team", "calls"}}, "6 vertices and 8 edges", "cart gone mail orders web; 0"},
		{view{Hide: []id{"web"}, Collapse: []id{"orders"}}, "6 vertices and 8 edges", "idle mail orders retail; 2"},
		{view{View: tagView, Name: "service"}, "4 vertices with the tag service", "cart mail orders web; 5"},
		{view{View: edgeTypeView, Name: "owns"}, "2 edges of the type owns", "mail retail web; 2"},
		{view{View: vertexView, Of: "mail"}, "The neighbours of mail", "mail retail; 2"},
		{view{View: vertexView, Of: "idle"}, "The neighbours of idle", "idle; 0"},
		{view{View: vertexView, Of: "mail", Expand: []id{"retail"}}, "The neighbours of mail", "mail retail web; 3"},
		{view{View: dependentsView, Of: "gone"}, "3 vertices depend on gone", "cart gone orders web; 5"},
		{view{View: dependentsView, Of: "cart"}, "2 vertices depend on cart", "cart orders web; 4"},
		{view{View: dependentsView, Of: "orders", Depth: 1}, "1 vertex depends on orders", "cart orders; 1"},
		{view{View: needsView, Of: "retail", Over: []string{"owns", "calls"}, Depth: 2}, "retail needs 3 vertices", "cart mail retail web; 5"},
		{view{View: pathView, Of: "gone", To: "cart"}, "2 steps from gone to cart", "cart gone orders; 2"},
		{view{View: pathView, Of: "web", To: "mail"}, "2 steps from web to mail", "mail retail web; 2"},
		{view{View: pathView, Of: "web", To: "mail", Over: []string{"calls"}}, "No path between web and mail", "mail web; 0"},
		{view{View: queryView, Query: `GO FROM "orders" OVER calls YIELD edge AS e`}, "2 rows", "cart gone orders; 2"},
	} {
		c.Space = "shop"
		shown, err := g.show(t.Context(), c.view)
		if err != nil {
			t.Fatalf("%+v: %v", c.view, err)
		}
		expect(t, shown.Title+": "+drawn(shown.Drawing), c.title+": "+c.drawn)
		if shown.Statement != "" {
			typed := view{Space: "shop", View: queryView, Query: shown.Statement}
			expect(t, must.Get(g.csv(t.Context(), typed)), must.Get(g.csv(t.Context(), c.view)))
		}
	}
}

func TestEverySpaceOpens(t *testing.T) {
	g := graphWith(t, `CREATE SPACE bare(vid_type = INT64); CREATE SPACE tags(vid_type = INT64); USE tags; CREATE TAG t(); INSERT VERTEX t() VALUES 1:();
		CREATE SPACE edges(vid_type = INT64); USE edges; CREATE EDGE e(); INSERT EDGE e() VALUES 1->2:()`)
	for space, want := range map[string]string{"bare": "0 vertices and 0 edges", "tags": "1 vertex and 0 edges", "edges": "0 vertices and 1 edge"} {
		expect(t, must.Get(g.show(t.Context(), view{Space: space})).Title, want)
		expect(t, must.Get(g.show(t.Context(), view{Space: space, View: schemaView})).Title, "The schema of "+want)
		expect(t, must.Get(g.show(t.Context(), view{Space: space, View: vertexView, Of: "1"})).Title, "The neighbours of 1")
		expect(t, must.Get(g.vertexDetails(t.Context(), vertexRequest{space, "1"})).Name, "1")
	}
	expect(t, must.Get(g.show(t.Context(), view{Space: "bare", View: queryView, Query: "USE tags"})).Space, "tags")
}

func TestEveryVIDLeadsBackToItsVertex(t *testing.T) {
	g := graphWith(t, shopSchema+`INSERT VERTEX team() VALUES "":(), "\377":(), "=1":(), "'=1":(), "__NULL__":(), " $vid ":(), "a\r\n\"b":()`)
	nodes := must.Get(g.show(t.Context(), view{Space: "shop"})).Drawing.Nodes
	expect(t, len(nodes), 7)
	for _, n := range nodes {
		if d := must.Get(g.vertexDetails(t.Context(), vertexRequest{"shop", n.Vertex})); n.Vertex == "" || len(d.Records) != 1 {
			t.Errorf("the id %q gives %+v", n.Vertex, d)
		}
	}
}

func TestALargeAnswerIsDrawnFromTheNearestOutwards(t *testing.T) {
	// Each of three services that call db has 150 callers of its own.
	var edges []string
	for i := range 450 {
		edges = append(edges, fmt.Sprintf(`"near%d"->"db":(), "far%03d"->"near%[1]d":()`, i%3, i))
	}
	g := graphWith(t, shopSchema+"INSERT EDGE calls() VALUES "+strings.Join(edges, ","))
	shown := must.Get(g.show(t.Context(), view{Space: "shop", View: dependentsView, Of: "db"}))
	expect(t, shown.Table.Total, 453)
	expect(t, shown.Notes, []string{"The drawing has the nearest 21 of them, and leaves out 432. The table lists them."})
	expect(t, strings.Count(shown.Drawing.SVG, ">144 more</text>"), 3)

	all := must.Get(g.show(t.Context(), view{Space: "shop", View: queryView, Query: "LOOKUP ON calls YIELD edge AS e"}))
	expect(t, all.Notes, []string{"The drawing has the first 300 of 454 vertices, and leaves out 154."})
}

func TestSearch(t *testing.T) {
	g := graphWith(t, shop)
	for text, want := range map[string][]string{
		" CART": {"cart", "orders note: Keeps the cart's orders"}, //nolint:gocritic // as typed, with a stray space
		"go":    {"gone"},
		"r":     {"retail", "cart", "orders", "web note: Front door"},
		"null":  nil,
	} {
		var got []string
		for _, h := range must.Get(g.search(t.Context(), searchRequest{"shop", text})).Hits {
			got = append(got, strings.TrimSpace(h.Name+" "+h.Match))
		}
		expect(t, got, want)
	}
}

func TestEdgeDetails(t *testing.T) {
	g := graphWith(t, shop)
	for rank, records := range map[int64]int{0: 1, -1: 1, 7: 0} {
		ref := refOfEdge(graphstore.EdgeKey("calls", value.String("web"), value.String("cart"), rank))
		expect(t, len(must.Get(g.edgeDetails(t.Context(), edgeRequest{"shop", *ref})).Records), records)
	}
}

func TestARuleThatCannotBeJudgedIsNotSatisfied(t *testing.T) {
	g := graphWith(t, shop)
	g.Rules = func(context.Context) (rules []*v1alpha1.Rule, _ error) {
		for _, text := range []string{
			`MATCH (t:team) WHERE NOT (t)-[:owns]->() RETURN id(t) AS team`,
			`MATCH (s:service) WHERE s.servce.tier > 1 RETURN id(s) AS service`,
			`DELETE VERTEX "web"`,
		} {
			r := &v1alpha1.Rule{Spec: v1alpha1.RuleSpec{Space: "shop", Query: text}}
			r.Name, rules = fmt.Sprint(len(rules)), append(rules, r)
		}
		return rules, nil
	}
	verdicts := must.Get(g.judgeRules(t.Context(), spaceRequest{"shop"}))
	expect(t, verdicts[0].Violations[0].Vertex, "idle")
	for _, v := range verdicts[1:] {
		if v.Failure == "" {
			t.Errorf("%+v was judged", v)
		}
	}
}
