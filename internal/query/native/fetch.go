package native

import (
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

func (x *planner) planFetch(s *syntax.Fetch, input *exec.Plan) (*exec.Plan, error) {
	kind, subject, title := graphstore.Tag, syntax.ThisVertex, "vertices_"
	if s.Keys.Edges != nil {
		if kind, subject, title = graphstore.EdgeType, syntax.ThisEdge, "edges_"; len(s.Schemas) != 1 {
			return nil, syntax.Refuse(s, "FETCH reads the edges of one type at a time; name exactly one")
		}
	}
	list, err := x.SchemasNamed(kind, s.Schemas)
	if err != nil {
		return nil, err
	}
	keys, err := x.KeyList(s.Keys, input)
	if err != nil {
		return nil, err
	}
	yield := s.Yield
	if yield.Items == nil {
		yield.Items = []syntax.Item{{Expr: &syntax.Subject{Text: subject}, Alias: &syntax.Name{Text: title}}}
	}
	c, fetch := x.edgeCursor(list), x.fetchEdges
	if kind == graphstore.Tag {
		c, fetch = x.vertexCursor(list), func(c *cursor) exec.Operator { return x.fetchVertices(c, s.Yield.Items == nil) }
	}
	columns, project, err := x.Selection(yield, c.resolve)
	if err != nil {
		return nil, err
	}
	return &exec.Plan{Columns: columns, Rows: exec.Stream(keys.Valid).Through(fetch(c), project)}, nil
}

// fetchVertices puts the cursor on each vertex that exists or, with needsTag, that has one of its tags.
func (x *planner) fetchVertices(c *cursor, needsTag bool) exec.Operator {
	return x.Batched(func(batch []exec.Row, emit exec.Sink) error {
		vertices, err := x.LoadExisting(exec.ColumnOf(batch, 0), c.vertex.used)
		for i := 0; i < len(vertices) && err == nil; i++ {
			if c.vertex.current = vertices[i]; vertices[i] != nil && (vertices[i].Tags != nil || !needsTag) {
				err = emit(nil)
			}
		}
		return err
	})
}

func (x *planner) fetchEdges(c *cursor) exec.Operator {
	return x.Batched(func(batch []exec.Row, emit exec.Sink) error {
		keys := make([]graphstore.Key, len(batch))
		for i, r := range batch {
			keys[i] = graphstore.EdgeKey(c.edgeTypes[0].Name, r[0], r[1], int64(r[2].(value.Int)))
		}
		records, err := x.Snapshot.Fetch(x.Ctx, x.Space, keys...)
		for i := 0; i < len(records) && err == nil; i++ {
			if records[i] != nil {
				c.edge.Edge = *records[i]
				err = emit(nil)
			}
		}
		return err
	})
}
