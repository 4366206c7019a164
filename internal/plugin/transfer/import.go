// Package transfer moves data into and out of a space: CSV in; manifests, nGQL and CSV out.
// It writes by sending INSERT statements, so an import obeys the same rules and rights as any write.
package transfer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Import says where the rows of a CSV file go, and how to read them.
type Import struct {
	Space  *backend.Space
	Schema graphstore.SchemaDefinition
	// IfNotExists leaves existing records as they are.
	IfNotExists bool
	// DecimalMark is "." or ",". Without it, a number that could be read both ways is refused.
	DecimalMark string
	// Report is told of each row that is refused, and of whatever else deserves a look.
	Report func(Problem)
}

// Problem is something wrong at a line of a file.
type Problem struct {
	Line    int
	Message string
	// Refused is set if the row was not loaded. Otherwise the problem is a warning.
	Refused bool
}

// Totals counts the rows of an import.
type Totals struct{ Loaded, Refused int }

// Run loads text in batches, in order. A bad row is reported and the rest are still loaded; the
// error is for what stops the import as a whole.
func (im Import) Run(ctx context.Context, graph backend.Backend, text io.Reader) (Totals, error) {
	sheet, err := openSheet(text, func(cells []string) bool { return isHeader(im.Schema, cells) })
	if errors.Is(err, errNoHeader) {
		err = fmt.Errorf("there is no header row with %s in the first %d lines: add one that names the columns",
			strings.Join(keyColumns(im.Schema.Kind), " and "), maxTitleLines)
	}
	if err != nil {
		return Totals{}, err
	}
	columns, err := newLayout(im.Schema, sheet.header)
	if err != nil {
		return Totals{}, fmt.Errorf("line %d: %w", sheet.headerLine, err)
	}
	var names []string
	for _, p := range columns.properties {
		names = append(names, p.Name)
	}
	l := &loader{
		Import: im, graph: graph, sheet: sheet, layout: columns,
		numbers: numbers{mark: im.DecimalMark, continental: sheet.separator == ';'},
		head:    insertHead(im.Schema, names, im.IfNotExists),
	}
	if sheet.titled {
		l.warn(sheet.headerLine, "this is taken for the header, and the text above it is passed over")
	}
	for _, header := range columns.ignored {
		l.warn(sheet.headerLine, fmt.Sprintf("column %q is passed over: %s %s has no such property", header, im.Schema.Kind, im.Schema.Name))
	}
	err = l.load(ctx)
	return l.totals, err
}

// loader is an Import under way.
type loader struct {
	Import
	graph   backend.Backend
	sheet   *sheet
	layout  *layout
	numbers numbers
	head    string
	totals  Totals
}

// pending is a row in the form that INSERT takes.
type pending struct {
	line   int
	source string
}

var totalsLabel = regexp.MustCompile(`(?i)^(grand )?(totals?|sum):?$`)

func (l *loader) load(ctx context.Context) error {
	rows := batch[pending]{flush: func(rows []pending) error { return l.write(ctx, rows) }}
	for last := (row{}); ; {
		r, err := l.sheet.next()
		if errors.Is(err, io.EOF) {
			if len(last.cells) > 0 && totalsLabel.MatchString(last.cells[0]) {
				l.warn(last.line, "this looks like a row of totals, but is loaded like any other")
			}
			return rows.finish()
		}
		if err != nil {
			return errors.Join(err, rows.finish()) // So that all above the line in err is loaded.
		}
		source, err := l.convert(r)
		if err != nil {
			l.refuse(r.line, err.Error())
			continue
		}
		if err := rows.add(pending{r.line, source}, len(source)); err != nil {
			return err
		}
		last = r
	}
}

