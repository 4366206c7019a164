// Package transfer moves data into and out of a space: CSV in; manifests, nGQL and CSV out.
// It writes by sending INSERT statements, so an import obeys the same rules and rights as any write.
package transfer

import (
	"cmp"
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
)

// Import says where the rows of a CSV file go, and how to read them.
type Import struct {
	Space  *backend.Space
	Schema graphstore.SchemaDefinition
	// IfNotExists leaves existing records as they are.
	IfNotExists bool
	// DecimalMark is "." or ",". Without it, a number that could be read both ways is refused.
	DecimalMark string
	DateOrder   DateOrder
	// Columns is the header of a file that has none.
	Columns []string
	Renames []Rename
	// Comment starts the lines that are passed over.
	Comment string
	// Nulls are the cells that stand for NULL.
	Nulls []string
	// Report is told of each row that is refused, and of whatever else deserves a look.
	Report func(Problem)

	// ByLabel sets these: the schemas that share the file's rows, and the labels that name none.
	labelled, unknownLabels []string
	// schemasByCell has the schemas that each cell of the labels' column names.
	schemasByCell map[string][]string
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
	sheet, err := im.open(text)
	if err != nil {
		return Totals{}, err
	}
	columns, err := im.layout(sheet.header)
	if err != nil {
		return Totals{}, fmt.Errorf("line %d: %w", sheet.headerLine, err)
	}
	var names []string
	for _, p := range columns.properties {
		names = append(names, p.Name)
	}
	l := &loader{
		Import: im, graph: graph, sheet: sheet, layout: columns,
		notation: notation{numbers{mark: im.DecimalMark, continental: sheet.separator == ";"}, im.DateOrder},
		head:     insertHead(im.Schema, names, im.IfNotExists), warned: map[string]bool{},
	}
	if sheet.titled {
		l.warn(sheet.headerLine, "this is taken for the header, and the text above it is passed over")
	}
	for _, header := range columns.ignored {
		l.warn(sheet.headerLine, fmt.Sprintf("column %q is passed over: %s %s has no such property; to load it into one, give --rename", header, im.Schema.Kind, im.Schema.Name))
	}
	for _, label := range im.unknownLabels {
		l.warn(sheet.headerLine, fmt.Sprintf("the label %.64q is not kept: space %s has no such %s", label, im.Space.Name, im.Schema.Kind))
	}
	err = l.load(ctx)
	return l.totals, err
}

// open reads text up to its first row.
func (im Import) open(text io.Reader) (*sheet, error) {
	s, keys := newSheet(text, im.Comment), keyColumns(im.Schema.Kind)
	if len(im.Columns) > 0 {
		header := trimAll(slices.Clone(im.Columns))
		if !im.isHeader(header) {
			return nil, fmt.Errorf("--columns must name %s", strings.Join(keys, " and "))
		}
		for i, name := range header {
			header[i] = cmp.Or(name, ignoreColumn)
		}
		return s, s.assumeHeader(header)
	}
	err := s.findHeader(im.isHeader)
	if errors.Is(err, errNoHeader) {
		example := keys
		for _, p := range im.Schema.Properties {
			example = append(example, p.Name)
		}
		err = fmt.Errorf("there is no header row with %s in the first %d lines: if the file has no header, list its columns, as in --columns %s; "+
			"if it has other names, map them, as in --rename NAME=%s", strings.Join(keys, " and "), maxTitleLines, strings.Join(example, ","), keys[0])
	}
	return s, err
}

// loader is an Import under way.
type loader struct {
	Import
	graph    backend.Backend
	sheet    *sheet
	layout   *layout
	notation notation
	head     string
	totals   Totals
	warned   map[string]bool
	neo4j    neo4jChecks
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
		if l.isForAnother(r) {
			continue
		}
		if l.repeatsHeader(r) {
			l.warn(r.line, "this row names the columns, and is passed over")
			continue
		}
		source, err := l.convert(r)
		switch cure := commentCure(r); {
		case err != nil && cure != "":
			err = fmt.Errorf("%w; %s", err, cure)
		case cure != "":
			l.warnOnce(cure, r.line, "this line is loaded as a row, as are any like it below; "+cure)
		}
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

// repeatsHeader reports whether a row is the header once more, as in files that were joined, or is
// one that Columns has replaced. With one column there is no telling it from a VID.
func (l *loader) repeatsHeader(r row) bool {
	if len(r.cells) < 2 {
		return false
	}
	replaced := len(l.Columns) > 0 && r.line == l.sheet.headerLine && l.isHeader(r.cells) && l.allKnown(r.cells)
	return replaced || slices.EqualFunc(r.cells, l.sheet.header, strings.EqualFold)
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

func (l *loader) warn(line int, message string) { l.Report(Problem{Line: line, Message: message}) }

// warnOnce gives the first warning of a kind, where one for each row would bury the others.
func (l *loader) warnOnce(kind string, line int, message string) {
	if !l.warned[kind] {
		l.warned[kind] = true
		l.warn(line, message)
	}
}

func (l *loader) refuse(line int, message string) {
	l.totals.Refused++
	l.Report(Problem{Line: line, Message: message, Refused: true})
}
