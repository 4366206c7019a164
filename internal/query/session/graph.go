package session

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/walk"
	"github.com/asterism-graph/asterism/internal/topology"
)

// Graph is the current space as package walk sees it. It turns values into integers and back, and
// charges the searches to the request. Like an expr.Env it fails quietly: ask Check before trusting a result.
type Graph struct {
	*topology.Graph
	Walk *walk.Graph

	x       *Session
	schemas Schemas
	charged int64
	// spare has vertices that were allocated together and are not yet in use.
	spare []value.Vertex
}

// unloadedVertices is the size that a graph is taken to have beyond what has been loaded from etcd.
const unloadedVertices = 10_000

// Graph returns the graph of the current statement.
func (x *Session) Graph() *Graph {
	if x.graph != nil {
		return x.graph
	}
	g := &Graph{Graph: x.Snapshot.Topology(x.Ctx, x.Space), x: x, schemas: x.Space.Schemas}
	g.SetLimit(x.MaxMemory)
	g.Walk = &walk.Graph{Budget: g, Size: func() int64 { return int64(g.Len()) }}
	if !x.Snapshot.InMemory() {
		g.Walk.Size = func() int64 { return int64(g.Len()) + unloadedVertices }
	}
	x.graph = g
	return g
}

// Check returns the error that has ended the statement, if any.
func (g *Graph) Check() error {
	if more := g.Bytes() - g.charged; more > 0 {
		g.x.Env.Hold(more)
		g.charged += more
	}
	if err := g.Err(); errors.Is(err, topology.ErrTooLarge) {
		g.x.Env.Hold(g.x.MaxMemory)
	} else if err != nil {
		g.x.Env.Fail(err)
	}
	return g.x.Env.Err()
}

// Tick implements walk.Budget.
func (g *Graph) Tick(steps int64) bool { return g.x.Env.Tick(steps) && g.Check() == nil }

// Hold implements walk.Budget.
func (g *Graph) Hold(bytes int64) bool { return g.x.Env.Hold(bytes) }

// Order returns the order of VIDs, or nil if the reader has no use for one.
func (g *Graph) Order(demand exec.Demand) func(a, b walk.ID) int {
	if demand.Unordered {
		return nil
	}
	if g.x.VIDKind() == value.KindInt {
		return func(a, b walk.ID) int { return cmp.Compare(g.VID(a).(value.Int), g.VID(b).(value.Int)) }
	}
	return func(a, b walk.ID) int {
		return strings.Compare(string(g.VID(a).(value.String)), string(g.VID(b).(value.String)))
	}
}

// IDs returns the vertex of each VID.
func (g *Graph) IDs(vids []value.Value) []walk.ID {
	ids := make([]walk.ID, len(vids))
	for i, vid := range vids {
		ids[i] = g.ID(vid)
	}
	return ids
}

// Route returns from least to most steps along edges of the given types.
func (g *Graph) Route(types Schemas, direction syntax.Direction, least, most int64) walk.Route {
	route := walk.Route{Undirected: direction == syntax.Both, Min: least, Max: most}
	for _, schema := range types {
		edges := g.EdgeType(schema.Name)
		lane := walk.Lane{Type: slices.Index(g.schemas, schema), Ahead: edges.Out, Back: edges.In, Rank: func(e uint32) int64 {
			_, _, rank := edges.Edge(e)
			return rank
		}}
		if direction != syntax.Incoming {
			route.Lanes = append(route.Lanes, lane)
		}
		if lane.Ahead, lane.Back, lane.Incoming = edges.In, edges.Out, true; direction != syntax.Outgoing {
			route.Lanes = append(route.Lanes, lane)
		}
	}
	return route
}

// SchemaOf returns the edge type of a lane.
func (g *Graph) SchemaOf(lane *walk.Lane) *graphstore.Schema { return g.schemas[lane.Type] }