// write inserts rows. A statement is all or nothing, so it finds those that the store refuses by halving.
func (l *loader) write(ctx context.Context, rows []pending) error {
	sources := make([]string, len(rows))
	for i, r := range rows {
		sources[i] = r.source
	}
	result, err := l.graph.Execute(ctx, backend.Request{Space: l.Space.Name, Text: l.head + " " + strings.Join(sources, ", ")})
	if err == nil {
		l.totals.Loaded += len(rows)
		for _, warning := range result.Warnings {
			if len(rows) > 1 {
				warning = fmt.Sprintf("in the rows from here to line %d: %s", rows[len(rows)-1].line, warning)
			}
			l.warn(rows[0].line, warning)
		}
		return nil
	}
	failure := backend.Diagnose(err)
	switch {
	case failure.Reason == diag.Forbidden, failure.Reason == diag.Unavailable, ctx.Err() != nil:
		return fmt.Errorf("stopped at line %d: %s", rows[0].line, failure.Message)
	case len(rows) == 1:
		l.refuse(rows[0].line, failure.Message)
		return nil
	}
	if err := l.write(ctx, rows[:len(rows)/2]); err != nil {
		return err
	}
	return l.write(ctx, rows[len(rows)/2:])
}

func (l *loader) convert(r row) (string, error) {
	if r.err != nil {
		return "", r.err
	}
	if err := l.checkWidth(r.cells); err != nil {
		return "", err
	}
	key, err := l.key(r.cells)
	if err != nil {
		return "", err
	}
	values := make([]string, len(l.layout.properties))
	for i, p := range l.layout.properties {
		switch cell := r.cells[p.column]; {
		case cell != "" || isString(p.Type):
			v, err := parseCell(cell, p.Type, l.numbers)
			if err != nil {
				return "", fmt.Errorf("%s: %w", p.Name, err)
			}
			values[i] = syntax.Literal(v)
		case p.Default != "":
			values[i] = p.Default
		default:
			values[i] = "NULL"
		}
	}
	return insertRow(key, values), nil
}

// checkWidth refuses a row whose cells do not line up with the header. Trailing separators do no harm.
func (l *loader) checkWidth(cells []string) error {
	filled := func(cell string) bool { return cell != "" }
	header := l.sheet.header
	for i, cell := range cells {
		if filled(cell) && (i >= len(header) || header[i] == "") {
			return fmt.Errorf("cell %d, %.40q, is under no header: put quotes around a value that holds %q, or name the column", i+1, cell, l.sheet.separator)
		}
	}
	if len(cells) < len(header) && slices.ContainsFunc(header[len(cells):], filled) {
		return fmt.Errorf("the row ends after %d of the header's %d columns", len(cells), len(header))
	}
	return nil
}

func (l *loader) key(cells []string) (key graphstore.Key, err error) {
	key.Schema = l.Schema.Name
	if l.Schema.Kind == graphstore.Tag {
		key.VID, err = l.vid(cells, vidColumn)
		return key, err
	}
	if key.VID, err = l.vid(cells, srcColumn); err != nil {
		return key, err
	}
	if key.Dst, err = l.vid(cells, dstColumn); err != nil {
		return key, err
	}
	if column, ok := l.layout.keys[rankColumn]; ok && cells[column] != "" {
		if key.Rank, err = l.numbers.integer(cells[column]); err != nil {
			return key, fmt.Errorf("%s: %w", rankColumn, about(cells[column], err))
		}
	}
	return key, nil
}

func (l *loader) vid(cells []string, header string) (value.Value, error) {
	cell := cells[l.layout.keys[header]]
	vid, err := parseCell(cell, l.Space.VIDType, l.numbers)
	switch {
	case cell == "" || value.IsNull(vid):
		return nil, fmt.Errorf("%s is empty", header)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", header, err)
	}
	return vid, nil
}

func (l *loader) warn(line int, message string) { l.Report(Problem{Line: line, Message: message}) }

func (l *loader) refuse(line int, message string) {
	l.totals.Refused++
	l.Report(Problem{Line: line, Message: message, Refused: true})
}
