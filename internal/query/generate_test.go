package query_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
)

const randomSchema = `CREATE SPACE shop(vid_type = INT64); USE shop;
	CREATE TAG a(n int); CREATE TAG b(); CREATE EDGE e(w int); CREATE EDGE f(); CREATE TAG INDEX by_n ON a(n)`

// generator makes small graphs, and queries that a plain enumeration of their paths can answer.
type generator struct {
	*rand.Rand
	vertices int
}

func newGenerator(seed uint64) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	g.vertices = 2 + g.IntN(5)
	return g
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }
func (g *generator) oneIn(n int) bool              { return g.IntN(n) == 0 }
func (g *generator) vid() int                      { return g.IntN(g.vertices) }

// graph has cycles, self-loops, parallel edges, dangling ends and NULLs.
func (g *generator) graph() map[graphstore.Key]map[string]graphstore.Value {
	records := map[graphstore.Key]map[string]graphstore.Value{}
	property := func(name string) map[string]graphstore.Value {
		if g.oneIn(8) {
			return nil
		}
		return map[string]graphstore.Value{name: graphstore.Int(g.IntN(3))}
	}
	for v := range graphstore.Int(g.vertices) {
		if !g.oneIn(4) {
			records[graphstore.VertexKey("a", v)] = property("n")
		}
		if g.oneIn(2) {
			records[graphstore.VertexKey("b", v)] = nil
		}
	}
	for range min(3+g.IntN(5), g.vertices+2) {
		src, dst, rank := graphstore.Int(g.vid()), graphstore.Int(g.vid()), int64(g.IntN(2))
		if g.oneIn(4) {
			records[graphstore.EdgeKey("f", src, dst, rank)] = nil
		} else {
			records[graphstore.EdgeKey("e", src, dst, rank)] = property("w")
		}
	}
	return records
}

func (g *generator) node(name string) string {
	return "(" + name + g.pick("", "", "", "", "", "", ":a", ":a", ":b", ":a{n: 1}") + ")"
}

func (g *generator) edge(name, length string) string {
	body := "[" + name + g.pick("", ":e", ":e", ":e", ":f", ":e|f") + length
	if g.oneIn(12) {
		body += "{w: 1}"
	}
	return fmt.Sprintf(g.pick("-%s]->", "-%s]->", "<-%s]-", "-%s]-"), body)
}

func (g *generator) length() string {
	return g.pick("*", "*", "*", "*0..", "*1..2", "*..3", "*0..2", "*2", "*2..", "*3..4")
}

// chain joins s to d, or to itself, as the path p. Its list of edges is r, and it may have the node m and the edge k.
func (g *generator) chain() (text string, nodes []string, hasEdge bool) {
	nodes = []string{"s", g.pick("d", "d", "d", "s")}
	edges := []string{g.edge("r", g.length())}
	if g.oneIn(3) {
		other := g.edge("k", "")
		if hasEdge = !g.oneIn(3); !hasEdge {
			other = g.edge("", g.length())
		}
		nodes, edges = slices.Insert(nodes, 1, "m"), slices.Insert(edges, g.IntN(2), other)
	}
	text = "p = " + g.node(nodes[0])
	for i, edge := range edges {
		text += edge + g.node(nodes[i+1])
	}
	return text, nodes, hasEdge
}

func (g *generator) nodeCondition(nodes []string) string {
	v, w := g.pick(nodes...), g.pick(nodes...)
	pattern := "(" + v + ")" + g.edge("", g.pick("", g.length())) + g.node(g.pick("", w))
	if g.oneIn(4) {
		pattern += g.edge("", g.pick("", "*1..2")) + g.node(g.pick("", w))
	}
	return g.pick(
		fmt.Sprintf("id(%s) == %d", v, g.vid()), fmt.Sprintf("%d == id(%s)", g.vid(), v), fmt.Sprintf("id(%s) IN [%d, %d, 99]", v, g.vid(), g.vid()),
		fmt.Sprintf("(id(%s) == %d OR id(%s) == %d AND %[1]s:a)", v, g.vid(), w, g.vid()),
		v+" == "+w, "id("+v+") == id("+w+")", v+".a.n == "+w+".a.n", v+".a.n > 0", v+".a.n IS NULL", v+" != "+w, v+".a.n <= "+w+".a.n", v+":b",
		pattern, "NOT "+pattern, "size("+pattern+") == 0", "size("+pattern+") > 1", "(exists("+pattern+") OR "+w+":b)",
		"any(x IN ["+v+"] WHERE (x)"+g.edge("", "*")+"("+w+"))",
	)
}

