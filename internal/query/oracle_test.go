package query_test

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query"
)

var (
	firstSeed = flag.Uint64("first-seed", 0, "the seed of the first random graph")
	graphs    = flag.Uint64("graphs", 2000, "how many random graphs to try")
)

// TestSearchesAgreeWithEnumeration asks random questions about random graphs: of an engine that lists
// every path, and of the real one on the mirror and on etcd.
func TestSearchesAgreeWithEnumeration(t *testing.T) {
	store := newStore(t)
	engine := query.New(store, query.Options{Timeout: time.Hour})
	mustRun(t, engine, randomSchema)
	mirror(t, store)
	o := oracle{T: t, engine: engine, plain: query.Plain(engine), taken: map[string]uint64{}}
	for seed := *firstSeed; seed < *firstSeed+*graphs && !t.Failed(); seed++ {
		g := newGenerator(seed)
		o.seed = seed
		o.replaceGraph(store, g.graph())
		for range 2 {
			text := g.match()
			o.compare(text, text)
		}
		short := g.shortScan()
		o.compare(short, short)
		switch ends := o.vertices(); {
		case seed%3 == 0:
			text := g.goStatement()
			o.compare(text, text)
		case seed%3 == 1 || ends == nil:
			o.compare(g.shortest())
		default:
			o.compare(g.findPath(ends))
		}
	}
	for _, reader := range []string{"mirror", "etcd"} {
		for _, shortcut := range shortcuts {
			if n := o.taken[reader+shortcut]; n < *graphs/100 && !t.Failed() {
				t.Errorf("on the %s, only %d queries got rows from a step with %q", reader, n, shortcut)
			}
		}
	}
}

// shortcuts are the fast paths, as PROFILE shows them.
var shortcuts = []string{"Search p =", "Search GO", "keeps the depth", "strongly connected", "(x IN", "Exists", "ListPaths", "ShortestPaths"}

type oracle struct {
	*testing.T
	engine, plain *query.Engine
	seed          uint64
	records       map[graphstore.Key]map[string]graphstore.Value
	revision      int64
	// taken counts the queries by reader and shortcut.
	taken map[string]uint64
}

func (o *oracle) replaceGraph(store *graphstore.Store, records map[graphstore.Key]map[string]graphstore.Value) {
	var ops []graphstore.Op
	for key := range o.records {
		if _, stays := records[key]; !stays {
			ops = append(ops, graphstore.Delete{Key: key})
		}
	}
	for key, values := range records {
		ops = append(ops, graphstore.Insert{Key: key, Values: values})
	}
	commit, err := store.Write(o.Context(), shop, ops...)
	if err != nil {
		o.Fatal(err)
	}
	o.records, o.revision = records, commit.Revision
}

func (o *oracle) vertices() []string {
	var vids []string
	for key := range o.records {
		if key.Dst == nil {
			vids = append(vids, key.VID.String())
		}
	}
	slices.Sort(vids)
	return vids
}

// ask runs a query on the mirror, or at a revision, which only etcd has.
func (o *oracle) ask(engine *query.Engine, text string, revision int64) [][]value.Value {
	req := request(text)
	req.AtRevision = revision
	result, err := engine.Execute(o.Context(), req)
	if err != nil {
		o.Fatalf("seed %d: %s: %v", o.seed, text, err)
	}
	return result.Rows
}

func sortedRows(rows [][]value.Value) []string {
	var lines []string
	for _, row := range rows {
		lines = append(lines, fmt.Sprint(row))
	}
	slices.Sort(lines)
	return lines
}

func (o *oracle) compare(text, plainText string) {
	want := sortedRows(o.ask(o.plain, plainText, 0))
	for reader, revision := range map[string]int64{"mirror": 0, "etcd": o.revision} {
		if got := sortedRows(o.ask(o.engine, text, revision)); !slices.Equal(got, want) {
			o.Errorf("seed %d, on the %s: %s\ngot  %v\nwant %v\nin %v", o.seed, reader, text, got, want, slices.Collect(maps.Keys(o.records)))
		}
		if o.seed%2 == 0 && revision != 0 {
			continue // a sample is enough of the slower reader
		}
		steps := o.ask(o.engine, "PROFILE "+text, revision)
		for _, shortcut := range shortcuts {
			if slices.ContainsFunc(steps, func(step []value.Value) bool {
				operator, detail := string(step[1].(value.String)), string(step[2].(value.String))
				return operator != "Filter" && step[3] != value.Int(0) && strings.Contains(operator+" "+detail, shortcut)
			}) {
				o.taken[reader+shortcut]++
			}
		}
	}
}
