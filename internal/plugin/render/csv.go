package render

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// NullCell is the CSV cell for NULL, which an empty string must not be taken for.
const NullCell = "__NULL__"

// CSV writes a header and rows.
func CSV(w io.Writer, columns []string, rows [][]value.Value) error {
	out := csv.NewWriter(w)
	cells := make([]string, len(columns))
	for i, column := range columns {
		cells[i] = Cell(value.String(column))
	}
	if err := out.Write(cells); err != nil {
		return err
	}
	for _, row := range rows {
		for i, v := range row {
			cells[i] = Cell(v)
		}
		if len(cells) == 1 && cells[0] == "" {
			cells[0] = QuotedCell("") // Readers skip an empty line.
		}
		if err := out.Write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// Cell returns v as a CSV cell that a spreadsheet will not run and that CellText reads back.
// Text that looks like a formula or like NULL gets an apostrophe in front.
func Cell(v value.Value) string {
	if value.IsAbsent(v) {
		return NullCell
	}
	text := value.Text(v)
	switch v := v.(type) {
	case value.Int:
		return text
	case value.Float:
		if !math.IsInf(float64(v), -1) {
			return text
		}
	}
	switch {
	case !utf8.ValidString(text) || strings.ContainsFunc(text, fragile):
		return QuotedCell(text)
	case needsApostrophe(text):
		return "'" + text
	}
	return text
}

// QuotedCell returns text as an apostrophe and a quoted string with backslash escapes, the
// form for what a CSV file cannot carry as it is.
func QuotedCell(text string) string { return "'" + strconv.Quote(text) }

// CellText returns the text that Cell or QuotedCell made a cell of. Other cells are their own text.
func CellText(cell string) string {
	rest, marked := strings.CutPrefix(cell, "'")
	if !marked {
		return cell
	}
	if text, err := strconv.Unquote(rest); err == nil && rest[0] == '"' {
		return text
	}
	if needsApostrophe(rest) {
		return rest
	}
	return cell
}

// fragile reports whether r would not survive being read back from a text file.
func fragile(r rune) bool { return r == '\uFEFF' || unicode.IsControl(r) && r != '\n' && r != '\t' }

func needsApostrophe(text string) bool {
	core := strings.TrimLeftFunc(text, func(r rune) bool { return r == '\'' || unicode.IsSpace(r) })
	first, _ := utf8.DecodeRuneInString(core)
	return strings.ContainsRune("=+-@＝＋－＠", first) ||
		strings.HasPrefix(strings.TrimLeft(text, "'"), "\t") ||
		strings.TrimSpace(core) == NullCell ||
		first == '"' && strings.HasPrefix(text, "'")
}
