package session

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

// LoadVertices returns a vertex for each VID, with those of the given tags that it has. The memory
// is scratch: it counts until the caller rewinds.
func (x *Session) LoadVertices(vids []value.Value, tags Schemas) ([]*value.Vertex, error) {
	var distinct exec.VIDSet
	loaded, result := make([]*value.Vertex, 0, len(vids)), make([]*value.Vertex, len(vids))
	for i, vid := range vids {
		n, added := distinct.Add(vid)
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
		x.Env.Allocate(4*exec.EntryBytes + value.SizeOfAll(record.Values))
	})
}

// LoadExisting is loadVertices with nil for a vertex that has no tag at all.
func (x *Session) LoadExisting(vids []value.Value, tags Schemas) ([]*value.Vertex, error) {
	vertices, err := x.LoadVertices(vids, tags)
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
	others := slices.DeleteFunc(x.AllSchemas(graphstore.Tag), func(s *graphstore.Schema) bool { return slices.Contains(tags, s) })
	err = x.fetchTags(unsure, others, func(v *value.Vertex, _ *graphstore.Record) { delete(missing, v) })
	for i, v := range vertices {
		if missing[v] {
			vertices[i] = nil
		}
	}
	return vertices, err
}

func (x *Session) fetchTags(vertices []*value.Vertex, tags Schemas, found func(*value.Vertex, *graphstore.Record)) error {
	if len(tags) == 0 {
		return nil
	}
	for chunk := range slices.Chunk(vertices, max(1, exec.BatchRows/len(tags))) {
		keys := make([]graphstore.Key, 0, len(chunk)*len(tags))
		for _, v := range chunk {
			for _, tag := range tags {
				keys = append(keys, graphstore.VertexKey(tag.Name, v.VID))
			}
		}
		records, err := x.Snapshot.Fetch(x.Ctx, x.Space, keys...)
		if err != nil {
			return err
		}
		for i, record := range records {
			if record != nil {
				found(chunk[i/len(tags)], record)
			}
		}
		if !x.Env.Tick(int64(len(keys))) {
			return x.Env.Err()
		}
	}
	return nil
}

// Neighbors visits the edges of a hop, reading a bounded number of ranges at a time.
func (x *Session) Neighbors(hop graphstore.Hop, visit func(graphstore.Neighbor) error) error {
	if len(hop.Types) == 0 {
		return nil
	}
	offset := 0
	for hop.From = range slices.Chunk(hop.From, max(1, 8*exec.BatchRows/len(hop.Types))) {
		if err := x.Snapshot.Neighbors(x.Ctx, x.Space, hop, func(n graphstore.Neighbor) error {
			if err := x.Tick(); err != nil {
				return err
			}
			n.From += offset
			return visit(n)
		}); err != nil {
			return err
		}
		if offset += len(hop.From); !x.Env.Tick(int64(len(hop.From) * len(hop.Types))) {
			return x.Env.Err()
		}
	}
	return nil
}

// IsSecondSight reports whether n is a self-loop that the hop has already met the other way round.
func IsSecondSight(hop graphstore.Hop, n graphstore.Neighbor) bool {
	return hop.Direction == graphstore.Both && n.Incoming && n.Edge.Key.VID == n.Edge.Key.Dst
}

// Scan visits the records of a schema, and perhaps only those within bounds.
func (x *Session) Scan(schema *graphstore.Schema, bounds []graphstore.Bound, visit func(graphstore.Record) error) error {
	return x.Snapshot.Scan(x.Ctx, schema, bounds, func(record graphstore.Record) error {
		if err := x.Tick(); err != nil {
			return err
		}
		return visit(record)
	})
}

// EdgeOf returns a record as a value.
func EdgeOf(record graphstore.Record, withProperties bool) *value.Edge {
	e := &value.Edge{Type: record.Key.Schema, Src: record.Key.VID, Dst: record.Key.Dst, Rank: record.Key.Rank}
	if withProperties && len(record.Values) > 0 {
		e.Properties = record.Properties()
	}
	return e
}

// WalkedEdge is EdgeOf for an edge that a hop has followed, in one direction or the other.
func WalkedEdge(n graphstore.Neighbor, withProperties bool) *value.Edge {
	e := EdgeOf(n.Edge, withProperties)
	e.Backward = n.Incoming
	return e
}

// PathFrom returns the path that follows edges from start, with vertices that have no tags.
func PathFrom(start value.Value, edges []*value.Edge) *value.Path {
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

// LoadPaths gives their tags to the vertices of the path in slot, which pathFrom has just made.
func (x *Session) LoadPaths(slot int) exec.Operator {
	return x.Batched(func(batch []exec.Row, emit exec.Sink) error {
		var vids []value.Value
		for _, r := range batch {
			for _, v := range r[slot].(*value.Path).Vertices {
				vids = append(vids, v.VID)
			}
		}
		vertices, err := x.LoadVertices(vids, x.AllSchemas(graphstore.Tag))
		if err != nil {
			return err
		}
		return x.Replay(batch)(func(r exec.Row) error {
			vertices = vertices[copy(r[slot].(*value.Path).Vertices, vertices):]
			return emit(r)
		})
	})
}
