package catalog

import (
	"fmt"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
)

// Database is the old service whose failure the questions are about.
const Database = 7

// Question is a query with its answer, which plain searches in this package have worked out.
type Question struct {
	Name, Query string
	// Rows are sorted. Each is its values as nGQL prints them, with spaces between.
	Rows []string
}

// Check returns an error unless rows are the answer, in any order.
func (q Question) Check(rows [][]graphstore.Value) error {
	got := make([]string, len(rows))
	for i, row := range rows {
		cells := make([]string, len(row))
		for j, cell := range row {
			cells[j] = cell.String()
		}
		got[i] = strings.Join(cells, " ")
	}
	if slices.Sort(got); !slices.Equal(got, q.Rows) {
		return fmt.Errorf("%s: got %d rows (%.60s), want %d (%.60s)", q.Name, len(got), strings.Join(got, ", "), len(q.Rows), strings.Join(q.Rows, ", "))
	}
	return nil
}

// Application returns the new service whose needs a question is about. It reaches no cycle.
func (c *Catalog) Application() int { return len(c.Services) - 2*cycles*cycleLength }

// Questions returns ten questions. The last is one plain search, to measure the others by.
func (c *Catalog) Questions() []Question {
	size := len(c.Services)
	needs, neededBy, criticalTo := make(arcs, size), make(arcs, size), make(arcs, size)
	for _, d := range c.Dependencies {
		needs[d.From], neededBy[d.To] = append(needs[d.From], d.To), append(neededBy[d.To], d.From)
		if d.Critical {
			criticalTo[d.To] = append(criticalTo[d.To], d.From)
		}
	}
	var thirdTier []int
	for n, service := range c.Services {
		if service.Tier == 3 {
			thirdTier = append(thirdTier, n)
		}
	}
	hit, toThirdTier := neededBy.distances(Database), neededBy.distances(thirdTier...)

	var teams, depths, inCycle, fragile, orphans []string
	for n, distance := range needs.distances(c.Application()) {
		depths = append(depths, fmt.Sprintf("%q %d", ServiceVID(n), distance))
	}
	for n, service := range c.Services {
		vid := fmt.Sprintf("%q", ServiceVID(n))
		if service.Owner == NoOwner {
			orphans = append(orphans, vid)
		} else if hit[n] > 0 && hit[n] <= 10 {
			teams = append(teams, fmt.Sprintf("%q", TeamVID(service.Owner)))
		}
		if service.Tier == 1 && toThirdTier[n] > 0 && toThirdTier[n] <= 8 {
			fragile = append(fragile, vid)
		}
		// Only the newest services need a newer one, so no other can be in a cycle.
		if n >= size-cycles*cycleLength && needs.distances(n)[n] > 0 {
			inCycle = append(inCycle, vid)
		}
	}

	ask := func(name, query string, rows ...string) Question {
		query = strings.NewReplacer("DATABASE", ServiceVID(Database), "APPLICATION", ServiceVID(c.Application())).Replace(query)
		slices.Sort(rows)
		return Question{name, query, slices.Compact(rows)}
	}
	return []Question{
		ask("impact", `MATCH (s:service)-[:depends_on*]->(db) WHERE id(db) == "DATABASE" RETURN count(DISTINCT s)`, fmt.Sprint(len(hit))),
		ask("teams to tell", `MATCH (t:team)-[:owns]->(:service)-[:depends_on*1..10]->(db) WHERE id(db) == "DATABASE" RETURN DISTINCT id(t)`, teams...),
		ask("critical impact", `MATCH (s)-[path:depends_on*]->(db) WHERE id(db) == "DATABASE" AND all(d IN path WHERE d.critical) RETURN count(DISTINCT s)`,
			fmt.Sprint(len(criticalTo.distances(Database)))),
		ask("needs by depth", `MATCH p = (app)-[:depends_on*]->(s) WHERE id(app) == "APPLICATION" RETURN id(s), min(length(p))`, depths...),
		ask("services in cycles", `MATCH (s:service)-[:depends_on*]->(s) RETURN DISTINCT id(s)`, inCycle...),
		ask("one cycle", `MATCH p = (s:service)-[:depends_on*]->(s) WITH p LIMIT 1 RETURN length(p) > 1`, "true"),
		ask("tier 1 on tier 3", `MATCH (top:service{tier: 1})-[:depends_on*1..8]->(:service{tier: 3}) RETURN DISTINCT id(top)`, fragile...),
		ask("unaffected", `MATCH (db), (s:service) WHERE id(db) == "DATABASE" AND NOT (s)-[:depends_on*]->(db) RETURN count(s)`, fmt.Sprint(size-len(hit))),
		ask("without an owner", `MATCH (s:service) WHERE NOT (s)<-[:owns]-() RETURN id(s)`, orphans...),
		ask("impact with GO", `GO 1 TO 100 STEPS FROM "DATABASE" OVER depends_on REVERSELY YIELD DISTINCT src(edge) AS s | YIELD count(*)`, fmt.Sprint(len(hit))),
	}
}

// arcs lists the neighbours of each service.
type arcs [][]int

// distances returns the length of the shortest path, of one arc or more, from any start to each
// service that has one.
func (a arcs) distances(starts ...int) map[int]int {
	found := map[int]int{}
	for distance, frontier := 1, starts; len(frontier) > 0; distance++ {
		var next []int
		for _, from := range frontier {
			for _, to := range a[from] {
				if found[to] == 0 {
					found[to], next = distance, append(next, to)
				}
			}
		}
		frontier = next
	}
	return found
}
