package ui

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query"
)

// edgeColumns name an edge and leave out its properties, of which a hub would have too many.
const edgeColumns = "src(edge) AS src, type(edge) AS type, dst(edge) AS dst, rank(edge) AS rank"

// edgesIn returns the edges of rows that start with edgeColumns, in a fixed order.
func edgesIn(rows [][]value.Value) []graphstore.Key {
	edges := make([]graphstore.Key, len(rows))
	for i, row := range rows {
		rank, _ := row[3].(value.Int)
		edges[i] = graphstore.EdgeKey(value.Text(row[1]), row[0], row[2], int64(rank))
	}
	slices.SortFunc(edges, func(a, b graphstore.Key) int {
		return cmp.Or(cmp.Compare(a.Schema, b.Schema), value.Compare(a.VID, b.VID), value.Compare(a.Dst, b.Dst), cmp.Compare(a.Rank, b.Rank))
	})
	return edges
}

// direction is the way in which edges are followed.
type direction int

const (
	outgoing direction = iota
	incoming
)

// over returns the OVER clause for some edge types.
func (d direction) over(edgeTypes ...string) string {
	quoted := make([]string, len(edgeTypes))
	for i, name := range edgeTypes {
		quoted[i] = syntax.QuoteName(name)
	}
	if d == incoming {
		return "OVER " + strings.Join(quoted, ", ") + " REVERSELY"
	}
	return "OVER " + strings.Join(quoted, ", ")
}

// ends returns the end of an edge that a step leaves, and the one that it reaches.
func (d direction) ends(edge graphstore.Key) (near, far value.Value) {
	if d == incoming {
		return edge.Dst, edge.VID
	}
	return edge.VID, edge.Dst
}

// farEnd is the expression for the vertex that a step reaches. Unlike a MATCH, it finds one that is missing.
func (d direction) farEnd() string {
	if d == incoming {
		return "src(edge)"
	}
	return "dst(edge)"
}

func (d direction) title(edgeType string) string {
	if d == incoming {
		return "← " + edgeType
	}
	return edgeType + " →"
}

// step lists the neighbours of a vertex.
func (d direction) step(vid value.Value, edgeTypes ...string) statement {
	return statement{fmt.Sprintf("GO FROM $vid %s YIELD DISTINCT %s AS vid", d.over(edgeTypes...), d.farEnd()), value.Map{"vid": vid}}
}

// edgesFrom returns the edges that one step from some vertices takes.
func (s *space) edgesFrom(ctx context.Context, vids []value.Value, d direction, edgeTypes []string) ([]graphstore.Key, error) {
	if len(vids) == 0 || len(edgeTypes) == 0 {
		return nil, nil
	}
	result, err := s.run(ctx, statement{"GO FROM $vids " + d.over(edgeTypes...) + " YIELD " + edgeColumns, value.Map{"vids": value.List(vids)}})
	if err != nil {
		return nil, err
	}
	return edgesIn(result.Rows), nil
}

// neighbourhood is all the edges of one vertex.
type neighbourhood struct {
	statement statement
	result    *query.Result
	groups    []*edgeGroup
}

// edgeGroup is a vertex's edges of one type and direction.
type edgeGroup struct {
	edgeType  string
	direction direction
	edges     []graphstore.Key
	// ends are the distinct far ends, sorted.
	ends []value.Value
}

func (s *space) around(ctx context.Context, vid value.Value) (n neighbourhood, err error) {
	if len(s.edgeTypes) == 0 {
		return n, nil
	}
	n.statement = statement{"GO FROM $vid OVER * BIDIRECT YIELD DISTINCT " + edgeColumns, value.Map{"vid": vid}}
	if n.result, err = s.run(ctx, n.statement); err != nil {
		return n, err
	}
	edges := edgesIn(n.result.Rows)
	for _, d := range []direction{incoming, outgoing} {
		var group *edgeGroup
		for _, edge := range edges {
			near, far := d.ends(edge)
			if near != vid {
				continue
			}
			if group == nil || group.edgeType != edge.Schema {
				group = &edgeGroup{edgeType: edge.Schema, direction: d}
				n.groups = append(n.groups, group)
			}
			if group.edges = append(group.edges, edge); len(group.ends) == 0 || group.ends[len(group.ends)-1] != far {
				group.ends = append(group.ends, far)
			}
		}
	}
	return n, nil
}
