package ui

import (
	"context"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
)

// missingName is the caption, and the entry in the legend, of an edge's end that has no vertex.
const missingName = "no such vertex"

// drawing is an SVG picture, with what each of its nodes and links stands for, in their order.
type drawing struct {
	SVG    string        `json:"svg"`
	Nodes  []shape       `json:"nodes"`
	Links  []shape       `json:"links"`
	Legend []legendEntry `json:"legend"`
	// Hidden counts the vertices that the reader has hidden.
	Hidden int `json:"hidden"`
}

// shape is a node or a link. It leads to a vertex, an edge, or a view of a tag, an edge type or a query.
type shape struct {
	Name string `json:"name"`
	// Ends are the indexes of a link's nodes.
	Ends     []int    `json:"ends,omitempty"`
	Vertex   id       `json:"vertex,omitempty"`
	Edge     *edgeRef `json:"edge,omitempty"`
	Tag      string   `json:"tag,omitempty"`
	EdgeType string   `json:"edgeType,omitempty"`
	Query    string   `json:"query,omitempty"`
	// IsSubject marks a vertex that the view is about.
	IsSubject bool `json:"isSubject,omitempty"`
	// Details are for a file, which has no server to ask.
	Details *details `json:"details,omitempty"`
}

// legendEntry is a tag, or without a style an edge type.
type legendEntry struct {
	Name  string       `json:"name"`
	Style render.Style `json:"style,omitzero"`
	// CanHide is false for what is neither a tag nor an edge type.
	CanHide bool `json:"canHide"`
}

// newDrawing lays a picture out, and describes its vertices and edges.
func newDrawing(ctx context.Context, p *render.Picture) (*drawing, error) {
	var svg strings.Builder
	if err := p.WriteSVG(ctx, &svg); err != nil {
		return nil, err
	}
	d := &drawing{SVG: svg.String(), Nodes: make([]shape, len(p.Nodes)), Links: make([]shape, len(p.Links)), Legend: []legendEntry{}}
	for i, n := range p.Nodes {
		if d.Nodes[i].Name = strings.TrimSuffix(n.Name+", "+n.Caption, ", "); n.Vertex != nil {
			d.Nodes[i].Vertex, d.Nodes[i].IsSubject = idOf(n.Vertex.VID), n.Emphasised
		}
	}
	for i, l := range p.Links {
		if d.Links[i] = (shape{Name: l.Label, Ends: []int{l.From.Index(), l.To.Index()}}); l.Edge != nil {
			d.Links[i].Edge = refOfEdge(keyOf(l.Edge))
		}
	}
	return d, nil
}

// draw returns the drawing of an answer, or nil if it has nothing to draw.
func (a *answer) draw(ctx context.Context, v view) (*drawing, error) {
	if a.schema != nil {
		return a.drawSchema(ctx)
	}
	hidden, err := a.adjust(ctx, v)
	if err != nil || len(a.vids) == 0 {
		return nil, err
	}
	if len(a.offered) > len(a.edges) && a.kind != edgeTypeView {
		a.noteFirst(len(a.edges), len(a.offered), "edges between these vertices")
	}
	found, err := a.space.fetch(ctx, a.vids...)
	if err != nil {
		return nil, err
	}

	var p render.Picture
	styles, edgeTypes := map[render.Style]bool{}, map[string]bool{}
	for _, vid := range a.vids {
		tags := tagsOf(found[vid])
		style := a.space.style(tags...)
		styles[style] = true
		isFocus := slices.Contains(a.focus, vid)
		if hidden[vid] || !isFocus && slices.ContainsFunc(v.Without, func(tag string) bool { return slices.Contains(tags, tag) && a.space.style(tag) == style }) {
			continue
		}
		n := p.AddVID(vid)
		if n.Style, n.Caption, n.Emphasised = style, missingName, isFocus; found[vid] != nil {
			p.Add(found[vid])
		}
	}
	for _, edge := range a.edges {
		if edgeTypes[edge.Schema] = true; p.Find(edge.VID) != nil && p.Find(edge.Dst) != nil && !slices.Contains(v.Without, edge.Schema) {
			p.Add(&value.Edge{Type: edge.Schema, Src: edge.VID, Dst: edge.Dst, Rank: edge.Rank})
		}
	}
	queries := a.drawSummaries(&p)

	d, err := newDrawing(ctx, &p)
	if err != nil {
		return nil, err
	}
	for n, query := range queries {
		d.Nodes[n.Index()].Query = query
	}
	d.Hidden = len(hidden)
	for _, tag := range a.space.tags {
		if style := a.space.style(tag); styles[style] {
			d.Legend = append(d.Legend, legendEntry{tag, style, true})
		}
	}
	if styles[render.Missing] {
		d.Legend = append(d.Legend, legendEntry{missingName, render.Missing, false})
	}
	for _, edgeType := range a.space.edgeTypes {
		if edgeTypes[edgeType] || slices.Contains(v.Without, edgeType) {
			d.Legend = append(d.Legend, legendEntry{Name: edgeType, CanHide: true})
		}
	}
	return d, nil
}

// drawSummaries adds a box for each summary, and returns the queries that list what they stand for.
func (a *answer) drawSummaries(p *render.Picture) map[*render.Node]string {
	queries := map[*render.Node]string{}
	for _, s := range a.summaries[:min(len(a.summaries), maxVertices)] {
		hub, n := p.Find(s.of), a.leftOut(s)
		if hub == nil || n == 0 {
			continue
		}
		box := p.AddNode(render.Node{Name: number(n) + " more", Caption: "not drawn", Style: render.Omitted})
		link := &render.Link{From: hub, To: box}
		if s.direction == incoming {
			link.From, link.To = box, hub
		}
		if len(s.edgeTypes) == 1 {
			link.Label = s.edgeTypes[0]
		}
		p.Links, queries[box] = append(p.Links, link), s.direction.step(s.of, s.edgeTypes...).String()
	}
	return queries
}

// drawSchema draws a box for each tag, and an arrow for each edge type that joins vertices of two.
func (a *answer) drawSchema(ctx context.Context) (*drawing, error) {
	c := a.schema
	var p render.Picture
	boxes := map[string]*render.Node{}
	for _, tag := range c.space.tags {
		boxes[tag] = p.AddNode(render.Node{Name: tag, Caption: count(c.records[tag], "vertex", "vertices"), Style: c.space.style(tag)})
	}
	if c.missing > 0 {
		boxes[""] = p.AddNode(render.Node{Name: missingName, Caption: count(c.missing, "end of an edge", "ends of edges"), Style: render.Missing})
	}
	if len(p.Nodes) == 0 {
		return nil, nil
	}
	connections := c.connections()
	for _, k := range connections[:min(len(connections), maxEdges)] {
		p.Links = append(p.Links, &render.Link{From: boxes[k.from], To: boxes[k.to], Label: k.edgeType + " · " + number(c.edgesByTagPairs[k])})
	}
	a.noteFirst(len(p.Links), len(connections), "connections")
	d, err := newDrawing(ctx, &p)
	if err != nil {
		return nil, err
	}
	for i, tag := range c.space.tags {
		d.Nodes[i].Tag = tag
	}
	for i := range d.Links {
		d.Links[i].EdgeType = connections[i].edgeType
	}
	return d, nil
}
