package ui

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
	"github.com/asterism-graph/asterism/internal/query"
)

const (
	// smallGraph is the most vertices that say more at a first glance than their schema does.
	smallGraph = 100
	// maxListedRecords keeps the list of a large tag or edge type within the limits of a query.
	maxListedRecords = 100_000
)

// runQuery answers with what the reader typed.
func (a *answer) runQuery(ctx context.Context, g *graph, v view) (err error) {
	a.statement = statement{text: v.Query}
	if a.result, err = g.run(ctx, v.Space, a.statement); err != nil {
		return err
	}
	a.title = count(len(a.result.Rows), "row", "rows")
	var all render.Picture
	for _, row := range a.result.Rows {
		all.Add(value.List(row))
	}
	if len(all.Nodes) == 0 && a.result.Space == v.Space {
		return nil
	}
	if a.space, err = g.describe(ctx, a.result.Space); err != nil {
		return err
	}
	for _, n := range all.Nodes[:min(len(all.Nodes), maxVertices)] {
		a.addVertex(n.Vertex.VID)
	}
	for _, l := range all.Links {
		a.addEdgeInside(keyOf(l.Edge))
	}
	a.noteFirst(len(a.vids), len(all.Nodes), "vertices")
	return nil
}

// wholeGraph answers with every vertex and edge, or with the schema.
func (a *answer) wholeGraph(ctx context.Context) error {
	c, err := a.space.graph.catalog(ctx, a.space.Name, true)
	if err != nil {
		return err
	}
	size := count(len(c.vertices)-c.missing, "vertex", "vertices") + " and " + count(c.edges, "edge", "edges")
	fits := len(c.vertices) <= maxVertices && c.edges <= maxEdges
	if a.kind == schemaView || !fits || a.kind == startView && len(c.vertices) > smallGraph {
		if a.kind == graphView {
			a.notef("%s are too many to draw, so this is their schema. Search for a vertex, or pick a tag.", size)
		}
		a.kind, a.title, a.space = schemaView, "The schema of "+size, c.space
		a.schema, a.result = c, c.connectionRows()
		return nil
	}
	a.kind, a.title = graphView, size
	for _, v := range c.vertices {
		a.addVertex(v.vid)
	}
	if c.edges == 0 {
		return nil
	}
	text := ""
	for _, edgeType := range c.space.edgeTypes {
		if text != "" {
			text += "\nUNION ALL "
		}
		text += "LOOKUP ON " + syntax.QuoteName(edgeType) + " YIELD " + edgeColumns
	}
	if a.result, err = a.space.run(ctx, statement{text: text}); err != nil {
		return err
	}
	a.vidColumns = []int{0, 2}
	for _, edge := range edgesIn(a.result.Rows) {
		a.addEdgeInside(edge)
	}
	return nil
}

// connections returns the edge types between each pair of tags, the commonest first.
func (c *catalog) connections() []connection {
	return slices.SortedFunc(maps.Keys(c.edgesByTagPairs), func(a, b connection) int {
		return cmp.Or(c.edgesByTagPairs[b]-c.edgesByTagPairs[a], cmp.Compare(a.edgeType, b.edgeType), cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
	})
}

func (c *catalog) connectionRows() *query.Result {
	tag := func(name string) value.Value {
		if name == "" {
			return value.Null{}
		}
		return value.String(name)
	}
	result := &query.Result{Columns: []string{"from", "type", "to", "edges"}}
	for _, k := range c.connections() {
		result.Rows = append(result.Rows, []value.Value{tag(k.from), value.String(k.edgeType), tag(k.to), value.Int(c.edgesByTagPairs[k])})
	}
	return result
}

// list asks for the records of a tag or an edge type: some columns, and then one for each property.
func (a *answer) list(ctx context.Context, kind graphstore.SchemaKind, name, columns string) error {
	schema, err := a.space.Schema(kind, name)
	if err != nil {
		return err
	}
	for _, p := range schema.Properties {
		columns += ", " + syntax.QuoteName(name) + "." + syntax.QuoteName(p.Name)
	}
	err = a.ask(ctx, statement{text: fmt.Sprintf("LOOKUP ON %s YIELD %s | LIMIT %d", syntax.QuoteName(name), columns, maxListedRecords)})
	if err == nil && len(a.result.Rows) == maxListedRecords {
		a.notef("The list stops at %s rows.", number(maxListedRecords))
	}
	return err
}

// listTag answers with the vertices of a tag, and the edges between those that are drawn.
func (a *answer) listTag(ctx context.Context, tag string) error {
	if err := a.list(ctx, graphstore.Tag, tag, "id(vertex) AS vid"); err != nil {
		return err
	}
	rows := a.result.Rows
	a.title, a.vidColumns = count(len(rows), "vertex", "vertices")+" with the tag "+tag, []int{0}
	for _, row := range rows[:min(len(rows), maxVertices)] {
		a.addVertex(row[0])
	}
	a.noteFirst(len(a.vids), len(rows), "vertices")
	edges, err := a.space.edgesFrom(ctx, a.vids, outgoing, a.space.edgeTypes)
	for _, edge := range edges {
		a.addEdgeInside(edge)
	}
	return err
}

func (a *answer) listEdgeType(ctx context.Context, edgeType string) error {
	if err := a.list(ctx, graphstore.EdgeType, edgeType, edgeColumns); err != nil {
		return err
	}
	a.title, a.vidColumns = count(len(a.result.Rows), "edge", "edges")+" of the type "+edgeType, []int{0, 2}
	for _, edge := range edgesIn(a.result.Rows) {
		if len(a.vids) < maxVertices {
			a.addVertex(edge.VID)
			a.addVertex(edge.Dst)
		}
		a.addEdgeInside(edge)
	}
	a.noteFirst(len(a.edges), len(a.result.Rows), "edges")
	return nil
}
