package transfer

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

var (
	// nullMarks are what databases and data frames write for no value.
	nullMarks = []string{`\N`, "NULL", "null", "Null", "(null)", "<null>", "n/a", "N/A", "#N/A", "NA", "<NA>", "NaN", "None", "nil"}
	// placeholder matches what else stands where a value is missing: a word, a dash, or a spreadsheet's #DIV/0!.
	placeholder = regexp.MustCompile(`^([^\pN\[{]{1,20}|#[A-Z/0]+[!?])$`)
	// commentMarks start a line that may not be meant as a row.
	commentMarks = []string{"#", "//", "-- "}
)

// convert returns a row in the form that INSERT takes.
func (l *loader) convert(r row) (string, error) {
	if r.err != nil {
		return "", r.err
	}
	if err := l.checkWidth(r.cells); err != nil {
		return "", err
	}
	if err := l.checkLabels(r); err != nil {
		return "", err
	}
	key, err := l.key(r)
	if err != nil {
		return "", err
	}
	l.checkIDGroups(r, key)
	values := make([]string, len(l.layout.properties))
	for i, p := range l.layout.properties {
		if values[i], err = l.property(r, p); err != nil {
			return "", fmt.Errorf("%s: %w", p.Name, err)
		}
	}
	return insertRow(key, values), nil
}

// property returns the source text of a property's value.
func (l *loader) property(r row, p propertyColumn) (string, error) {
	cell := r.cells[p.column]
	switch {
	case slices.Contains(l.Nulls, cell):
		return "NULL", nil
	case cell == "" && !isString(p.Type) && p.Default != "":
		return p.Default, nil
	case cell == "" && !isString(p.Type):
		return "NULL", nil
	}
	v, err := parseCell(cell, p.Type, l.notation)
	isMark := slices.Contains(nullMarks, cell)
	switch {
	case err != nil && (isMark || p.Type != graphstore.TypeBool && placeholder.MatchString(cell)):
		return "", fmt.Errorf("%w; if it stands for no value, give --null %s", err, shellQuote(cell))
	case err != nil:
		return "", err
	case isMark && value.KindOf(v) != value.KindFloat:
		l.warnOfNull(r, p.Name, cell)
	}
	return syntax.Literal(v), nil
}

func (l *loader) warnOfNull(r row, column, cell string) {
	l.warnOnce(column+"\n"+cell, r.line, fmt.Sprintf(
		"%s: %s is loaded as text, here and below; if it stands for no value, give --null %s", column, cell, shellQuote(cell)))
}

func shellQuote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// commentCure returns the advice for a row that looks like a comment, and "" for any other.
func commentCure(r row) string {
	for _, mark := range commentMarks {
		if strings.HasPrefix(strings.TrimLeft(r.text, " "), mark) {
			return "if it is a comment, give --comment " + shellQuote(strings.TrimSpace(mark))
		}
	}
	return ""
}

// checkWidth refuses a row whose cells do not line up with the header. Trailing separators do no harm.
func (l *loader) checkWidth(cells []string) error {
	header := l.sheet.header
	for i, cell := range cells {
		if isFilled(cell) && (i >= len(header) || header[i] == "" && !isIndex(i, cell)) {
			return fmt.Errorf("cell %d, %.40q, is under no header: put quotes around a value that holds %q, or name the column", i+1, cell, l.sheet.separator[0])
		}
	}
	if len(cells) < len(header) && slices.ContainsFunc(header[len(cells):], isFilled) {
		return fmt.Errorf("the row ends after %d of the header's %d columns", len(cells), len(header))
	}
	return nil
}

// isIndex reports whether a cell under no header is the row number that pandas and R write first.
func isIndex(column int, cell string) bool {
	return column == 0 && strings.Trim(cell, "0123456789") == ""
}

func (l *loader) key(r row) (key graphstore.Key, err error) {
	cells := r.cells
	key.Schema = l.Schema.Name
	if l.Schema.Kind == graphstore.Tag {
		key.VID, err = l.vid(r, vidColumn)
		return key, err
	}
	if key.VID, err = l.vid(r, srcColumn); err != nil {
		return key, err
	}
	if key.Dst, err = l.vid(r, dstColumn); err != nil {
		return key, err
	}
	if rank, ok := l.layout.keys[rankColumn]; ok && cells[rank.column] != "" && !slices.Contains(l.Nulls, cells[rank.column]) {
		if key.Rank, err = l.notation.integer(cells[rank.column]); err != nil {
			return key, fmt.Errorf("%s: %w", rankColumn, about(cells[rank.column], err))
		}
	}
	return key, nil
}

func (l *loader) vid(r row, header string) (value.Value, error) {
	cell := r.cells[l.layout.keys[header].column]
	vid, err := parseCell(cell, l.Space.VIDType, l.notation)
	switch {
	case cell == "" || value.IsNull(vid):
		return nil, fmt.Errorf("%s is empty", header)
	case slices.Contains(l.Nulls, cell):
		return nil, fmt.Errorf("%s is %s, which --null says is no value", header, cell)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", header, err)
	case slices.Contains(nullMarks, cell):
		l.warnOfNull(r, header, cell)
	}
	return vid, nil
}
