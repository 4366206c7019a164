package query

import (
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

func (x *execution) planFetch(s *syntax.Fetch, input *plan) (*plan, error) {
	kind, subject, title := graphstore.Tag, syntax.ThisVertex, "vertices_"
	if s.Keys.Edges != nil {
		if kind, subject, title = graphstore.EdgeType, syntax.ThisEdge, "edges_"; len(s.Schemas) != 1 {
			return nil, semantic(s, "FETCH reads the edges of one type at a time; name exactly one")
		}
	}
	list, err := x.schemasNamed(kind, s.Schemas)
	if err != nil {
		return nil, err
	}
	keys, err := x.keyList(s.Keys, input)
	if err != nil {
		return nil, err
	}
	yield := s.Yield
	if yield.Items == nil {
		yield.Items = []syntax.Item{{Expr: &syntax.Subject{Text: subject}, Alias: &syntax.Name{Text: title}}}
	}
	c, fetch := x.edgeCursor(list), x.fetchEdges
	if kind == graphstore.Tag {
		c, fetch = x.vertexCursor(list), func(c *cursor) operator { return x.fetchVertices(c, s.Yield.Items == nil) }
	}
	columns, project, err := x.selection(yield, c.resolve)
	if err != nil {
		return nil, err
	}
	return &plan{columns, stream(keys.valid).through(fetch(c), project)}, nil
}

// fetchVertices puts the cursor on each vertex that exists or, with needsTag, that has one of its tags.
func (x *execution) fetchVertices(c *cursor, needsTag bool) operator {
	return x.batched(func(batch []row, emit sink) error {
		vertices, err := x.loadExisting(columnOf(batch, 0), c.vertex.used)
		for i := 0; i < len(vertices) && err == nil; i++ {
			if c.vertex.current = vertices[i]; vertices[i] != nil && (vertices[i].Tags != nil || !needsTag) {
				err = emit(nil)
			}
		}
		return err
	})
}

func columnOf(rows []row, slot int) []value.Value {
	values := make([]value.Value, len(rows))
	for i, r := range rows {
		values[i] = r[slot]
	}
	return values
}

func (x *execution) fetchEdges(c *cursor) operator {
	return x.batched(func(batch []row, emit sink) error {
		keys := make([]graphstore.Key, len(batch))
		for i, r := range batch {
			keys[i] = graphstore.EdgeKey(c.edgeTypes[0].Name, r[0], r[1], int64(r[2].(value.Int)))
		}
		records, err := x.snapshot.Fetch(x.ctx, x.space, keys...)
		for i := 0; i < len(records) && err == nil; i++ {
			if records[i] != nil {
				c.edge.Edge = *records[i]
				err = emit(nil)
			}
		}
		return err
	})
}
