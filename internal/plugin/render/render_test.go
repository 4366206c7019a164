package render

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

var (
	api   = &value.Vertex{VID: value.String("api"), Tags: map[string]value.Map{"service": {"tier": value.Int(1)}}}
	db    = &value.Vertex{VID: value.String(`db "<1>"`), Tags: map[string]value.Map{"database": nil}}
	reads = &value.Edge{Type: "reads_from", Src: api.VID, Dst: db.VID, Rank: 2}
	path  = &value.Path{Vertices: []*value.Vertex{api, db}, Edges: []*value.Edge{reads}}
)

func expect(t *testing.T, want string, write func(io.Writer) error) {
	t.Helper()
	var got strings.Builder
	if err := write(&got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(strings.TrimPrefix(want, "\n"), got.String()); diff != "" {
		t.Error(diff)
	}
}

func TestTable(t *testing.T) {
	rows := [][]value.Value{{value.String("日本語"), value.Null{}}, {value.String("a\n\x1b\xff\u202e"), value.Float(2)}}
	expect(t, `
+---------------------+----------+
| name                | n        |
+---------------------+----------+
| "日本語"            | __NULL__ |
| "a\n\x1b\xff\u202e" | 2.0      |
+---------------------+----------+
`, func(w io.Writer) error { return Table(w, []string{"name", "n"}, rows) })
}

func TestJSON(t *testing.T) {
	for want, v := range map[string]value.Value{
		`[null,null,true,9223372036854775807]`: value.List{value.Null{}, value.Empty{}, value.Bool(true), value.Int(math.MaxInt64)},
		`[1.0,1e+21,-0.0]`:                     value.Set{value.Float(1), value.Float(1e21), value.Float(math.Copysign(0, -1))},
		`["NaN","Infinity","-Infinity"]`:       value.List{value.Float(math.NaN()), value.Float(math.Inf(1)), value.Float(math.Inf(-1))},
		`{"a":"<\n>","b":"1970-01-02"}`:        value.Map{"b": value.Date(1), "a": value.String("<\n>")},
		`{"vertices":[{"vid":"api","tags":{"service":{"tier":1}}},{"vid":"db \"<1>\"","tags":{"database":{}}}],` +
			`"edges":[{"type":"reads_from","src":"api","dst":"db \"<1>\"","rank":2,"properties":{}}]}`: path,
	} {
		if got := string(value.JSON(v)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestCSVIsSafeInASpreadsheet(t *testing.T) {
	rows := [][]value.Value{
		{value.String("=1+1"), value.Int(-5)},
		{value.String(" @x"), value.Float(math.Inf(-1))},
		{value.String(""), value.Null{}},
		{value.String("__NULL__"), value.String("a\r\nb")},
	}
	expect(t, `
'-n,b
'=1+1,-5
' @x,'-Infinity
,__NULL__
'__NULL__,"'""a\r\nb"""
`, func(w io.Writer) error { return CSV(w, []string{"-n", "b"}, rows) })
}

func TestCellsReadBack(t *testing.T) {
	pieces := []string{"'", `"`, "=", "-", " ", "\t", "\r", "\n", "a", `\`, "\xff", NullCell}
	random := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		var text string
		for range random.IntN(5) {
			text += pieces[random.IntN(len(pieces))]
		}
		cell := Cell(value.String(text))
		if got := CellText(cell); got != text || cell == NullCell || strings.IndexAny(cell, "=-\t\r") == 0 {
			t.Fatalf("%q became the cell %q and then %q", text, cell, got)
		}
	}
}

func TestDiagramsDrawEachThingOnce(t *testing.T) {
	rows := [][]value.Value{{value.Map{"e": value.List{reads}}, path}, {api, value.Int(1)}}
	expect(t, `
flowchart LR
  n0("api<br/><small>service</small>")
  n1("db #34;#60;1#62;#34;<br/><small>database</small>")
  n0 -->|"reads_from #64;2"| n1
  style n0 fill:#dbeafe,stroke:#2563eb,color:#0f172a
  style n1 fill:#fef3c7,stroke:#d97706,color:#0f172a
`, func(w io.Writer) error { return Mermaid(w, rows) })

	if err := Dot(io.Discard, [][]value.Value{{value.Int(1)}}); !errors.Is(err, errNothingToDraw) {
		t.Errorf("drawing a number: %v", err)
	}
}

func TestErrorPointsAtThePlace(t *testing.T) {
	failure := diag.Errorf(diag.Syntax, diag.Pos{Line: 2, Column: 7}, "unexpected OVR")
	src := Source{Text: "GO FROM\n\t\"日本\" OVR e", File: "a.ngql", LinesBefore: 10}
	want := "a.ngql:12: [ERROR (SyntaxError)]: unexpected OVR\n 12 |  \"日本\" OVR e\n    |         ^\n"
	if got := Error(failure, src); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}

	failure.Pos = diag.Pos{Line: 1, Column: 5000}
	if got := Error(failure, Source{Text: strings.Repeat("x", 10000)}); len(got) > 300 {
		t.Errorf("a long line is not shortened: %d bytes", len(got))
	}
}
