// Package value defines the values of nGQL: what a property stores and what an expression yields.
package value

// Value is one of the types of this package. Values are immutable once built. The scalar ones
// are comparable with ==, so a VID can be a map key; on two lists or sets, == panics.
type Value interface {
	// String returns the value as NebulaGraph's console prints it.
	String() string
	kind() Kind
}

type (
	// Null is nGQL's NULL.
	Null struct{}
	// Bool is true or false.
	Bool bool
	// Int is a value of any integer type, or a timestamp in Unix seconds.
	Int int64
	// Float is a float or a double.
	Float float64
	// String is a string or a fixed_string.
	String string
	// Date is a calendar day, counted in days from 1970-01-01.
	Date int64
	// Time is a time of day, counted in microseconds from midnight UTC.
	Time int64
	// DateTime is an instant, counted in microseconds from 1970-01-01T00:00:00Z.
	DateTime int64
	// List is an ordered collection.
	List []Value
	// Set is a collection without duplicates.
	Set []Value
	// Map holds values by name.
	Map map[string]Value
)

// Duration is a span of time. Months stand apart because their length varies.
type Duration struct {
	Months, Seconds, Microseconds int64
}

// Vertex is a VID with the properties of each of its tags.
type Vertex struct {
	VID  Value
	Tags map[string]Map
}

// Edge is an edge in its stored direction.
type Edge struct {
	Type       string
	Src, Dst   Value
	Rank       int64
	Properties Map
	// Backward says that the query walked it from Dst to Src. It is no part of the edge's identity.
	Backward bool
}

// Path is a walk: Edges[i] joins Vertices[i] and Vertices[i+1], in either direction.
type Path struct {
	Vertices []*Vertex
	Edges    []*Edge
}

// Items returns the items of a list or a set.
func Items(v Value) ([]Value, bool) {
	switch v := v.(type) {
	case List:
		return v, true
	case Set:
		return v, true
	}
	return nil, false
}
