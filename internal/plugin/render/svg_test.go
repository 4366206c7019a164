package render

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

func TestUserTextStaysText(t *testing.T) {
	names := []string{`<script>alert(1)</script>`, `a"]; b -> c; x [label="`, `\N\G\`, `&amp;&`, `]]>`, "日本語"}
	row := []value.Value{&value.Vertex{VID: value.String("")}}
	for _, name := range names {
		row = append(row, &value.Edge{Type: name, Src: value.String(name), Dst: value.String("")})
	}
	var out bytes.Buffer
	if err := SVG(t.Context(), &out, [][]value.Value{row}); err != nil {
		t.Fatal(err)
	}
	var texts []string
	for decoder := xml.NewDecoder(&out); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
	for _, name := range names {
		if !slices.Contains(texts, name) {
			t.Errorf("the picture lacks the text %s among %q", name, texts)
		}
	}
}

func TestTooLargeAPictureIsRefused(t *testing.T) {
	var row []value.Value
	for i := range maxShapes + 1 {
		row = append(row, &value.Vertex{VID: value.Int(i)})
	}
	if err := SVG(t.Context(), io.Discard, [][]value.Value{row}); err == nil || !strings.Contains(err.Error(), "-o dot") {
		t.Errorf("got %v", err)
	}
}

func TestLongVIDsAreShortenedOnlyWhereThatIsClear(t *testing.T) {
	var p Picture
	for _, vid := range []string{"service:shop/web", "service:shop/db", "service:test/db", "a/b", "x:y/"} {
		p.Add(&value.Vertex{VID: value.String(vid), Tags: map[string]value.Map{"service": nil}})
	}
	p.AddVID(value.String("service:shop/gone"))
	want := []string{"web", "service:shop/db", "service:test/db", "a/b", "x:y/", "service:shop/gone"}
	if got := p.shortNames(); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOnlyADrawingTooWideToReadIsCompact(t *testing.T) {
	chain := func(length int, lastType string) string {
		var row []value.Value
		name := func(i int) value.Value { return value.String(fmt.Sprintf("invoice-reminder-service-%d", i)) }
		for i := range length {
			row = append(row, &value.Edge{Type: "calls", Src: name(i), Dst: name(i + 1)})
		}
		row[length-1].(*value.Edge).Type = lastType
		var out strings.Builder
		if err := SVG(t.Context(), &out, [][]value.Value{row}); err != nil {
			t.Fatal(err)
		}
		return out.String()
	}
	for _, test := range []struct {
		length             int
		lastType           string
		isBroken, isHidden bool
	}{{2, "calls", false, false}, {7, "calls", true, true}, {7, "reads", true, false}} {
		svg := chain(test.length, test.lastType)
		if strings.Contains(svg, ">invoice-reminder-<tspan") != test.isBroken || strings.Contains(svg, "hidden") != test.isHidden {
			t.Errorf("%+v:\n%s", test, svg)
		}
	}
}
