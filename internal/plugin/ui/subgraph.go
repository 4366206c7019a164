package ui

import (
	"context"
	"fmt"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

const (
	// maxVertices and maxEdges bound what a view draws. Expanding may add as many vertices again.
	maxVertices = 300
	maxEdges    = 1500
	// A vertex with more than hubSize neighbours of one kind is drawn with hubSample of them.
	hubSize   = 30
	hubSample = 20
)

// subgraph is the part of a graph that a view draws.
type subgraph struct {
	vids []value.Value
	has  map[value.Value]bool
	// focus is what the view is about.
	focus []value.Value

	edges []graphstore.Key
	// offered holds the edges whose ends are both drawn, including those past maxEdges.
	offered   map[graphstore.Key]bool
	summaries []summary
	// schema, if set, is drawn in place of all the above.
	schema *catalog

	notes []string
}

// summary stands for the neighbours of a vertex that are not drawn.
type summary struct {
	of        value.Value
	ends      []value.Value
	direction direction
	edgeTypes []string
}

func (s *subgraph) notef(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

func (s *subgraph) noteFirst(drawn, total int, what string) {
	if drawn < total {
		s.notef("The drawing has the first %s of %s %s, and leaves out %s.", number(drawn), number(total), what, number(total-drawn))
	}
}

func (s *subgraph) addVertex(vid value.Value) {
	if s.has == nil {
		s.has, s.offered = map[value.Value]bool{}, map[graphstore.Key]bool{}
	}
	if !s.has[vid] {
		s.has[vid], s.vids = true, append(s.vids, vid)
	}
}

// addEdgeInside adds an edge if both its ends are drawn.
func (s *subgraph) addEdgeInside(edge graphstore.Key) {
	if !s.has[edge.VID] || !s.has[edge.Dst] || s.offered[edge] {
		return
	}
	if s.offered[edge] = true; len(s.edges) < maxEdges {
		s.edges = append(s.edges, edge)
	}
}

// addSummary has a box stand for those of the ends that are not drawn when all has been added.
func (s *subgraph) addSummary(of value.Value, ends []value.Value, d direction, edgeTypes ...string) {
	isSame := func(other summary) bool {
		return other.of == of && other.direction == d && slices.Equal(other.edgeTypes, edgeTypes)
	}
	if !slices.ContainsFunc(s.summaries, isSame) {
		s.summaries = append(s.summaries, summary{of, ends, d, edgeTypes})
	}
}

// leftOut counts the distinct vertices that a summary stands for.
func (s *subgraph) leftOut(of summary) int {
	distinct := map[value.Value]bool{}
	for _, end := range of.ends {
		if !s.has[end] {
			distinct[end] = true
		}
	}
	return len(distinct)
}

// addNeighbours adds the edges of a vertex and their ends. Of a hub's it adds a sample.
func (s *subgraph) addNeighbours(vid value.Value, around neighbourhood, without []string) {
	for _, group := range around.groups {
		if slices.Contains(without, group.edgeType) {
			continue
		}
		ends := group.ends
		if len(ends) > hubSize {
			ends = ends[:hubSample]
		}
		for _, end := range ends[:min(len(ends), max(2*maxVertices-len(s.vids), 0))] {
			s.addVertex(end)
		}
		for _, edge := range group.edges {
			s.addEdgeInside(edge)
		}
		all := summary{ends: group.ends}
		if n := s.leftOut(all); n > 0 {
			s.addSummary(vid, group.ends, group.direction, group.edgeType)
			s.notef("%s has %s over %s, and the drawing leaves out %s of them.", label(vid), count(len(group.ends), "neighbour", "neighbours"), group.edgeType, number(n))
		}
	}
}

// adjust applies the reader's Expand, and returns the vertices that Collapse and Hide take away.
func (a *answer) adjust(ctx context.Context, v view) (hidden map[value.Value]bool, err error) {
	for _, of := range v.Expand[:min(len(v.Expand), maxVertices)] {
		vid, err := a.space.vid(of)
		if err != nil {
			return nil, err
		}
		if a.kind == vertexView && of == v.Of {
			continue
		}
		around, err := a.space.around(ctx, vid)
		if err != nil {
			return nil, err
		}
		a.addVertex(vid)
		a.addNeighbours(vid, around, v.Without)
	}
	hidden = map[value.Value]bool{}
	for _, of := range v.Collapse {
		for _, edge := range a.edges {
			for _, d := range []direction{incoming, outgoing} {
				if near, far := d.ends(edge); far != near && idOf(near) == of && !slices.Contains(a.focus, far) {
					hidden[far] = true
				}
			}
		}
		a.summaries = slices.DeleteFunc(a.summaries, func(s summary) bool { return idOf(s.of) == of })
	}
	for _, vid := range a.vids {
		if slices.Contains(v.Hide, idOf(vid)) {
			hidden[vid] = true
		}
	}
	return hidden, nil
}
