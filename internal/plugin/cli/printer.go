package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
	"github.com/asterism-graph/asterism/internal/plugin/ui"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

const (
	tableFormat   = "table"
	jsonFormat    = "json"
	csvFormat     = "csv"
	dotFormat     = "dot"
	mermaidFormat = "mermaid"
	svgFormat     = "svg"
	htmlFormat    = "html"
)

var formats = []string{tableFormat, jsonFormat, csvFormat, dotFormat, mermaidFormat, svgFormat, htmlFormat}

// printer prints the replies to a series of requests in one format.
type printer struct {
	*app
	format string

	afterRows bool            // the last thing printed was a table or CSV
	undrawn   [][]value.Value // a picture shows all results together
}

func (a *app) newPrinter(format string) (*printer, error) {
	if !slices.Contains(formats, format) {
		return nil, fmt.Errorf("unknown output format %q: use one of %s", format, strings.Join(formats, ", "))
	}
	return &printer{app: a, format: format}, nil
}

// result prints a result, with the time that it took unless that is 0.
func (p *printer) result(r *query.Result, took time.Duration) error {
	if p.format == jsonFormat {
		return writeJSON(p.out, backend.NewReply(r))
	}
	for _, warning := range r.Warnings {
		p.notef("Warning: %s", warning)
	}
	if p.format != tableFormat && p.format != csvFormat {
		p.undrawn = append(p.undrawn, r.Rows...)
		return nil
	}
	hasRows := len(r.Columns) > 0
	if p.format == csvFormat && !hasRows {
		return nil
	}
	if p.afterRows {
		fmt.Fprintln(p.out)
	}
	p.afterRows = hasRows
	if p.format == csvFormat {
		return render.CSV(p.out, r.Columns, r.Rows)
	}
	if hasRows {
		if err := render.Table(p.out, r.Columns, r.Rows); err != nil {
			return err
		}
	}
	_, err := fmt.Fprintln(p.out, summary(r, took))
	return err
}

// summary is the line under a table, in the words of NebulaGraph's console.
func summary(r *query.Result, took time.Duration) string {
	line := "Got " + count(len(r.Rows), "row")
	switch {
	case len(r.Columns) == 0:
		line = "Execution succeeded"
	case len(r.Rows) == 0:
		line = "Empty set"
	}
	var details []string
	if r.Result != "" {
		details = append(details, fmt.Sprintf("%s, revision %d", r.Result, r.Revision))
	}
	if took > 0 {
		details = append(details, "time spent "+took.Round(10*time.Microsecond).String())
	}
	if len(details) == 0 {
		return line
	}
	return line + " (" + strings.Join(details, ", ") + ")"
}

// flush ends a series of results, which is when a picture is drawn.
func (p *printer) flush(ctx context.Context) error {
	rows := p.undrawn
	p.undrawn, p.afterRows = nil, false
	switch p.format {
	case dotFormat:
		return render.Dot(p.out, rows)
	case mermaidFormat:
		return render.Mermaid(p.out, rows)
	case svgFormat:
		return render.SVG(ctx, p.out, rows)
	case htmlFormat:
		return ui.WriteHTML(ctx, p.out, rows)
	}
	return nil
}

// failure prints why a request failed, and returns the error for the command to end with.
func (p *printer) failure(err error, request render.Source) error {
	failure := *backend.Diagnose(err)
	if p.format != jsonFormat {
		fmt.Fprint(p.errOut, render.Error(&failure, request))
		return errReported
	}
	if failure.Line == 1 {
		failure.Column += request.ColumnsBefore
	}
	if failure.Line > 0 {
		failure.Line += request.LinesBefore
	}
	if err := writeJSON(p.out, v1alpha1.Reply{Error: &failure}); err != nil {
		return err
	}
	return errReported
}

// writeJSON writes v on one line.
func writeJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}
