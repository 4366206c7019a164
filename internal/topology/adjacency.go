package topology

import (
	"cmp"
	"slices"
	"sort"
)

// pageVertices is how many vertices share a page of adjacency. A change of one edge copies its page.
const pageVertices = 64

// adjacencyPage holds the edges of consecutive vertices as compressed sparse rows: those of vertex i
// lie from starts[i] up to starts[i+1], by neighbor, then rank, then id. It never changes.
type adjacencyPage struct {
	neighbors []ID
	edges     []EdgeID
	starts    [pageVertices + 1]uint32
}

// adjacency is one direction of one edge type.
type adjacency struct{ pages directory[adjacencyPage] }

func (a *adjacency) neighbors(v ID) []ID {
	page := a.pages.page(v / pageVertices)
	if page == nil {
		return nil
	}
	start, end := page.starts[v%pageVertices], page.starts[v%pageVertices+1]
	return page.neighbors[start:end:end]
}

func (a *adjacency) edges(v ID) []EdgeID {
	page := a.pages.page(v / pageVertices)
	if page == nil {
		return nil
	}
	start, end := page.starts[v%pageVertices], page.starts[v%pageVertices+1]
	return page.edges[start:end:end]
}

// arc is an edge as seen from one of its ends.
type arc struct {
	vertex, neighbor ID
	edge             EdgeID
}

// toggle takes out those of arcs that are there and puts in the others, copying each page once.
func (a *adjacency) toggle(arcs []arc, rows *vector[edgeRow]) {
	compare := func(x, y arc) int {
		switch {
		case x.vertex != y.vertex:
			return cmp.Compare(x.vertex, y.vertex)
		case x.neighbor != y.neighbor:
			return cmp.Compare(x.neighbor, y.neighbor)
		}
		return cmp.Or(cmp.Compare(rows.get(x.edge).rank, rows.get(y.edge).rank), cmp.Compare(x.edge, y.edge))
	}
	slices.SortFunc(arcs, compare)
	for len(arcs) > 0 {
		i := arcs[0].vertex / pageVertices
		n := sort.Search(len(arcs), func(j int) bool { return arcs[j].vertex/pageVertices > i })
		a.pages.replace(i, cmp.Or(a.pages.page(i), &emptyPage).toggled(arcs[:n], compare))
		arcs = arcs[n:]
	}
}

var emptyPage adjacencyPage

// toggled merges the page with sorted arcs that all belong on it.
func (p *adjacencyPage) toggled(arcs []arc, compare func(x, y arc) int) *adjacencyPage {
	room := len(p.edges) + len(arcs)
	both := make([]uint32, 2*room)
	next := &adjacencyPage{neighbors: both[:0:room], edges: both[room:room]}
	copied := 0
	copyUpTo := func(end int) {
		next.neighbors = append(next.neighbors, p.neighbors[copied:end]...)
		next.edges = append(next.edges, p.edges[copied:end]...)
		copied = end
	}
	for i := range uint32(pageVertices) {
		end := int(p.starts[i+1])
		for ; len(arcs) > 0 && arcs[0].vertex%pageVertices == i; arcs = arcs[1:] {
			changed, from := arcs[0], max(copied, int(p.starts[i]))
			offset, found := sort.Find(end-from, func(j int) int {
				return compare(changed, arc{changed.vertex, p.neighbors[from+j], p.edges[from+j]})
			})
			if copyUpTo(from + offset); found {
				copied++
			} else {
				next.neighbors, next.edges = append(next.neighbors, changed.neighbor), append(next.edges, changed.edge)
			}
		}
		next.starts[i+1] = uint32(len(next.edges) + end - copied)
	}
	copyUpTo(len(p.edges))
	return next
}
