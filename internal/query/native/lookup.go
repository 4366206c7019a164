package native

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
	"github.com/asterism-graph/asterism/internal/query/walk"
)

func (x *planner) planLookup(s *syntax.Lookup, demand exec.Demand) (*exec.Plan, error) {
	schema := session.SchemaNamed(x.Space.Schemas, s.Schema.Text)
	if schema == nil {
		return nil, syntax.Refuse(s.Schema, "space %s has no tag or edge type %q%s", x.Space.Name, s.Schema.Text, diag.Suggest(s.Schema.Text, session.SchemaNames(x.Space.Schemas)))
	}
	c := x.edgeCursor(session.Schemas{schema})
	if schema.Kind == graphstore.Tag {
		c = x.vertexCursor(session.Schemas{schema})
	}
	where, err := x.Condition(s.Where, c.resolve)
	if err != nil {
		return nil, err
	}
	if where != nil && where.Compiled.Const != nil {
		return nil, syntax.Refuse(s.Where, "this condition is the same for every record; test a property, as in %s.name", syntax.Format(s.Schema))
	}
	bounds, err := x.lookupBounds(schema, s.Where)
	if err != nil {
		return nil, err
	}
	yield := s.Yield
	if yield.Items == nil {
		yield.Items = keyItems(schema.Kind)
	}
	columns, project, err := x.Selection(yield, c.resolve)
	if err != nil {
		return nil, err
	}
	records := exec.Stream(func(emit exec.Sink) error {
		return x.Scan(schema, bounds, func(record graphstore.Record) error {
			if c.edge.Edge = record; c.vertex != nil {
				c.vertex.current = &value.Vertex{VID: record.Key.VID}
				if c.vertex.isUsed {
					c.vertex.current.Tags = map[string]value.Map{schema.Name: record.Properties()}
				}
			}
			return emit(nil)
		})
	})
	demand = demand.Projecting(yield, nil).Evaluating(s.Where)
	if schema.Kind == graphstore.EdgeType && demand.Set && demand.Limit == 0 && !x.Plain && x.Snapshot.InMemory() {
		if end := soleEnd(yield, s.Where); end != "" {
			records = c.ends(x.Graph(), end, demand)
			if call, ok := yield.Items[0].Expr.(*syntax.Call); ok && call.Function() == end { // no two rows are the same
				_, project, err = x.Selection(syntax.Yield{Items: yield.Items}, c.resolve)
			}
		}
	}
	return &exec.Plan{Columns: columns, Rows: records.Through(x.Filter(where), project)}, err
}

// soleEnd returns "src" or "dst" if that function of the edge is all that a LOOKUP reads, and otherwise "".
func soleEnd(yield syntax.Yield, where syntax.Expr) (end string) {
	var argument syntax.Expr
	readsMore := func(e syntax.Expr) bool {
		switch e := e.(type) {
		case *syntax.Call:
			if f := e.Function(); len(e.Args) == 1 && (f == end || end == "" && (f == "src" || f == "dst")) {
				end, argument = f, e.Args[0]
			}
		case *syntax.Subject:
			return e != argument
		case *syntax.Name:
			return true
		}
		return false
	}
	if syntax.Find(where, readsMore) != nil || slices.ContainsFunc(yield.Items, func(item syntax.Item) bool { return syntax.Find(item.Expr, readsMore) != nil }) {
		return ""
	}
	return end
}

// ends puts the cursor on a self-loop for each vertex that is the src, or the dst, of any edge of its type.
func (c *cursor) ends(g *session.Graph, end string, demand exec.Demand) exec.Stream {
	return func(emit exec.Sink) error {
		edges := g.EdgeType(c.edgeTypes[0].Name).Out
		if end == "dst" {
			edges = g.EdgeType(c.edgeTypes[0].Name).In
		}
		var ends []walk.ID
		for v := range walk.ID(g.Len()) {
			if len(edges.Neighbors(v)) > 0 {
				ends = append(ends, v)
			}
		}
		if order := g.Order(demand); order != nil {
			slices.SortFunc(ends, order)
		}
		for _, v := range ends {
			c.edge.Edge.Key.VID, c.edge.Edge.Key.Dst = g.VID(v), g.VID(v)
			if !g.Tick(1) {
				break
			}
			if err := emit(nil); err != nil {
				return err
			}
		}
		return g.Check()
	}
}

// keyItems returns the columns of a LOOKUP without YIELD.
func keyItems(kind graphstore.SchemaKind) []syntax.Item {
	item := func(function, subject, title string) syntax.Item {
		return syntax.Item{Expr: &syntax.Call{Name: function, Args: []syntax.Expr{&syntax.Subject{Text: subject}}}, Alias: &syntax.Name{Text: title}}
	}
	if kind == graphstore.Tag {
		return []syntax.Item{item("id", syntax.ThisVertex, "VertexID")}
	}
	return []syntax.Item{item("src", syntax.ThisEdge, "SrcVID"), item("dst", syntax.ThisEdge, "DstVID"), item("rank", syntax.ThisEdge, "Ranking")}
}

// lookupBounds also refuses a comparison that no record could pass, such as an int with a string.
func (x *planner) lookupBounds(schema *graphstore.Schema, where syntax.Expr) (bounds []graphstore.Bound, err error) {
	for _, c := range session.Comparisons(syntax.Conjuncts(where), func(of syntax.Expr) bool { return session.IsName(of, schema.Name) }) {
		_, kind, unknown := x.Property(schema, c.Property)
		operand, notConstant := expr.Compile(x.Env, c.Operand, nil)
		if unknown != nil || notConstant != nil || operand.Const == nil {
			continue
		}
		fits := operand.Kind == kind || operand.Kind == value.KindAny || isNumeric(kind) && isNumeric(operand.Kind)
		if c.Op != "IN" && !fits {
			return nil, syntax.Refuse(c.Operand, "property %s is of type %s, and cannot be compared with the %s %.80s", c.Property.Text, kind, operand.Kind, operand.Const)
		}
		bounds = c.Narrow(bounds, operand.Const)
	}
	return bounds, nil
}

func isNumeric(kind value.Kind) bool { return kind == value.KindInt || kind == value.KindFloat }
