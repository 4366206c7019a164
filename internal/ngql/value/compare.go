package value

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// epsilon is the gap under which nGQL takes two floats for equal.
const epsilon = 1e-8

// Number returns an Int or a Float as a float64.
func Number(v Value) (float64, bool) {
	switch v := v.(type) {
	case Int:
		return float64(v), true
	case Float:
		return float64(v), true
	}
	return 0, false
}

// IntIfWhole returns the Int that v equals if it is a Float, and otherwise v.
func IntIfWhole(v Value) Value {
	if f, ok := v.(Float); ok {
		if whole := math.Round(float64(f)); math.Abs(float64(f)-whole) < epsilon && whole >= math.MinInt64 && whole < -math.MinInt64 {
			return Int(whole)
		}
	}
	return v
}

// Equal reports whether a and b are the same value. Floats are equal within epsilon, vertices and
// edges by their identity, and a NULL equals a NULL: the operator == deals with those first.
func Equal(a, b Value) bool {
	switch a := a.(type) {
	case Int:
		return a == IntIfWhole(b)
	case Float:
		if b, ok := b.(Float); ok {
			return a == b || math.Abs(float64(a-b)) < epsilon
		}
		return b.kind() == KindInt && IntIfWhole(a) == b
	case Set:
		b, ok := b.(Set)
		return ok && slices.EqualFunc(a, b, sameItem)
	case List:
		b, ok := b.(List)
		return ok && slices.EqualFunc(a, b, Equal)
	case Map:
		b, ok := b.(Map)
		return ok && maps.EqualFunc(a, b, Equal)
	case *Vertex, *Edge, *Path, Null, Fault:
		return a.kind() == b.kind() && Compare(a, b) == 0
	}
	return a == b
}

// Compare orders any two values, as ORDER BY does: numbers by size, other kinds by Kind, NULL last.
func Compare(a, b Value) int {
	if a.kind() != b.kind() {
		if a.kind() == KindInt && b.kind() == KindFloat {
			return compareMixed(a.(Int), b.(Float))
		} else if a.kind() == KindFloat && b.kind() == KindInt {
			return -compareMixed(b.(Int), a.(Float))
		}
		return cmp.Compare(a.kind(), b.kind())
	}
	switch a := a.(type) {
	case Bool:
		return cmp.Compare(a.String(), b.String())
	case Int:
		return cmp.Compare(a, b.(Int))
	case Float:
		return cmp.Compare(a, b.(Float))
	case String:
		return cmp.Compare(a, b.(String))
	case Date:
		return cmp.Compare(a, b.(Date))
	case Time:
		return cmp.Compare(a, b.(Time))
	case DateTime:
		return cmp.Compare(a, b.(DateTime))
	case Duration:
		b := b.(Duration)
		return cmp.Or(cmp.Compare(a.Months, b.Months), cmp.Compare(a.Seconds, b.Seconds), cmp.Compare(a.Microseconds, b.Microseconds))
	case List:
		return slices.CompareFunc(a, b.(List), Compare)
	case Set:
		return slices.CompareFunc(a, b.(Set), Compare)
	case Map:
		return slices.CompareFunc(entries(a), entries(b.(Map)), Compare)
	case *Vertex:
		return Compare(a.VID, b.(*Vertex).VID)
	case *Edge:
		return compareEdges(a, b.(*Edge))
	case *Path:
		return comparePaths(a, b.(*Path))
	}
	return 0
}

// compareMixed is exact even for an int that no float can hold.
func compareMixed(n Int, f Float) int {
	switch {
	case Float(n) != f:
		return cmp.Compare(Float(n), f)
	case f >= -math.MinInt64:
		return -1
	}
	return cmp.Compare(n, Int(f))
}

// sameItem is Equal, but takes two NaNs for the same too.
func sameItem(a, b Value) bool { return Equal(a, b) || Compare(a, b) == 0 }

// entries lists the names and values of m in turn, by name.
func entries(m Map) []Value {
	list := make([]Value, 0, 2*len(m))
	for _, name := range slices.Sorted(maps.Keys(m)) {
		list = append(list, String(name), m[name])
	}
	return list
}

func compareEdges(a, b *Edge) int {
	return cmp.Or(Compare(a.Src, b.Src), Compare(a.Dst, b.Dst), cmp.Compare(a.Type, b.Type), cmp.Compare(a.Rank, b.Rank))
}

func comparePaths(a, b *Path) int {
	for i := range min(len(a.Vertices), len(b.Vertices)) {
		order := Compare(a.Vertices[i], b.Vertices[i])
		if order == 0 && i > 0 {
			order = compareEdges(a.Edges[i-1], b.Edges[i-1])
		}
		if order != 0 {
			return order
		}
	}
	return cmp.Compare(len(a.Edges), len(b.Edges))
}

// NewSet returns the distinct items in the order of Compare, which is how every Set is kept.
func NewSet(items []Value) Set {
	set := slices.Clone(items)
	slices.SortStableFunc(set, Compare)
	set = slices.CompactFunc(set, sameItem)
	return append(Set{}, set...) // without the room that the duplicates took
}

// SameEdge reports whether a and b are the same stored edge.
func SameEdge(a, b *Edge) bool {
	return a == b || a.Rank == b.Rank && a.Src == b.Src && a.Dst == b.Dst && a.Type == b.Type
}