// Neighbor returns an edge of a lane as the store would.
func (g *Graph) Neighbor(lane *walk.Lane, edge uint32, withValues bool) graphstore.Neighbor {
	schema := g.SchemaOf(lane)
	edges := g.EdgeType(schema.Name)
	src, dst, rank := edges.Edge(edge)
	n := graphstore.Neighbor{Incoming: lane.Incoming, Edge: graphstore.Record{Schema: schema, Key: graphstore.EdgeKey(schema.Name, g.VID(src), g.VID(dst), rank)}}
	if withValues && len(schema.Properties) > 0 {
		if n.Edge.Values = edges.Values(edge); n.Edge.Values == nil { // the read has failed
			n.Edge.Values = slices.Repeat([]value.Value{value.Null{}}, len(schema.Properties))
		}
	}
	return n
}

// PathNeighbor is Neighbor for a step of a path. Where the path may go either way, a self-loop counts
// as walked forwards, so that typeid does not depend on the end that a search starts from.
func (g *Graph) PathNeighbor(lane *walk.Lane, edge uint32, withValues, isUndirected bool) graphstore.Neighbor {
	n := g.Neighbor(lane, edge, withValues)
	n.Incoming = n.Incoming && (!isUndirected || n.Edge.Key.VID != n.Edge.Key.Dst)
	return n
}

// StepOf finds an edge in the outgoing lane of its type, or the incoming one, among those of route.
func (g *Graph) StepOf(e *value.Edge, route *walk.Route) (walk.Step, bool) {
	i := slices.IndexFunc(route.Lanes, func(lane walk.Lane) bool { return g.SchemaOf(&lane).Name == e.Type })
	if i < 0 {
		return walk.Step{}, false
	}
	step, out := walk.Step{Lane: &route.Lanes[i], From: g.ID(e.Src), To: g.ID(e.Dst)}, g.EdgeType(e.Type).Out
	neighbors := out.Neighbors(step.From)
	for j, _ := slices.BinarySearch(neighbors, step.To); j < len(neighbors) && neighbors[j] == step.To; j++ {
		if step.Edge = out.Edges(step.From)[j]; step.Lane.Rank(step.Edge) == e.Rank {
			return step, true
		}
	}
	return walk.Step{}, false
}

// Vertex returns a vertex with those of the given tags that it has.
func (g *Graph) Vertex(id walk.ID, tags Schemas) *value.Vertex {
	if len(g.spare) == 0 {
		g.spare = make([]value.Vertex, 16)
	}
	v := &g.spare[0]
	g.spare, v.VID = g.spare[1:], g.VID(id)
	for _, schema := range tags {
		if tag := g.Tag(schema.Name); tag.Has(id) {
			if v.Tags == nil {
				v.Tags = map[string]value.Map{}
			}
			v.Tags[schema.Name] = value.Map{}
			if len(schema.Properties) == 0 {
				continue
			}
			if values := tag.Values(id); values != nil {
				v.Tags[schema.Name] = graphstore.Record{Schema: schema, Values: values}.Properties()
			}
		}
	}
	return v
}

// EdgeCache turns the steps of one path after another into edges. Paths that follow one another
// mostly start alike, and then share those edges.
type EdgeCache struct {
	Graph          *Graph
	WithProperties bool
	// Backward says that the steps run from the path's end to its start.
	Backward   bool
	Undirected bool

	steps []walk.Step
	edges []*value.Edge
}

// Edges returns the edges of a path, from its start.
func (c *EdgeCache) Edges(steps []walk.Step) []*value.Edge {
	same := 0
	for same < min(len(steps), len(c.steps)) && steps[same] == c.steps[same] {
		same++
	}
	c.steps, c.edges = append(c.steps[:same], steps[same:]...), c.edges[:same]
	for _, step := range steps[same:] {
		lane := *step.Lane
		lane.Incoming = lane.Incoming != c.Backward
		c.edges = append(c.edges, WalkedEdge(c.Graph.PathNeighbor(&lane, step.Edge, c.WithProperties, c.Undirected), true))
	}
	edges := slices.Clone(c.edges)
	if c.Graph.x.Env.Tick(int64(len(edges))); c.Backward {
		slices.Reverse(edges)
	}
	return edges
}
