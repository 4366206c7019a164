package transfer

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
	"github.com/asterism-graph/asterism/internal/query"
)

func newGraph(t *testing.T) backend.Backend {
	store := graphstore.New(etcdtest.Start(t), graphstore.Options{})
	t.Cleanup(store.Close)
	graph := &backend.Local{Store: store, Engine: query.New(store, query.Options{}), Namespace: "default"}
	execute(t, graph, `CREATE SPACE s (vid_type = FIXED_STRING(8)); USE s;
		CREATE TAG item(name string, count int DEFAULT 5, price double);
		CREATE TAG event(day date, at timestamp, done bool NOT NULL, code fixed_string(2));
		CREATE TAG city(名前 string, café int);
		CREATE TAG film(filmId string, genres list<string>);
		CREATE TAG moment(day date, at datetime, clock time);
		CREATE EDGE acted_in(); CREATE EDGE directed();
		CREATE EDGE link(weight int)`)
	return graph
}

func execute(t *testing.T, graph backend.Backend, text string) {
	t.Helper()
	if _, err := graph.Execute(t.Context(), backend.Request{Text: text}); err != nil {
		t.Fatal(err)
	}
}

// TestImport runs the cases of testdata/import. Each is `tag NAME` or `edge NAME` with the text
// of a file, and shows what is reported and then what the emptied space has come to hold.
func TestImport(t *testing.T) {
	graph := newGraph(t)
	run := func(t *testing.T, d *datadriven.TestData) string {
		execute(t, graph, "CLEAR SPACE s")
		space, err := graph.Describe(t.Context(), "s", 0)
		if err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		im := Import{Space: space, IfNotExists: d.HasArg("if-not-exists"), Report: func(p Problem) {
			fmt.Fprintf(&out, "line %d %s: %s\n", p.Line, map[bool]string{true: "refused", false: "warning"}[p.Refused], p.Message)
		}}
		if im.Schema, err = space.Schema(graphstore.SchemaKind(d.Cmd), d.CmdArgs[0].Key); err != nil {
			t.Fatal(err)
		}
		if d.HasArg("decimal-comma") {
			im.DecimalMark = ","
		}
		for _, arg := range d.CmdArgs {
			switch arg.Key {
			case "columns":
				im.Columns = arg.Vals
			case "null":
				im.Nulls = arg.Vals
			case "comment":
				im.Comment = arg.Vals[0]
			case "date-order":
				im.DateOrder = DateOrder(arg.Vals[0])
			case "rename":
				for _, pair := range arg.Vals {
					from, to, _ := strings.Cut(pair, ">")
					im.Renames = append(im.Renames, Rename{from, to})
				}
			}
		}
		if _, err := im.Run(t.Context(), graph, strings.NewReader(strings.ReplaceAll(d.Input, "⇥", "\t"))); err != nil {
			fmt.Fprintln(&out, "error:", err)
		}
		err = graph.Scan(t.Context(), "s", im.Schema.Name, 0, func(r backend.Record) error {
			_, err := fmt.Fprintln(&out, r.Key, r.Values)
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
		return out.String()
	}
	datadriven.Walk(t, "testdata/import", func(t *testing.T, path string) { datadriven.RunTest(t, path, run) })
}

func TestAnUnclosedQuoteDoesNotFillMemory(t *testing.T) {
	s := newSheet(strings.NewReader("vid\na\n\"b\n"+strings.Repeat("more\n", maxRowBytes/4)), "")
	err := s.findHeader(func([]string) bool { return true })
	for err == nil {
		_, err = s.next()
	}
	if !strings.Contains(err.Error(), "line 3: the row goes on") {
		t.Errorf("got %v", err)
	}
}
