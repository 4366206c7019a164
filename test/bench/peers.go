package main

import (
	"bufio"
	_ "embed"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/asterism-graph/asterism/test/internal/catalog"
)

// peerTimeout is how long a peer may take over a question.
const peerTimeout = 10 * time.Second

// spelling is a question as each peer answers it fastest: with a visited set in SQL, and with
// SHORTEST in Cypher. Each gives only a count, which spares it the rows that Asterism returns.
type spelling struct{ sql, cypher string }

var spellings = map[string]spelling{
	"impact": {
		`WITH RECURSIVE hit(id) AS (SELECT src FROM depends_on WHERE dst = 'DATABASE' UNION SELECT src FROM depends_on, hit WHERE dst = id)
		 SELECT count(*) FROM hit`,
		`MATCH (:service {id: 'DATABASE'})<-[:depends_on* SHORTEST 1..30]-(s:service) RETURN count(DISTINCT s.id)`,
	},
	"teams to tell": {
		`WITH RECURSIVE hit(id, depth) AS (SELECT src, 1 FROM depends_on WHERE dst = 'DATABASE'
		   UNION SELECT src, depth + 1 FROM depends_on, hit WHERE dst = id AND depth < 10)
		 SELECT count(DISTINCT src) FROM owns, hit WHERE dst = id`,
		`MATCH (:service {id: 'DATABASE'})<-[:depends_on* SHORTEST 1..10]-(:service)<-[:owns]-(t:team) RETURN count(DISTINCT t.id)`,
	},
	"critical impact": {
		`WITH RECURSIVE hit(id) AS (SELECT src FROM depends_on WHERE dst = 'DATABASE' AND critical
		   UNION SELECT src FROM depends_on, hit WHERE dst = id AND critical)
		 SELECT count(*) FROM hit`,
		`MATCH (:service {id: 'DATABASE'})<-[:depends_on* SHORTEST 1..30 (d, _ | WHERE d.critical)]-(s:service) RETURN count(DISTINCT s.id)`,
	},
	"needs by depth": {
		`WITH RECURSIVE needed(id, depth) AS (SELECT dst, 1 FROM depends_on WHERE src = 'APPLICATION'
		   UNION SELECT dst, depth + 1 FROM depends_on, needed WHERE src = id)
		 SELECT count(*) FROM (SELECT id, min(depth) FROM needed GROUP BY id) AS nearest`,
		`MATCH (:service {id: 'APPLICATION'})-[path:depends_on* SHORTEST 1..30]->(s:service) WITH s.id AS id, length(path) AS depth RETURN count(*)`,
	},
	"services in cycles": {
		`WITH RECURSIVE closure(origin, id) AS (SELECT src, dst FROM depends_on UNION SELECT origin, dst FROM depends_on, closure WHERE src = id)
		 SELECT count(*) FROM closure WHERE origin = id`,
		`MATCH (s:service)-[:depends_on* SHORTEST 1..30]->(last:service)-[:depends_on]->(s) RETURN count(DISTINCT s.id)`,
	},
	"tier 1 on tier 3": {
		`WITH RECURSIVE above(vid, depth) AS (SELECT id, 0 FROM service WHERE tier = 3
		   UNION SELECT src, depth + 1 FROM depends_on, above WHERE dst = vid AND depth < 8)
		 SELECT count(DISTINCT id) FROM service, above WHERE id = vid AND tier = 1 AND depth > 0`,
		`MATCH (top:service {tier: 1})-[:depends_on* SHORTEST 1..8]->(:service {tier: 3}) RETURN count(DISTINCT top.id)`,
	},
}

// errNoAnswer reports a peer that ran out of time or memory.
var errNoAnswer = errors.New("no answer")

// peer is another database that holds the catalogue.
type peer struct {
	name string
	ask  func(s spelling) (count int, took time.Duration, err error)
}

// best returns the least of three times in milliseconds, or infinity if the peer has no answer.
func (p peer) best(s spelling, want int) float64 {
	least := math.Inf(1)
	for range 3 {
		count, took, err := p.ask(s)
		if errors.Is(err, errNoAnswer) {
			break
		}
		if check(err); count != want {
			check(fmt.Errorf("%s counted %d, want %d, for %v", p.name, count, want, s))
		}
		least = min(least, took.Seconds()*1000)
	}
	return least
}

func askPeers(b *bench) {
	c := catalog.New(mediumCatalog, 1)
	questions, tables := c.Questions(), tablesOf(c)
	ours := b.answerAll(b.mirror(b.catalogStore(c)), questions)
	peers := slices.Concat(b.postgresPeer(tables), b.ladybugPeer(tables))
	names := strings.NewReplacer("DATABASE", catalog.ServiceVID(catalog.Database), "APPLICATION", catalog.ServiceVID(c.Application()))
	var logRatios, answered float64
	for i, q := range questions {
		s, ok := spellings[q.Name]
		if !ok {
			continue
		}
		want := len(q.Rows)
		if strings.Contains(q.Query, "count(") {
			want = must(strconv.Atoi(q.Rows[0]))
		}
		better := math.Inf(1)
		for _, p := range peers {
			theirs := p.best(spelling{names.Replace(s.sql), names.Replace(s.cypher)}, want)
			if better = min(better, theirs); math.IsInf(theirs, 1) {
				fmt.Printf("| %s, 20k services | "+milliseconds+" | %s: no answer in %v | | |\n", q.Name, ours[i], p.name, peerTimeout)
			} else {
				compare(q.Name+", 20k services", milliseconds, ours[i], p.name, theirs, atMost(1))
			}
		}
		if !math.IsInf(better, 1) {
			logRatios, answered = logRatios+math.Log(better/ours[i]), answered+1
		}
	}
	if answered > 0 {
		state(fmt.Sprintf("speed against the better peer, geometric mean of %.0f", answered), "%.1f times", math.Exp(logRatios/answered), atLeast(5))
	}
}

