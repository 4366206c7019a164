package ui

import (
	"context"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
	"github.com/asterism-graph/asterism/internal/query"
)

const (
	// maxTableRows and maxCellLength keep a table quick to show. The CSV has everything.
	maxTableRows  = 1000
	maxCellLength = 400
)

// viewKind says what a view asks.
type viewKind string

const (
	// startView is the whole graph if that is small, and otherwise the schema.
	startView      viewKind = ""
	graphView      viewKind = "graph"
	schemaView     viewKind = "schema"
	tagView        viewKind = "tag"
	edgeTypeView   viewKind = "edge-type"
	vertexView     viewKind = "vertex"
	dependentsView viewKind = "dependents"
	needsView      viewKind = "needs"
	pathView       viewKind = "path"
	queryView      viewKind = "query"
)

// view is what the page keeps in its URL.
type view struct {
	Space string
	View  viewKind
	// Name is the tag or the edge type to list.
	Name string
	// Of is the vertex that a question is about, and To the other end of a path.
	Of, To id
	// Over lists the edge types to follow, and Depth bounds the steps. Both have defaults.
	Over  []string
	Depth int
	Query string

	// Expand adds the neighbours of vertices to the drawing, Collapse takes them away, and Hide
	// takes the vertices themselves.
	Expand, Collapse, Hide []id
	// Without lists tags and edge types that are not drawn.
	Without []string
}

// answer is what a view gives, before it is drawn.
type answer struct {
	kind  viewKind
	space *space
	title string
	// statement gave result. Both are unset if the view is not one query.
	statement statement
	result    *query.Result
	// vidColumns says which columns hold VIDs, whether or not the catalog knows them.
	vidColumns []int
	// over and depth are what a question was asked with.
	over  []string
	depth int

	subgraph
}

func (g *graph) answer(ctx context.Context, v view) (*answer, error) {
	a := &answer{kind: v.View}
	if v.View == queryView {
		return a, a.runQuery(ctx, g, v)
	}
	var err error
	if a.space, err = g.describe(ctx, v.Space); err != nil {
		return nil, err
	}
	switch v.View {
	case startView, graphView, schemaView:
		err = a.wholeGraph(ctx)
	case tagView:
		err = a.listTag(ctx, v.Name)
	case edgeTypeView:
		err = a.listEdgeType(ctx, v.Name)
	case vertexView:
		err = a.neighbours(ctx, v)
	case dependentsView:
		err = a.reach(ctx, v, incoming)
	case needsView:
		err = a.reach(ctx, v, outgoing)
	case pathView:
		err = a.path(ctx, v)
	default:
		err = diag.Errorf(diag.Unsupported, diag.Pos{}, "this explorer has no view %q; the link may come from a newer one", v.View)
	}
	return a, err
}

// ask runs the statement that the page shows, and whose rows are the table.
func (a *answer) ask(ctx context.Context, s statement) (err error) {
	a.statement = s
	a.result, err = a.space.run(ctx, s)
	return err
}

type shownView struct {
	// Space differs from the view's after a USE.
	Space     string   `json:"space"`
	View      viewKind `json:"view"`
	Title     string   `json:"title"`
	Statement string   `json:"statement"`
	// Notes say what was left out, among other things.
	Notes     []string `json:"notes,omitempty"`
	EdgeTypes []string `json:"edgeTypes,omitempty"`
	Over      []string `json:"over,omitempty"`
	Depth     int      `json:"depth,omitempty"`
	Drawing   *drawing `json:"drawing,omitempty"`
	Table     *table   `json:"table,omitempty"`
}

func (g *graph) show(ctx context.Context, v view) (*shownView, error) {
	a, err := g.answer(ctx, v)
	if err != nil {
		return nil, err
	}
	out := &shownView{Space: v.Space, View: a.kind, Title: a.title, Statement: a.statement.String(), Over: a.over, Depth: a.depth}
	if a.space != nil {
		out.Space, out.EdgeTypes = a.space.Name, a.space.edgeTypes
		if out.Drawing, err = a.draw(ctx, v); err != nil {
			return nil, err
		}
	}
	if out.Notes = a.notes; a.result != nil {
		out.Table = a.table(g.builtCatalog(out.Space))
		for _, warning := range a.result.Warnings {
			out.Notes = append(out.Notes, "Warning: "+warning)
		}
	}
	return out, nil
}

type table struct {
	Columns []string `json:"columns,omitempty"`
	Rows    [][]cell `json:"rows,omitempty"`
	// Total counts the rows of the result, of which Rows may be only the first.
	Total int `json:"total"`
}

type cell struct {
	Text   string `json:"text"`
	IsNull bool   `json:"isNull,omitempty"`
	// Vertex is set if the cell leads to one.
	Vertex id `json:"vertex,omitempty"`
}

// table returns the first rows. With a catalog, text that is a VID leads to its vertex.
func (a *answer) table(c *catalog) *table {
	t := &table{Columns: a.result.Columns, Total: len(a.result.Rows)}
	for _, row := range a.result.Rows[:min(t.Total, maxTableRows)] {
		cells := make([]cell, len(row))
		for i, v := range row {
			cells[i] = cell{Text: label(v), IsNull: value.IsAbsent(v)}
			if runes := []rune(cells[i].Text); len(runes) > maxCellLength {
				cells[i].Text = string(runes[:maxCellLength]) + "…"
			}
			if vertex, ok := v.(*value.Vertex); ok {
				cells[i].Vertex = idOf(vertex.VID)
			} else if _, isText := v.(value.String); isText && c != nil && c.byVID[v] != nil {
				cells[i].Vertex = idOf(v)
			}
		}
		for _, i := range a.vidColumns {
			cells[i].Vertex = idOf(row[i])
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}

// csv returns all the rows of a view.
func (g *graph) csv(ctx context.Context, v view) (string, error) {
	a, err := g.answer(ctx, v)
	if err != nil {
		return "", err
	}
	if a.result == nil {
		return "", diag.Errorf(diag.Semantic, diag.Pos{}, "this view has no rows")
	}
	var text strings.Builder
	err = render.CSV(&text, a.result.Columns, a.result.Rows)
	return text.String(), err
}
