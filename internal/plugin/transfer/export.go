package transfer

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
	"github.com/asterism-graph/asterism/internal/query/catalog"
)

// Export writes out a space as it was at the revision that it was described at.
type Export struct {
	Graph backend.Backend
	Space *backend.Space
}

func (e Export) scan(ctx context.Context, schema graphstore.SchemaDefinition, visit func(backend.Record) error) error {
	return e.Graph.Scan(ctx, e.Space.Name, schema.Name, e.Space.Revision, visit)
}

// CSV writes the records of one tag or edge type, with the header that Import reads.
func (e Export) CSV(ctx context.Context, w io.Writer, schema graphstore.SchemaDefinition) error {
	header := keyColumns(schema.Kind)
	if schema.Kind == graphstore.EdgeType {
		header = append(header, rankColumn)
	}
	for _, p := range schema.Properties {
		if strings.HasPrefix(p.Name, ":") {
			header = append(header, render.QuotedCell(p.Name))
		} else {
			header = append(header, formatCell(value.String(p.Name), true))
		}
	}
	out := csv.NewWriter(w)
	if err := out.Write(header); err != nil {
		return err
	}
	err := e.scan(ctx, schema, func(r backend.Record) error {
		cells := []string{formatCell(r.Key.VID, true)}
		if schema.Kind == graphstore.EdgeType {
			cells = append(cells, formatCell(r.Key.Dst, true), value.Int(r.Key.Rank).String())
		}
		for _, v := range r.Values {
			cells = append(cells, formatCell(v, false))
		}
		return out.Write(cells)
	})
	if err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

// NGQL writes a script that creates the space and inserts its records.
func (e Export) NGQL(ctx context.Context, w io.Writer) error {
	if _, err := io.WriteString(w, e.definitions()); err != nil {
		return err
	}
	for _, schema := range e.Space.Schemas {
		var names []string
		for _, p := range schema.Properties {
			names = append(names, p.Name)
		}
		rows := batch[string]{flush: func(rows []string) error {
			_, err := fmt.Fprintf(w, "\n%s\n  %s;\n", insertHead(schema, names, false), strings.Join(rows, ",\n  "))
			return err
		}}
		err := e.scan(ctx, schema, func(r backend.Record) error {
			values := make([]string, len(r.Values))
			for i, v := range r.Values {
				values[i] = syntax.Literal(v)
			}
			source := insertRow(r.Key, values)
			return rows.add(source, len(source))
		})
		if err != nil {
			return err
		}
		if err := rows.finish(); err != nil {
			return err
		}
	}
	return nil
}

// definitions returns a script that creates and uses the space, with no records. It may be run again.
func (e Export) definitions() string {
	var b strings.Builder
	space := syntax.QuoteName(e.Space.Name)
	fmt.Fprintf(&b, "CREATE SPACE IF NOT EXISTS %s (vid_type = %s)%s;\nUSE %[1]s;\n",
		space, strings.ToUpper(string(e.Space.VIDType)), catalog.CommentClause(" COMMENT = ", e.Space.Comment))
	for _, schema := range e.Space.Schemas {
		columns := make([]string, len(schema.Properties))
		for i, p := range schema.Properties {
			columns[i] = syntax.QuoteName(p.Name) + " " + catalog.PropertySource(p, false)
		}
		fmt.Fprintf(&b, "CREATE %s IF NOT EXISTS %s(%s)%s;\n", strings.ToUpper(string(schema.Kind)),
			syntax.QuoteName(schema.Name), strings.Join(columns, ", "), catalog.CommentClause(" COMMENT = ", schema.Comment))
	}
	for _, index := range e.Space.Indexes {
		fields := make([]string, len(index.Fields))
		for i, field := range index.Fields {
			if fields[i] = syntax.QuoteName(field.Property); field.Length > 0 {
				fields[i] += fmt.Sprintf("(%d)", field.Length)
			}
		}
		fmt.Fprintf(&b, "CREATE %s INDEX IF NOT EXISTS %s ON %s(%s)%s;\n", strings.ToUpper(string(index.Kind)),
			syntax.QuoteName(index.Name), syntax.QuoteName(index.Schema), strings.Join(fields, ", "), catalog.CommentClause(" COMMENT ", index.Comment))
	}
	return b.String()
}