// table is the rows of a tag or an edge type.
type table struct {
	name    string
	columns []string
	rows    [][]any
}

// tablesOf returns the tags before the edge types.
func tablesOf(c *catalog.Catalog) []table {
	services, teams := table{name: "service", columns: []string{"id", "tier"}}, table{name: "team", columns: []string{"id"}}
	needs, owns := table{name: "depends_on", columns: []string{"src", "dst", "critical"}}, table{name: "owns", columns: []string{"src", "dst"}}
	for n := range c.Teams {
		teams.rows = append(teams.rows, []any{catalog.TeamVID(n)})
	}
	for n, service := range c.Services {
		if services.rows = append(services.rows, []any{catalog.ServiceVID(n), service.Tier}); service.Owner != catalog.NoOwner {
			owns.rows = append(owns.rows, []any{catalog.TeamVID(service.Owner), catalog.ServiceVID(n)})
		}
	}
	for _, d := range c.Dependencies {
		needs.rows = append(needs.rows, []any{catalog.ServiceVID(d.From), catalog.ServiceVID(d.To), d.Critical})
	}
	return []table{services, teams, needs, owns}
}

// postgresPeer returns PostgreSQL, if it is installed, with indexes both ways and memory enough.
func (b *bench) postgresPeer(tables []table) []peer {
	pool := b.postgres()
	if pool == nil {
		return nil
	}
	conn := must(pool.Acquire(b.ctx))
	b.later(conn.Release)
	must(conn.Exec(b.ctx, `CREATE TABLE service (id text PRIMARY KEY, tier int); CREATE TABLE team (id text PRIMARY KEY);
		CREATE TABLE depends_on (src text, dst text, critical bool, PRIMARY KEY (src, dst)); CREATE TABLE owns (src text, dst text)`))
	for _, t := range tables {
		must(conn.CopyFrom(b.ctx, pgx.Identifier{t.name}, t.columns, pgx.CopyFromRows(t.rows)))
	}
	for _, sql := range []string{
		"CREATE INDEX ON depends_on (dst, src)", "CREATE INDEX ON owns (dst)", "VACUUM ANALYZE",
		"SET work_mem = '256MB'", "SET jit = off", fmt.Sprint("SET statement_timeout = ", peerTimeout.Milliseconds()),
	} {
		must(conn.Exec(b.ctx, sql))
	}
	return []peer{{"PostgreSQL", func(s spelling) (count int, _ time.Duration, err error) {
		const queryCanceled = "57014"
		start := time.Now()
		err = conn.QueryRow(b.ctx, s.sql).Scan(&count)
		if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == queryCanceled {
			err = errNoAnswer
		}
		return count, time.Since(start), err
	}}}
}

// ladybugEnv names a directory in which `npm install @ladybugdb/core` has been run.
const ladybugEnv = "ASTERISM_BENCH_LADYBUG"

//go:embed ladybug.js
var ladybugScript string

// ladybugPeer returns LadybugDB, in memory in a Node.js process, if ladybugEnv says where it is.
func (b *bench) ladybugPeer(tables []table) []peer {
	dir := os.Getenv(ladybugEnv)
	if dir == "" {
		fmt.Printf("| %s is not set, so LadybugDB is left out | | | | |\n", ladybugEnv)
		return nil
	}
	node := exec.CommandContext(b.ctx, "node", "--eval", ladybugScript, fmt.Sprint(peerTimeout.Milliseconds()))
	node.Dir, node.Stderr = dir, os.Stderr
	requests, replies := must(node.StdinPipe()), json.NewDecoder(bufio.NewReader(must(node.StdoutPipe())))
	check(node.Start())
	b.later(func() { _, _ = requests.Close(), node.Wait() })
	run := func(cypher string) (int, time.Duration, error) {
		var reply struct {
			Count int
			Took  time.Duration
			Error string
		}
		must(fmt.Fprintln(requests, cypher))
		switch check(replies.Decode(&reply)); {
		case strings.Contains(reply.Error, "Interrupted"), strings.Contains(reply.Error, "Buffer manager"):
			return 0, 0, errNoAnswer
		case reply.Error != "":
			return 0, 0, errors.New("LadybugDB: " + reply.Error)
		}
		return reply.Count, reply.Took, nil
	}
	statements := []string{
		"CREATE NODE TABLE service (id STRING PRIMARY KEY, tier INT8)", "CREATE NODE TABLE team (id STRING PRIMARY KEY)",
		"CREATE REL TABLE depends_on (FROM service TO service, critical BOOL)", "CREATE REL TABLE owns (FROM team TO service)",
	}
	for _, t := range tables {
		statements = append(statements, fmt.Sprintf("COPY %s FROM '%s' (header = true)", t.name, t.save(b.dir)))
	}
	for _, statement := range statements {
		_, _, err := run(statement)
		check(err)
	}
	return []peer{{"LadybugDB", func(s spelling) (int, time.Duration, error) { return run(s.cypher) }}}
}

// save writes the table as a CSV file in dir, and returns its path.
func (t table) save(dir string) string {
	records := [][]string{t.columns}
	for _, row := range t.rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = fmt.Sprint(cell)
		}
		records = append(records, cells)
	}
	file := must(os.Create(filepath.Join(dir, t.name+".csv")))
	check(errors.Join(csv.NewWriter(file).WriteAll(records), file.Close()))
	return file.Name()
}