// pathFilter is a condition on each edge or vertex of p.
func (g *generator) pathFilter() string {
	if g.oneIn(8) {
		return g.pick(fmt.Sprint(g.vid(), " NOT IN [x IN nodes(p) | id(x)]"), "NOT 1 IN [x IN nodes(p) | x.a.n]")
	}
	quantifier := g.pick("all", "none", "NOT any")
	if g.oneIn(2) {
		return quantifier + "(x IN " + g.pick("r", "relationships(p)") + " WHERE " + g.pick("x.w > 0", "x.w == 2", `type(x) == "f"`, "rank(x) == 0", "typeid(x) > 0") + ")"
	}
	return quantifier + "(x IN nodes(p) WHERE " + g.pick(fmt.Sprint("id(x) == ", g.vid()), fmt.Sprint("id(x) != ", g.vid()), "x.a.n > 0", "x.a.n IS NULL", "x:a") + ")"
}

func (g *generator) where(nodes []string, more ...string) string {
	var conditions []string
	for range g.IntN(3) {
		conditions = append(conditions, g.pick(g.nodeCondition(nodes), g.nodeCondition(nodes), g.pick(append(more, "true")...)))
	}
	if conditions == nil {
		return ""
	}
	return " WHERE " + strings.Join(conditions, " AND ")
}

func (g *generator) result(nodes []string, more ...string) string {
	v, w := g.pick(nodes...), g.pick(nodes...)
	return g.pick(append(more,
		"RETURN DISTINCT id("+v+")", "RETURN DISTINCT "+v, "RETURN DISTINCT id("+v+"), "+w+".a.n", "RETURN count(DISTINCT "+v+")",
		"RETURN id("+v+"), count(DISTINCT id("+w+"))", "RETURN min(id("+v+")), max("+w+".a.n)", "RETURN size(collect(DISTINCT "+v+"))",
		"WITH DISTINCT "+v+" RETURN count(*)", "WITH DISTINCT "+v+" AS x, "+w+" AS y RETURN x.a.n", "WITH * RETURN DISTINCT id("+v+")",
		"WITH "+v+" AS x, "+w+" AS y MATCH (x:a) RETURN count(DISTINCT y)", "RETURN id("+v+") AS x UNION RETURN 1 AS x",
		"RETURN id("+v+") AS x ORDER BY x LIMIT 1", "WITH "+v+" LIMIT 1 RETURN count(*)", "RETURN id("+v+"), count("+w+")",
		"RETURN count(*) > 0", "RETURN DISTINCT id("+v+"), "+w+" IS NULL", "WITH "+v+" AS x, count("+w+") AS n WHERE n == 0 RETURN id(x)",
		"WITH "+v+" AS x, count(*) AS n WHERE n > 0 RETURN id(x), n", "WITH "+v+" AS x, count(*) AS n ORDER BY count(*), x LIMIT 1 WHERE n > 0 RETURN id(x)",
	)...)
}

