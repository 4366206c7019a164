package rule

import (
	"cmp"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/resource"
)

// maxMessageBytes is past what resource.Shorten keeps, so the rest of a message need not be made.
const maxMessageBytes = 4096

// message is a template. The empty one lists every column.
type message []messagePart

// messagePart is some text, and then the value of a column if one is named.
type messagePart struct{ text, column string }

func parseMessage(template string) (message, error) {
	var m message
	for rest := template; rest != ""; {
		i := strings.IndexAny(rest, "{}")
		if i < 0 {
			return append(m, messagePart{text: rest}), nil
		}
		text, brace, after := rest[:i], rest[i:i+1], rest[i+1:]
		if brace == "}" || strings.HasPrefix(after, "{") {
			m, rest = append(m, messagePart{text: text + brace}), strings.TrimPrefix(after, brace)
			continue
		}
		column, after, isClosed := strings.Cut(after, "}")
		if !isClosed || column == "" {
			return nil, refuse(graphstore.InvalidExpression, "a { must start a column's name, as in {service}; write {{ for a brace")
		}
		m, rest = append(m, messagePart{text, column}), after
	}
	return m, nil
}

// bind returns the function that makes the message of a row with these columns.
func (m message) bind(columns []string) (func(row []value.Value) string, error) {
	if len(m) == 0 {
		separator := ""
		for _, column := range columns {
			m, separator = append(m, messagePart{separator + column + ": ", column}), ", "
		}
	}
	positions := make([]int, len(m))
	for i, part := range m {
		if positions[i] = slices.Index(columns, part.column); positions[i] < 0 && part.column != "" {
			cure := cmp.Or(diag.Suggest(part.column, columns), "; its columns are "+strings.Join(columns, ", ")+", and AS renames one")
			return nil, refuse(graphstore.InvalidExpression, "the query has no column %q%s", part.column, cure)
		}
	}
	return func(row []value.Value) string {
		var b strings.Builder
		for i := 0; i < len(m) && b.Len() <= maxMessageBytes; i++ {
			if b.WriteString(m[i].text); positions[i] >= 0 {
				b.WriteString(plainText(row[positions[i]]))
			}
		}
		return strings.Clone(resource.Shorten(b.String())) // or a short example would keep a long value alive
	}, nil
}

// plainText names a vertex, an edge or a path by its VIDs, and leaves the quotes off strings.
func plainText(v value.Value) string {
	switch v := v.(type) {
	case *value.Vertex:
		return value.Text(v.VID)
	case *value.Edge:
		return value.Text(v.Src) + " -[" + v.Type + "]-> " + value.Text(v.Dst)
	case *value.Path:
		var b strings.Builder
		b.WriteString(plainText(v.Vertices[0]))
		for i, edge := range v.Edges {
			arrow := " -> "
			if edge.Src != v.Vertices[i].VID {
				arrow = " <- "
			}
			b.WriteString(arrow + plainText(v.Vertices[i+1]))
		}
		return b.String()
	case value.List:
		return "[" + joinText(v) + "]"
	case value.Set:
		return "{" + joinText(v) + "}"
	}
	if value.IsAbsent(v) {
		return "NULL"
	}
	return value.Text(v)
}

func joinText(items []value.Value) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = plainText(item)
	}
	return strings.Join(texts, ", ")
}
