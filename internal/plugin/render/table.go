// Package render prints the rows of a query as a table, JSON, CSV or a diagram. Whatever the
// values hold, they stay text: nothing in them acts on a terminal, a spreadsheet or a browser.
package render

import (
	"bufio"
	"io"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// terminal measures text the same way in every locale.
var terminal = &runewidth.Condition{StrictEmojiNeutral: true}

// Table writes rows in a box, as NebulaGraph's console does.
func Table(w io.Writer, columns []string, rows [][]value.Value) error {
	lines := make([][]string, 1, 1+len(rows))
	for _, column := range columns {
		lines[0] = append(lines[0], diag.Printable(column))
	}
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, v := range row {
			cells[i] = diag.Printable(v.String())
		}
		lines = append(lines, cells)
	}
	widths := make([]int, len(columns))
	for _, cells := range lines {
		for i, cell := range cells {
			widths[i] = max(widths[i], terminal.StringWidth(cell))
		}
	}
	rule := "+"
	for _, width := range widths {
		rule += strings.Repeat("-", width+2) + "+"
	}

	out := bufio.NewWriter(w)
	line := func(text string) { _, _ = out.WriteString(text + "\n") } // Flush reports the error.
	line(rule)
	for n, cells := range lines {
		for i, cell := range cells {
			cells[i] = terminal.FillRight(cell, widths[i])
		}
		line("| " + strings.Join(cells, " | ") + " |")
		if n == 0 {
			line(rule)
		}
	}
	line(rule)
	return out.Flush()
}
