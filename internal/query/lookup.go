package query

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

func (x *execution) planLookup(s *syntax.Lookup) (*plan, error) {
	schema := schemaNamed(x.space.Schemas, s.Schema.Text)
	if schema == nil {
		return nil, semantic(s.Schema, "space %s has no tag or edge type %q%s", x.space.Name, s.Schema.Text, diag.Suggest(s.Schema.Text, schemaNames(x.space.Schemas)))
	}
	c := x.edgeCursor(schemas{schema})
	if schema.Kind == graphstore.Tag {
		c = x.vertexCursor(schemas{schema})
	}
	where, err := x.condition(s.Where, c.resolve)
	if err != nil {
		return nil, err
	}
	if where != nil && where.compiled.Const != nil {
		return nil, semantic(s.Where, "this condition is the same for every record; test a property, as in %s.name", syntax.Format(s.Schema))
	}
	bounds, err := x.lookupBounds(schema, s.Where)
	if err != nil {
		return nil, err
	}
	yield := s.Yield
	if yield.Items == nil {
		yield.Items = keyItems(schema.Kind)
	}
	columns, project, err := x.selection(yield, c.resolve)
	if err != nil {
		return nil, err
	}
	records := stream(func(emit sink) error {
		return x.scan(schema, bounds, func(record graphstore.Record) error {
			if c.edge.Edge = record; c.vertex != nil {
				c.vertex.current = &value.Vertex{VID: record.Key.VID}
				if c.vertex.isUsed {
					c.vertex.current.Tags = map[string]value.Map{schema.Name: record.Properties()}
				}
			}
			return emit(nil)
		})
	})
	return &plan{columns, records.through(x.filter(where), project)}, nil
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
func (x *execution) lookupBounds(schema *graphstore.Schema, where syntax.Expr) (bounds []graphstore.Bound, err error) {
	for _, c := range comparisons(syntax.Conjuncts(where), func(of syntax.Expr) bool { return isName(of, schema.Name) }) {
		_, kind, unknown := x.property(schema, c.property)
		operand, notConstant := expr.Compile(x.env, c.operand, nil)
		if unknown != nil || notConstant != nil || operand.Const == nil {
			continue
		}
		fits := operand.Kind == kind || operand.Kind == value.KindAny || isNumeric(kind) && isNumeric(operand.Kind)
		if c.op != "IN" && !fits {
			return nil, semantic(c.operand, "property %s is of type %s, and cannot be compared with the %s %.80s", c.property.Text, kind, operand.Kind, operand.Const)
		}
		bounds = c.narrow(bounds, operand.Const)
	}
	return bounds, nil
}

func isNumeric(kind value.Kind) bool { return kind == value.KindInt || kind == value.KindFloat }

func isName(e syntax.Expr, text string) bool {
	name, ok := e.(*syntax.Name)
	return ok && name.Text == text
}

// comparison is a condition on a property that an index could serve.
type comparison struct {
	property *syntax.Name
	op       string
	operand  syntax.Expr
}

// mirrored gives, for each operator of a comparison, the one that takes its operands the other way round.
var mirrored = map[string]string{"==": "==", "<": ">", "<=": ">=", ">": "<", ">=": "<=", "IN": "", "STARTS WITH": ""}

// comparisons finds the conjuncts that compare owner.property with something.
func comparisons(conjuncts []syntax.Expr, isOwner func(syntax.Expr) bool) (found []comparison) {
	for _, e := range conjuncts {
		binary, ok := e.(*syntax.Binary)
		if !ok {
			continue
		}
		reverse, ok := mirrored[binary.Op]
		if left, isAttribute := binary.Left.(*syntax.Attribute); ok && isAttribute && isOwner(left.Of) {
			found = append(found, comparison{left.Name, binary.Op, binary.Right})
		} else if right, isAttribute := binary.Right.(*syntax.Attribute); reverse != "" && isAttribute && isOwner(right.Of) {
			found = append(found, comparison{right.Name, reverse, binary.Left})
		}
	}
	return found
}

// narrow adds to bounds what c implies when its operand is v.
func (c comparison) narrow(bounds []graphstore.Bound, v value.Value) []graphstore.Bound {
	low, high := v, v
	switch items, _ := expr.Items(v); c.op {
	case "<", "<=":
		low = nil
	case ">", ">=":
		high = nil
	case "IN":
		if len(items) == 0 {
			return bounds
		}
		low, high = slices.MinFunc(items, value.Compare), slices.MaxFunc(items, value.Compare)
	case "STARTS WITH":
		prefix, ok := v.(value.String)
		if !ok {
			return bounds
		}
		high = successor(prefix)
	}
	low, high = scalarOrNil(low), scalarOrNil(high)
	// The two ends of a range come as two comparisons, and the store wants them together.
	for i, other := range bounds {
		if other.Property == c.property.Text && other.Min == nil && high == nil {
			bounds[i].Min = low
			return bounds
		} else if other.Property == c.property.Text && other.Max == nil && low == nil {
			bounds[i].Max = high
			return bounds
		}
	}
	return append(bounds, graphstore.Bound{Property: c.property.Text, Min: low, Max: high})
}

// successor returns a string above all that start with prefix, or nil if there is no short one.
func successor(prefix value.String) value.Value {
	if last := len(prefix) - 1; last >= 0 && prefix[last] < 0xff {
		return prefix[:last] + value.String([]byte{prefix[last] + 1})
	}
	return nil
}

func scalarOrNil(v value.Value) value.Value {
	switch v.(type) {
	case value.Bool, value.Int, value.Float, value.String, value.Date, value.Time, value.DateTime:
		return v
	}
	return nil
}
