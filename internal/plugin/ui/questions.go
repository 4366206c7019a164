package ui

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

const (
	// defaultDepth is deeper than dependencies go.
	defaultDepth = 100
	// maxSummaries is the most hubs at one distance that each get a box for what is left out.
	maxSummaries = 20
	// denseEdges is the number of edges for each vertex past which a drawing is all lines.
	denseEdges = 3
)

// dependencyName matches the names of edge types that mean "needs", as "owns" and "member_of" do not.
var dependencyName = regexp.MustCompile(`(?i)(^|[^a-z])(depend|call|use[sd]?($|[^a-z])|need|require|consume|read|write|route|select|run|connect|invoke)`)

// settle takes the subject, the edge types and the depth of a question from a view.
func (a *answer) settle(v view, defaultTypes []string) (value.Value, error) {
	a.over, a.depth = v.Over, cmp.Or(max(v.Depth, 0), defaultDepth)
	if len(a.over) == 0 {
		a.over = defaultTypes
	}
	if len(a.over) == 0 {
		a.over = a.space.edgeTypes
	}
	if len(a.over) == 0 {
		return nil, diag.Errorf(diag.Semantic, diag.Pos{}, "space %s has no edge type to follow", a.space.Name)
	}
	return a.addFocus(v.Of)
}

func (a *answer) addFocus(of id) (value.Value, error) {
	vid, err := a.space.vid(of)
	if err == nil {
		a.addVertex(vid)
		a.focus = append(a.focus, vid)
	}
	return vid, err
}

// neighbours answers with a vertex and its edges.
func (a *answer) neighbours(ctx context.Context, v view) error {
	vid, err := a.addFocus(v.Of)
	if err != nil {
		return err
	}
	around, err := a.space.around(ctx, vid)
	a.title, a.statement, a.result, a.vidColumns = "The neighbours of "+label(vid), around.statement, around.result, []int{0, 2}
	a.addNeighbours(vid, around, v.Without)
	return err
}

// reach answers "what depends on this" and "what does this need". It asks for the vertices in reach
// and never for the paths to them, of which there can be astronomically many.
func (a *answer) reach(ctx context.Context, v view, d direction) error {
	start, err := a.settle(v, slices.DeleteFunc(slices.Clone(a.space.edgeTypes), func(name string) bool { return !dependencyName.MatchString(name) }))
	if err != nil {
		return err
	}
	text := fmt.Sprintf("GO 1 TO %d STEPS FROM $vid %s YIELD DISTINCT %s AS vid", a.depth, d.over(a.over...), d.farEnd())
	if err := a.ask(ctx, statement{text, value.Map{"vid": start}}); err != nil {
		return err
	}
	a.vidColumns = []int{0}
	total := len(a.result.Rows)
	if slices.ContainsFunc(a.result.Rows, func(row []value.Value) bool { return row[0] == start }) {
		total--
		a.notef("%s is on a cycle, so it is among its own results.", label(start))
	}
	if a.title = label(start) + " needs " + count(total, "vertex", "vertices"); d == incoming {
		a.title = count(total, "vertex depends", "vertices depend") + " on " + label(start)
	}
	if err := a.addNearest(ctx, start, d); err != nil {
		return err
	}
	if drawn := len(a.vids) - 1; drawn < total {
		a.notef("The drawing has the nearest %s of them, and leaves out %s. The table lists them.", number(drawn), number(total-drawn))
	}
	return nil
}

// addNearest adds what is in reach, one distance at a time, up to the first distance that does not fit.
func (a *answer) addNearest(ctx context.Context, start value.Value, d direction) error {
	var backwards []graphstore.Key // These lead no further from the start.
	frontier := []value.Value{start}
	for step := 0; step < a.depth && len(frontier) > 0; step++ {
		edges, err := a.space.edgesFrom(ctx, frontier, d, a.over)
		if err != nil {
			return err
		}
		var onwards []graphstore.Key
		var next []value.Value
		isNext, endsOf := map[value.Value]bool{}, map[value.Value][]value.Value{}
		for _, edge := range edges {
			near, far := d.ends(edge)
			if a.has[far] {
				backwards = append(backwards, edge)
				continue
			}
			onwards, endsOf[near] = append(onwards, edge), append(endsOf[near], far)
			if !isNext[far] {
				isNext[far], next = true, append(next, far)
			}
		}
		if room := maxVertices - len(a.vids); len(next) > room {
			if next = nil; len(endsOf) <= maxSummaries {
				a.addSamples(frontier, endsOf, min(room/len(endsOf), max(hubSample/len(endsOf), 3)), d)
			}
		}
		for _, vid := range next {
			a.addVertex(vid)
		}
		for _, edge := range onwards {
			a.addEdgeInside(edge)
		}
		frontier = next
	}
	if len(a.vids) > smallGraph/2 && len(a.edges)+len(backwards) > denseEdges*len(a.vids) {
		a.notef("Only edges on a shortest path are drawn, which leaves out %s.", number(len(backwards)))
		return nil
	}
	for _, edge := range backwards {
		a.addEdgeInside(edge)
	}
	return nil
}

// addSamples adds the first few ends of each vertex, and a summary of the others.
func (a *answer) addSamples(vids []value.Value, endsOf map[value.Value][]value.Value, few int, d direction) {
	for _, vid := range vids {
		for _, end := range endsOf[vid][:min(len(endsOf[vid]), few)] {
			a.addVertex(end)
		}
	}
	for _, vid := range vids {
		a.addSummary(vid, endsOf[vid], d, a.over...)
	}
}

// path answers with one shortest path: along the edges if there is one, else against them, else either way.
func (a *answer) path(ctx context.Context, v view) error {
	from, err := a.settle(v, nil)
	if err != nil {
		return err
	}
	to, err := a.addFocus(v.To)
	if err != nil {
		return err
	}
	for _, over := range []string{outgoing.over(a.over...), incoming.over(a.over...), outgoing.over(a.over...) + " BIDIRECT"} {
		text := fmt.Sprintf("FIND SINGLE SHORTEST PATH FROM $from TO $to %s UPTO %d STEPS YIELD path AS p", over, a.depth)
		if err := a.ask(ctx, statement{text, value.Map{"from": from, "to": to}}); err != nil {
			return err
		}
		for _, row := range a.result.Rows {
			if p, ok := row[0].(*value.Path); ok {
				for _, vertex := range p.Vertices {
					a.addVertex(vertex.VID)
				}
				for _, edge := range p.Edges {
					a.addEdgeInside(keyOf(edge))
				}
				a.title = fmt.Sprintf("%s from %s to %s", count(len(p.Edges), "step", "steps"), label(from), label(to))
				return nil
			}
		}
	}
	a.title = fmt.Sprintf("No path between %s and %s", label(from), label(to))
	return nil
}
