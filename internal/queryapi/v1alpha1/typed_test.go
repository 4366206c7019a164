package v1alpha1

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

func TestTypedRowsLoseNothing(t *testing.T) {
	a := &value.Vertex{VID: value.Int(math.MinInt64), Tags: map[string]value.Map{"t": {"d": value.Date(0)}, "bare": {}}}
	e := &value.Edge{Type: "e", Src: value.Int(1), Dst: a.VID, Rank: math.MaxInt64, Properties: value.Map{"n": value.Null{}}}
	row := []value.Value{
		value.Null{}, value.Bool(false), value.Int(9007199254740993), value.String(""), value.String("NaN"), value.String("a\xffb"),
		value.Float(1), value.Float(math.Copysign(0, -1)), value.Float(math.NaN()), value.Float(math.Inf(-1)), value.Float(0.1),
		value.Date(0), value.Time(0), value.DateTime(-1), value.Duration{}, value.Duration{Months: 1, Seconds: 2, Microseconds: 3},
		value.List(nil), value.Set{value.Int(1)}, value.Map{}, value.Map{"vid": value.List{value.Float(2)}},
		a, e, &value.Path{Vertices: []*value.Vertex{a, {VID: value.Int(1)}}, Edges: []*value.Edge{e}},
	}
	sent, err := TypedRows([][]value.Value{row})
	if err != nil {
		t.Fatal(err)
	}
	got, err := ValueRows(sent)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range row {
		if got, want := fmt.Sprintf("%T %[1]s", got[0][i]), fmt.Sprintf("%T %[1]s", want); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAnUnknownTypeIsAnError(t *testing.T) {
	if got, err := ValueRows([][]json.RawMessage{{json.RawMessage(`{"geography":"POINT(0 0)"}`)}}); err == nil {
		t.Errorf("got %v", got)
	}
}
