package query

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

type schemas = []*graphstore.Schema

var directions = [...]graphstore.Direction{
	syntax.Outgoing: graphstore.Outgoing, syntax.Incoming: graphstore.Incoming, syntax.Both: graphstore.Both,
}

func opposite(d graphstore.Direction) graphstore.Direction {
	return [...]graphstore.Direction{
		graphstore.Outgoing: graphstore.Incoming, graphstore.Incoming: graphstore.Outgoing, graphstore.Both: graphstore.Both,
	}[d]
}

func (x *execution) schema(kind graphstore.SchemaKind, name *syntax.Name) (*graphstore.Schema, error) {
	schema, err := x.space.Schema(kind, name.Text)
	if err != nil {
		return nil, x.explain(err, name.Pos())
	}
	return schema, nil
}

// schemasNamed returns each named schema once, or all of that kind if there are no names.
func (x *execution) schemasNamed(kind graphstore.SchemaKind, names []*syntax.Name) (schemas, error) {
	if len(names) == 0 {
		return x.allSchemas(kind), nil
	}
	var list schemas
	for _, name := range names {
		schema, err := x.schema(kind, name)
		if err != nil {
			return nil, err
		}
		list = including(list, schema)
	}
	return list, nil
}

func (x *execution) allSchemas(kind graphstore.SchemaKind) schemas {
	return slices.DeleteFunc(slices.Clone(x.space.Schemas), func(s *graphstore.Schema) bool { return s.Kind != kind })
}

func including(list schemas, more ...*graphstore.Schema) schemas {
	for _, schema := range more {
		if !slices.Contains(list, schema) {
			list = append(list, schema)
		}
	}
	return list
}

func schemaNamed(list schemas, name string) *graphstore.Schema {
	if i := slices.IndexFunc(list, func(s *graphstore.Schema) bool { return s.Name == name }); i >= 0 {
		return list[i]
	}
	return nil
}

func schemaNames(list schemas) []string {
	names := make([]string, len(list))
	for i, schema := range list {
		names[i] = schema.Name
	}
	return names
}

// property returns the position and the kind of a property.
func (x *execution) property(schema *graphstore.Schema, name *syntax.Name) (int, value.Kind, error) {
	i, err := schema.Property(name.Text)
	if err != nil {
		return 0, 0, x.explain(err, name.Pos())
	}
	return i, kindOf(schema.Properties[i].Type), nil
}

func kindOf(t graphstore.Type) value.Kind { return value.KindOf(t.Zero()) }

func (x *execution) vidKind() value.Kind { return kindOf(x.space.VIDType) }

// isVID reports whether v could name a vertex. Reads pass over any other value, as one that is not found.
func (x *execution) isVID(v value.Value) bool {
	return value.KindOf(v) == x.vidKind() && x.space.CheckVID(v) == nil
}

// loadVertices returns a vertex for each VID, with those of the given tags that it has. The memory
// is scratch: it counts until the caller rewinds.
func (x *execution) loadVertices(vids []value.Value, tags schemas) ([]*value.Vertex, error) {
	var distinct vidSet
	loaded, result := make([]*value.Vertex, 0, len(vids)), make([]*value.Vertex, len(vids))
	for i, vid := range vids {
		n, added := distinct.add(vid)
		if added {
			loaded = append(loaded, &value.Vertex{VID: vid})
		}
		result[i] = loaded[n]
	}
	return result, x.fetchTags(loaded, tags, func(v *value.Vertex, record *graphstore.Record) {
		if v.Tags == nil {
			v.Tags = map[string]value.Map{}
		}
		v.Tags[record.Schema.Name] = record.Properties()
		x.env.Allocate(4*entryBytes + value.SizeOfAll(record.Values))
	})
}

// loadExisting is loadVertices with nil for a vertex that has no tag at all.
func (x *execution) loadExisting(vids []value.Value, tags schemas) ([]*value.Vertex, error) {
	vertices, err := x.loadVertices(vids, tags)
	if err != nil {
		return nil, err
	}
	var unsure []*value.Vertex
	missing := map[*value.Vertex]bool{}
	for _, v := range vertices {
		if v.Tags == nil && !missing[v] {
			unsure, missing[v] = append(unsure, v), true
		}
	}
	others := slices.DeleteFunc(x.allSchemas(graphstore.Tag), func(s *graphstore.Schema) bool { return slices.Contains(tags, s) })
	err = x.fetchTags(unsure, others, func(v *value.Vertex, _ *graphstore.Record) { delete(missing, v) })
	for i, v := range vertices {
		if missing[v] {
			vertices[i] = nil
		}
	}
	return vertices, err
}

