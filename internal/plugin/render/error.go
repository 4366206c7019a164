package render

import (
	"fmt"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

// excerptMargin is how many characters of a long line are shown on each side of the caret.
const excerptMargin = 60

// Source is the text of a request, and where it came from.
type Source struct {
	Text string
	// File is empty for text that was typed.
	File string
	// LinesBefore counts the lines above Text in the file, and ColumnsBefore the characters to its left.
	LinesBefore, ColumnsBefore int
}

// Error describes a failed request, with a caret under the place in src that caused it.
func Error(err *diag.Error, src Source) string {
	report := fmt.Sprintf("[ERROR (%s)]: %s\n", err.Reason, diag.Printable(err.Message))
	number := src.LinesBefore + max(err.Line, 1)
	if src.File != "" {
		report = fmt.Sprintf("%s:%d: %s", src.File, number, report)
	}
	lines := strings.SplitN(src.Text, "\n", err.Line+1)
	if err.Line < 1 || err.Line > len(lines) {
		return report
	}
	before, after := excerpt(lines[err.Line-1], err.Column)
	gutter := fmt.Sprintf("%3d", number)
	return fmt.Sprintf("%s%s | %s%s\n%*s | %*s^\n", report, gutter, before, after, len(gutter), "", terminal.StringWidth(before), "")
}

// excerpt returns the printable text on both sides of a column.
func excerpt(line string, column int) (before, after string) {
	runes := []rune(strings.ReplaceAll(strings.TrimSuffix(line, "\r"), "\t", " "))
	at := min(max(column-1, 0), len(runes))
	start, end := max(at-excerptMargin, 0), min(at+excerptMargin, len(runes))
	before, after = diag.Printable(string(runes[start:at])), diag.Printable(string(runes[at:end]))
	if start > 0 {
		before = "..." + before
	}
	if end < len(runes) {
		after += "..."
	}
	return before, after
}
