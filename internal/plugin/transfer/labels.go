package transfer

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
)

// ErrNoLabels says that a file does not tell what its rows are.
var ErrNoLabels = errors.New("the file has no :LABEL or :TYPE column")

// labelColumns has the header under which a Neo4j file names the schemas of a row.
var labelColumns = map[graphstore.SchemaKind]string{graphstore.Tag: labelColumn, graphstore.EdgeType: typeColumn}

// ByLabel reads a Neo4j file through, and returns an Import for each schema that its labels name.
// Each must then be run on the whole file. The Schema of im is ignored.
func (im Import) ByLabel(text io.Reader) ([]Import, error) {
	s, kind, column, err := im.openLabelled(text)
	if err != nil {
		return nil, err
	}
	var unknown []string
	im.schemasByCell = map[string][]string{}
	for {
		r, err := s.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if column >= len(r.cells) {
			continue
		}
		cell := r.cells[column]
		if _, seen := im.schemasByCell[cell]; seen || strings.EqualFold(cell, s.header[column]) {
			continue
		}
		var names []string
		for _, label := range splitLabels(cell) {
			if schema, ok := im.schemaLabelled(kind, label); ok {
				names, im.labelled = append(names, schema.Name), including(im.labelled, schema.Name)
			} else if len(unknown) < maxUnknownLabels {
				unknown = including(unknown, label)
			}
		}
		im.schemasByCell[cell] = names
	}
	if im.labelled == nil {
		return nil, fmt.Errorf("space %s has no %s that the %s column names (%.200s): create it, or give --%[2]s",
			im.Space.Name, kind, labelColumns[kind], strings.Join(unknown, ", "))
	}
	imports := make([]Import, len(im.labelled))
	for i, name := range im.labelled {
		im.Schema, _ = im.schemaLabelled(kind, name)
		if _, err := im.layout(s.header); err != nil { // before any of them loads a row
			return nil, fmt.Errorf("line %d: %w", s.headerLine, err)
		}
		imports[i] = im
	}
	imports[0].unknownLabels = unknown
	return imports, nil
}

// maxUnknownLabels bounds the labels that a message lists.
const maxUnknownLabels = 10

// openLabelled reads text up to its first row, and finds the column of the labels.
func (im Import) openLabelled(text io.Reader) (s *sheet, kind graphstore.SchemaKind, column int, err error) {
	isLabelled := func(header []string) bool {
		for _, kind = range []graphstore.SchemaKind{graphstore.EdgeType, graphstore.Tag} {
			im.Schema = graphstore.SchemaDefinition{Kind: kind}
			column = slices.IndexFunc(header, func(cell string) bool { return im.meanings(cell)[0].key == labelColumns[kind] })
			if column >= 0 && im.isHeader(header) {
				return true
			}
		}
		return false
	}
	if s = newSheet(text, im.Comment); len(im.Columns) > 0 {
		err = s.assumeHeader(trimAll(slices.Clone(im.Columns)))
	} else {
		err = s.findHeader(isLabelled)
	}
	if errors.Is(err, errNoHeader) || err == nil && !isLabelled(s.header) {
		err = ErrNoLabels
	}
	return s, kind, column, err
}

// schemaLabelled prefers the schema whose name is spelt just as the label is.
func (im Import) schemaLabelled(kind graphstore.SchemaKind, label string) (found graphstore.SchemaDefinition, ok bool) {
	for _, schema := range im.Space.Schemas {
		if schema.Kind == kind && (schema.Name == label || !ok && foldLabel(schema.Name) == foldLabel(label)) {
			found, ok = schema, true
		}
	}
	return found, ok
}

// isForAnother reports whether another Import from ByLabel deals with a row. The first one refuses
// the rows that are for none.
func (l *loader) isForAnother(r row) bool {
	if l.labelled == nil {
		return false
	}
	names := l.schemasOf(r)
	if len(names) == 0 {
		return l.Schema.Name != l.labelled[0]
	}
	return !slices.Contains(names, l.Schema.Name)
}

// schemasOf returns the names of the schemas that a row's labels name.
func (l *loader) schemasOf(r row) []string {
	if column := l.layout.keys[labelColumns[l.Schema.Kind]].column; r.err == nil && column < len(r.cells) {
		return l.schemasByCell[r.cells[column]]
	}
	return nil
}

func including(list []string, name string) []string {
	if slices.Contains(list, name) {
		return list
	}
	return append(list, name)
}

func splitLabels(cell string) []string {
	return trimAll(strings.FieldsFunc(cell, func(r rune) bool { return r == ';' || r == ':' }))
}

var wordMarks = strings.NewReplacer("_", "", "-", "", " ", "")

// foldLabel makes ACTED_IN and actedIn the same.
func foldLabel(label string) string { return wordMarks.Replace(strings.ToLower(label)) }