func (x *execution) fetchTags(vertices []*value.Vertex, tags schemas, found func(*value.Vertex, *graphstore.Record)) error {
	if len(tags) == 0 {
		return nil
	}
	for chunk := range slices.Chunk(vertices, max(1, batchRows/len(tags))) {
		keys := make([]graphstore.Key, 0, len(chunk)*len(tags))
		for _, v := range chunk {
			for _, tag := range tags {
				keys = append(keys, graphstore.VertexKey(tag.Name, v.VID))
			}
		}
		records, err := x.snapshot.Fetch(x.ctx, x.space, keys...)
		if err != nil {
			return err
		}
		for i, record := range records {
			if record != nil {
				found(chunk[i/len(tags)], record)
			}
		}
		if !x.env.Tick(int64(len(keys))) {
			return x.env.Err()
		}
	}
	return nil
}

// neighbors visits the edges of a hop, reading a bounded number of ranges at a time.
func (x *execution) neighbors(hop graphstore.Hop, visit func(graphstore.Neighbor) error) error {
	if len(hop.Types) == 0 {
		return nil
	}
	offset := 0
	for hop.From = range slices.Chunk(hop.From, max(1, 8*batchRows/len(hop.Types))) {
		if err := x.snapshot.Neighbors(x.ctx, x.space, hop, func(n graphstore.Neighbor) error {
			if err := x.tick(); err != nil {
				return err
			}
			n.From += offset
			return visit(n)
		}); err != nil {
			return err
		}
		if offset += len(hop.From); !x.env.Tick(int64(len(hop.From) * len(hop.Types))) {
			return x.env.Err()
		}
	}
	return nil
}

// isSecondSight reports whether n is a self-loop that the hop has already met the other way round.
func isSecondSight(hop graphstore.Hop, n graphstore.Neighbor) bool {
	return hop.Direction == graphstore.Both && n.Incoming && n.Edge.Key.VID == n.Edge.Key.Dst
}

func (x *execution) scan(schema *graphstore.Schema, bounds []graphstore.Bound, visit func(graphstore.Record) error) error {
	return x.snapshot.Scan(x.ctx, schema, bounds, func(record graphstore.Record) error {
		if err := x.tick(); err != nil {
			return err
		}
		return visit(record)
	})
}

func edgeOf(record graphstore.Record, withProperties bool) *value.Edge {
	e := &value.Edge{Type: record.Key.Schema, Src: record.Key.VID, Dst: record.Key.Dst, Rank: record.Key.Rank}
	if withProperties && len(record.Values) > 0 {
		e.Properties = record.Properties()
	}
	return e
}

// pathFrom returns the path that follows edges from start, with vertices that have no tags.
func pathFrom(start value.Value, edges []*value.Edge) *value.Path {
	p := &value.Path{Vertices: make([]*value.Vertex, 1, len(edges)+1), Edges: slices.Clone(edges)}
	p.Vertices[0] = &value.Vertex{VID: start}
	for _, e := range edges {
		if e.Src == start {
			start = e.Dst
		} else {
			start = e.Src
		}
		p.Vertices = append(p.Vertices, &value.Vertex{VID: start})
	}
	return p
}

// loadPaths gives their tags to the vertices of the path in slot, which pathFrom has just made.
func (x *execution) loadPaths(slot int) operator {
	return x.batched(func(batch []row, emit sink) error {
		var vids []value.Value
		for _, r := range batch {
			for _, v := range r[slot].(*value.Path).Vertices {
				vids = append(vids, v.VID)
			}
		}
		vertices, err := x.loadVertices(vids, x.allSchemas(graphstore.Tag))
		if err != nil {
			return err
		}
		return x.replay(batch)(func(r row) error {
			vertices = vertices[copy(r[slot].(*value.Path).Vertices, vertices):]
			return emit(r)
		})
	})
}
