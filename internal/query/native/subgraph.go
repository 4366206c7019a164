package native

import (
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// subgraph runs GET SUBGRAPH. It emits, for each distance from the start, the vertices first reached
// there and those of their edges that no earlier row had.
type subgraph struct {
	*syntax.Subgraph
	x      *planner
	from   *session.KeyList
	hops   []graphstore.Hop
	cursor *cursor
	where  *exec.Condition
	// wantsEdges says, for each column, whether it holds the edges or the vertices.
	wantsEdges []bool
}

func (x *planner) planSubgraph(s *syntax.Subgraph, input *exec.Plan) (_ *exec.Plan, err error) {
	g := &subgraph{Subgraph: s, x: x}
	if g.from, err = x.KeyList(syntax.Keys{VIDs: s.From}, input); err != nil {
		return nil, err
	}
	overs := s.Over
	if overs == nil {
		overs = []syntax.Over{{Direction: syntax.Both}}
	}
	var all session.Schemas
	for _, over := range overs {
		types, err := x.SchemasNamed(graphstore.EdgeType, over.Types)
		if err != nil {
			return nil, err
		}
		all = session.Including(all, types...)
		g.hops = append(g.hops, graphstore.Hop{Types: session.SchemaNames(types), Direction: session.Directions[over.Direction], KeysOnly: !s.WithProp})
	}
	g.cursor = x.walkCursor(all)
	if g.where, err = x.Condition(s.Where, g.cursor.resolve); err != nil {
		return nil, err
	}
	const usage = "GET SUBGRAPH ends in YIELD VERTICES AS a, EDGES AS b, or in one of the two"
	if s.Yield.Items == nil {
		return nil, syntax.Refuse(s, usage)
	}
	p := &exec.Plan{Rows: g.run}
	for _, item := range s.Yield.Items {
		if !isWord(item.Expr, "vertices") && !isWord(item.Expr, "edges") || item.Alias == nil {
			return nil, syntax.Refuse(item.Expr, usage)
		}
		p.Columns, g.wantsEdges = append(p.Columns, exec.Column{Name: item.Title(), Kind: value.KindList}), append(g.wantsEdges, isWord(item.Expr, "edges"))
	}
	return p, nil
}

func isWord(e syntax.Expr, word string) bool {
	name, ok := e.(*syntax.Name)
	return ok && strings.EqualFold(name.Text, word)
}

func (g *subgraph) run(emit exec.Sink) error {
	held := g.x.Reserve()
	defer held.Release()
	reached, err := g.from.VIDs(&held)
	reported := map[graphstore.Key]bool{}
	for distance, done := int64(0), 0; done < len(reached.List) && err == nil; distance++ {
		layer := reached.List[done:]
		done = len(reached.List)
		edges, hasEdge := value.List{}, make([]bool, len(layer))
		err = g.eachEdge(layer, func(n graphstore.Neighbor) error {
			if hasEdge[n.From] = true; reported[n.Edge.Key] || distance == g.Steps && !reached.Has(n.Other()) {
				return nil
			}
			reached.Add(n.Other())
			e := session.WalkedEdge(n, g.WithProp)
			edges, reported[n.Edge.Key] = append(edges, e), true
			return held.Add(3*exec.EntryBytes + value.Size(e))
		})
		if err == nil {
			err = g.emitLayer(layer, func(i int) bool { return distance > 0 || hasEdge[i] }, edges, emit)
		}
	}
	return err
}

func (g *subgraph) eachEdge(layer []value.Value, visit func(graphstore.Neighbor) error) error {
	for _, hop := range g.hops {
		hop.From = layer
		if err := g.cursor.each(g.cursor.hop(hop), func() error {
			if ok, err := g.x.Holds(g.where, nil); !ok || err != nil {
				return err
			}
			return visit(g.cursor.edge)
		}); err != nil {
			return err
		}
	}
	return nil
}

// emitLayer leaves out a vertex that has no tag, unless it is the end of an edge.
func (g *subgraph) emitLayer(layer []value.Value, isEnd func(i int) bool, edges value.List, emit exec.Sink) error {
	defer g.x.Env.Rewind(g.x.Env.Mark())
	loaded, err := g.x.LoadVertices(layer, g.x.AllSchemas(graphstore.Tag))
	var vertices value.List
	for i, v := range loaded {
		if v.Tags != nil || isEnd(i) {
			vertices = append(vertices, v)
		}
		for tag := range v.Tags {
			if !g.WithProp {
				v.Tags[tag] = value.Map{}
			}
		}
	}
	if err != nil || vertices == nil {
		return err
	}
	out := make(exec.Row, len(g.wantsEdges))
	for i, wantsEdges := range g.wantsEdges {
		if out[i] = vertices; wantsEdges {
			out[i] = edges
		}
	}
	return emit(out)
}
