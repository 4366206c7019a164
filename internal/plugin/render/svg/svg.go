// Package svg draws results with Graphviz, which runs in this process as WebAssembly.
// It stands apart from package render because importing it slows the start of a program.
package svg

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/goccy/go-graphviz"

	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
	"github.com/asterism-graph/asterism/internal/plugin/render/svg/wasmcache"
)

// maxShapes bounds the time of a layout, which grows steeply and cannot be interrupted.
const maxShapes = 1000

func init() { wasmcache.Loaded() }

// Write draws the vertices, edges and paths in rows. It is not safe for concurrent use.
func Write(ctx context.Context, w io.Writer, rows [][]value.Value) error {
	var dot bytes.Buffer
	if err := render.Dot(&dot, rows); err != nil {
		return err
	}
	if shapes := bytes.Count(dot.Bytes(), []byte("[label=<")); shapes > maxShapes {
		return fmt.Errorf("%d vertices and edges are too many for -o svg, which draws up to %d: narrow the query, or use -o dot", shapes, maxShapes)
	}
	engine, err := graphviz.New(ctx)
	if err != nil {
		return fmt.Errorf("starting Graphviz: %w", err)
	}
	defer engine.Close()
	graph, err := graphviz.ParseBytes(dot.Bytes())
	if err != nil {
		return fmt.Errorf("drawing the result: %w", err)
	}
	defer graph.Close()
	var picture bytes.Buffer
	if err := engine.Render(ctx, graph, graphviz.SVG, &picture); err != nil {
		return fmt.Errorf("drawing the result: %w", err)
	}
	// Graphviz measures text only for a font that is named alone, so the fallbacks come afterwards.
	_, err = w.Write(bytes.ReplaceAll(picture.Bytes(), []byte(`font-family="Arial"`), []byte(`font-family="Arial,Helvetica,sans-serif"`)))
	return err
}