func (g *generator) match() string {
	chain, nodes, hasEdge := g.chain()
	conditions := []string{g.pathFilter(), g.pathFilter(), g.pathFilter(), g.pick("length(p)", "size(r)") + g.pick(" <= 2", " > 1", " == 2", " < 1")}
	v := g.pick(nodes...)
	results := []string{
		"RETURN id(" + v + "), min(length(p))", "RETURN min(size(r))", "WITH " + v + ", length(p) AS n RETURN id(" + v + "), min(n)",
		"WITH p, " + v + " RETURN id(" + v + "), min(size(relationships(p)))", "RETURN p, [x IN r | typeid(x)]", "RETURN count(*)",
		"RETURN max(length(p))", "WITH p LIMIT 2 RETURN count(*)", "WITH length(p) AS n WHERE n > 1 RETURN min(n)",
		"RETURN id(" + v + "), min(size(nodes(p))), count(r) >= 1", "RETURN DISTINCT id(" + v + "), p IS NULL",
	}
	if hasEdge {
		conditions, results = append(conditions, "k.w > 0", "k.w == s.a.n"), append(results, "RETURN DISTINCT k", "RETURN DISTINCT type(k), id(s)")
	}
	before := ""
	switch g.IntN(11) {
	case 5:
		before, nodes = "MATCH "+g.node("s")+", "+g.node("d")+" "+g.pick("", "", "OPTIONAL "), append(nodes, "d")
	case 6:
		chain, nodes = chain+", "+g.node("o"), append(nodes, "o")
		conditions = append(conditions, "NOT o IN nodes(p)", "all(x IN nodes(p) WHERE x != o)")
	case 7:
		conditions = []string{fmt.Sprintf("id(%s) IN [%d, %d] AND all(x IN nodes(p) WHERE x == %[1]s OR x.a.n > 0)", v, g.vid(), g.vid())}
	case 0:
		before = "MATCH " + g.node(v) + g.pick(" ", " WITH "+v+" ") + g.pick("", "OPTIONAL ")
	case 1:
		before, nodes = "MATCH (o)-[:e]->("+v+") "+g.pick("", "OPTIONAL "), append(nodes, "o")
	case 2:
		before = "UNWIND [0, 1, 1, NULL, 2] AS i "
		conditions = []string{"id(" + v + ") == i", v + ".a.n == i", "all(x IN r WHERE x.w >= i)"}
		results = append(results, "RETURN i, count(DISTINCT s)")
	case 3:
		chain, nodes = chain+", ("+v+")"+g.edge("", g.pick("", "*1..2"))+g.node("o"), append(nodes, "o")
	case 4:
		return "MATCH " + g.node("s") + ", " + g.node("d") + " WHERE " + g.nodeCondition([]string{"s", "d"}) + " " + g.result([]string{"s", "d"})
	}
	where := g.where(nodes, conditions...)
	return before + "MATCH " + chain + where + g.later(nodes, conditions) + " " + g.result(nodes, results...)
}

// later is a clause that says more of the nodes of a MATCH, or nothing.
func (g *generator) later(nodes, conditions []string) string {
	v, w := g.pick(nodes...), g.pick(nodes...)
	switch g.IntN(8) {
	case 0:
		return " WITH " + g.pick("*", "DISTINCT *", "*, count(*) AS paths", "* LIMIT 9999") + g.where(nodes, conditions...)
	case 1:
		return " WITH * WHERE " + g.pick("p", "r", v, "id("+v+")") + g.pick(" IS NULL", " IS NULL", " IS NOT NULL")
	case 2:
		return " " + g.pick("", "", "OPTIONAL ") + "MATCH " + g.node(v) + g.edge("", g.pick("", "*1..2", "*")) + g.node(g.pick("", w)) + g.where(nodes)
	}
	return ""
}

func (g *generator) goStatement() string {
	first := g.IntN(4)
	from, column := fmt.Sprintf("%d, %d", g.vid(), g.vid()), "1"
	text := ""
	if g.oneIn(3) {
		text, from, column = "LOOKUP ON a YIELD id(vertex) AS v, a.n AS n | ", "$-.v", g.pick("1", "$-.v", "$-.n")
	}
	text += fmt.Sprintf("GO %d TO %d STEPS FROM %s OVER %s %s %s YIELD ", first, first+g.IntN(2)*g.IntN(25), from,
		g.pick("e", "e, f", "*"), g.pick("", "REVERSELY", "BIDIRECT"), g.pick("", "", "WHERE e.w > 0", "WHERE $$.a.n > 0", "WHERE id($^) != 1"))
	items := g.pick("dst(edge)", "src(edge)", "id($$)", "e._dst", "$$", "$$.a.n", "edge", "typeid(edge)", "$^.a.n") + " AS x, " + column + " AS y"
	return text + g.pick("DISTINCT "+items, "DISTINCT "+items, items+" | YIELD count(DISTINCT $-.x)", items+" | YIELD count(*)", items+" UNION YIELD 1 AS x, 2 AS y")
}

