package session

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Comparison is a condition on a property that an index could serve.
type Comparison struct {
	Property *syntax.Name
	Op       string
	Operand  syntax.Expr
}

// mirrored gives, for each operator of a comparison, the one that takes its operands the other way round.
var mirrored = map[string]string{"==": "==", "<": ">", "<=": ">=", ">": "<", ">=": "<=", "IN": "", "STARTS WITH": ""}

// Comparisons finds the conjuncts that compare owner.property with something.
func Comparisons(conjuncts []syntax.Expr, isOwner func(syntax.Expr) bool) (found []Comparison) {
	for _, e := range conjuncts {
		binary, ok := e.(*syntax.Binary)
		if !ok {
			continue
		}
		reverse, ok := mirrored[binary.Op]
		if left, isAttribute := binary.Left.(*syntax.Attribute); ok && isAttribute && isOwner(left.Of) {
			found = append(found, Comparison{left.Name, binary.Op, binary.Right})
		} else if right, isAttribute := binary.Right.(*syntax.Attribute); reverse != "" && isAttribute && isOwner(right.Of) {
			found = append(found, Comparison{right.Name, reverse, binary.Left})
		}
	}
	return found
}

// Narrow adds to bounds what c implies when its operand is v.
func (c Comparison) Narrow(bounds []graphstore.Bound, v value.Value) []graphstore.Bound {
	low, high := v, v
	switch items, _ := expr.Items(v); c.Op {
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
		if other.Property == c.Property.Text && other.Min == nil && high == nil {
			bounds[i].Min = low
			return bounds
		} else if other.Property == c.Property.Text && other.Max == nil && low == nil {
			bounds[i].Max = high
			return bounds
		}
	}
	return append(bounds, graphstore.Bound{Property: c.Property.Text, Min: low, Max: high})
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

// IsName reports whether e is the given name.
func IsName(e syntax.Expr, text string) bool {
	name, ok := e.(*syntax.Name)
	return ok && name.Text == text
}

// Attribute returns the expression of.name.
func Attribute(at syntax.At, of syntax.Expr, name string) *syntax.Attribute {
	return &syntax.Attribute{At: at, Of: of, Name: &syntax.Name{At: at, Text: name}}
}
