package query_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
)

// TestScripts runs each file of testdata/script on a fresh copy of testdata/catalogue.ngql, once
// reading from etcd and once from the mirror. The command "run" sends its input as one request, and
// "each" sends every line as one. Rows are sorted unless the request has an ORDER BY.
//
// After a deliberate change, rewrite the expectations with -rewrite, and read the difference.
func TestScripts(t *testing.T) {
	for _, reader := range []string{"etcd", "mirror"} {
		t.Run(reader, func(t *testing.T) {
			datadriven.Walk(t, "testdata/script", func(t *testing.T, path string) {
				store := newShop(t)
				if reader == "mirror" {
					mirror(t, store)
				}
				c := console{engine: query.New(store, query.Options{}), space: shop.Name}
				datadriven.RunTest(t, path, c.command)
			})
		})
	}
}

type console struct {
	engine *query.Engine
	space  string
}

func (c *console) command(t *testing.T, d *datadriven.TestData) string {
	var out strings.Builder
	switch d.Cmd {
	case "run":
		out.WriteString(c.run(t, d.Input))
	case "each":
		for line := range strings.Lines(d.Input) {
			out.WriteString(c.run(t, strings.TrimSpace(line)))
		}
	default:
		d.Fatalf(t, "unknown command %q", d.Cmd)
	}
	return out.String()
}

func (c *console) run(t *testing.T, text string) string {
	result, err := c.engine.Execute(t.Context(), query.Request{Namespace: namespace, Space: c.space, Text: text})
	if err != nil {
		e, _ := errors.AsType[*diag.Error](err)
		if strings.HasPrefix(e.Message, "internal error") {
			t.Fatalf("%s: %v", text, e) // so that -rewrite cannot record it
		}
		return fmt.Sprintf("%s at %d:%d: %s\n", e.Reason, e.Line, e.Column, e.Message)
	}
	c.space = result.Space
	var lines []string
	for _, row := range result.Rows {
		cells := make([]string, len(row))
		for i, v := range row {
			cells[i] = v.String()
		}
		lines = append(lines, "  "+strings.Join(cells, " | "))
	}
	if !strings.Contains(text, "ORDER BY") {
		slices.Sort(lines)
	}
	if result.Columns != nil {
		lines = slices.Insert(lines, 0, strings.Join(result.Columns, " | "))
	}
	if result.Result != "" {
		lines = append(lines, string(result.Result))
	}
	for _, warning := range result.Warnings {
		lines = append(lines, "warning: "+warning)
	}
	if lines == nil {
		return "ok\n"
	}
	return strings.Join(lines, "\n") + "\n"
}