// shortest returns a query for shortest paths, and one that gets the same answer by listing all paths.
func (g *generator) shortest() (query, listing string) {
	steps := g.pick("1", "3", "9")
	end := g.pick("d", "d", "s")
	pattern, where := g.node("s")+g.edge("r", "*"+g.pick("", "0")+".."+steps)+g.node(end), " WHERE "+g.pick("true", g.pathFilter(), g.pathFilter(), "length(p) < 3")
	where += g.pick("", "", " AND s != "+end, fmt.Sprint(" AND id(s) == ", g.vid()), fmt.Sprint(" AND id(", end, ") IN [0, 1]"))
	ends := "id(s), id(" + end + ")"
	switch one := "MATCH p = shortestPath(" + pattern + ")" + where; g.IntN(5) {
	case 0, 1:
		return one + " RETURN " + ends + g.pick(", length(p)", ", size([x IN r | x])"), "MATCH p = " + pattern + where + " RETURN " + ends + ", min(length(p))"
	case 2:
		one += g.pick(" RETURN id(s), min(length(p))", " RETURN DISTINCT id(s), size(r)", " RETURN id(s)", " RETURN count(DISTINCT s)", " RETURN id(s), max(length(p))")
		return one, one
	}
	return "MATCH p = allShortestPaths(" + pattern + ")" + where + " RETURN p", "MATCH p = " + pattern + where + onlyShortest(ends)
}

// findPath returns a FIND PATH, and the MATCH that means the same if its ends exist.
func (g *generator) findPath(ends []string) (query, listing string) {
	from, to, steps := g.pick(ends...)+", "+g.pick(ends...), g.pick(ends...)+", "+g.pick(ends...), g.pick("1", "3", "9")
	direction, mode, where := g.IntN(3), g.pick("SHORTEST", "ALL", "NOLOOP"), [2]string{}
	if g.oneIn(2) {
		where = [2]string{"WHERE e.w > 0", "AND all(x IN r WHERE x.w > 0)"}
	}
	query = fmt.Sprintf("FIND %s PATH WITH PROP FROM %s TO %s OVER e, f %s %s UPTO %s STEPS YIELD path AS p",
		mode, from, to, []string{"", "REVERSELY", "BIDIRECT"}[direction], where[0], steps)
	edge := fmt.Sprintf([]string{"-%s->", "<-%s-", "-%s-"}[direction], "[r*.."+steps+"]")
	return query, fmt.Sprintf("MATCH p = (s)%s(d) WHERE id(s) IN [%s] AND id(d) IN [%s] %s ", edge, from, to, where[1]) + map[string]string{
		"ALL": "RETURN p", "NOLOOP": "AND NOT hasSameVertexInPath(p) RETURN p", "SHORTEST": onlyShortest("id(s), id(d)"),
	}[mode]
}

func onlyShortest(ends string) string {
	return " WITH [" + ends + "] AS ends, min(length(p)) AS n, collect(p) AS paths UNWIND paths AS p WITH p, n WHERE length(p) == n RETURN p"
}

// shortScan asks for single vertices or edges, or for the ends of edges.
func (g *generator) shortScan() string {
	switch g.IntN(4) {
	case 0:
		end := g.pick("src(edge)", "dst(edge)")
		return "LOOKUP ON " + g.pick("e", "f") + g.pick("", " WHERE "+end+" > 1", " WHERE src(edge) > 1", " WHERE rank(edge) == 0") +
			" YIELD " + g.pick("", "DISTINCT ") + end + g.pick("", " % 2", " + dst(edge)") + " AS x" + g.pick("", " | YIELD count(*)", " UNION YIELD 1 AS x")
	case 1:
		nodes := []string{"s"}
		return "MATCH " + g.node("s") + g.where(nodes) + " " + g.result(nodes, "RETURN s", "RETURN count(*)")
	}
	nodes := []string{"s", g.pick("d", "d", "d", "s")}
	return "MATCH " + g.node("s") + g.edge("k", "") + g.node(nodes[1]) + g.where(nodes, "k.w > 0", "k.w == s.a.n") + " " +
		g.result(nodes, "RETURN k", "RETURN count(*)", "RETURN id(s)", "RETURN sum(k.w)", "RETURN typeid(k) > 0", "RETURN s, k.w")
}
