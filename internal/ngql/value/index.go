package value

import (
	"encoding/binary"
	"maps"
	"math"
)

// Index numbers distinct tuples of values from 0, in the order of their first appearance. It is the
// hash table behind DISTINCT, grouping and the set operators. Values that are Equal,
// such as 1 and 1.0, are one key. The zero Index is empty.
type Index struct {
	// A lone string or int, the usual case, is its own key and needs no encoding.
	strings map[string]int
	ints    map[Int]int
	tuples  map[string]int
	key     []byte
	// floats holds the first float seen in each interval of width epsilon.
	floats map[int64]Float
	// adding is set during Add, since Find must leave floats as it is.
	adding bool
}

// Find returns the number of tuple, if it was added.
func (x *Index) Find(tuple ...Value) (n int, found bool) {
	if len(tuple) == 1 {
		switch v := IntIfWhole(tuple[0]).(type) {
		case String:
			n, found = x.strings[string(v)]
			return n, found
		case Int:
			n, found = x.ints[v]
			return n, found
		}
	}
	x.key = x.appendKeys(x.key[:0], tuple)
	n, found = x.tuples[string(x.key)]
	return n, found
}

// Add returns the number of tuple, and whether it is new.
func (x *Index) Add(tuple ...Value) (n int, added bool) {
	x.adding = true
	n, found := x.Find(tuple...)
	if x.adding = false; found {
		return n, false
	}
	n = len(x.strings) + len(x.ints) + len(x.tuples)
	if len(tuple) == 1 {
		switch v := IntIfWhole(tuple[0]).(type) {
		case String:
			put(&x.strings, string(v), n)
			return n, true
		case Int:
			put(&x.ints, v, n)
			return n, true
		}
	}
	put(&x.tuples, string(x.key), n)
	return n, true
}

// An Index that reaches largeIndex mostly goes on growing, so it skips three doublings and their rehashing.
const largeIndex = 112

func put[K comparable](m *map[K]int, key K, n int) {
	switch len(*m) {
	case 0:
		*m = map[K]int{}
	case largeIndex:
		larger := make(map[K]int, 8*largeIndex)
		maps.Copy(larger, *m)
		*m = larger
	}
	(*m)[key] = n
}

func (x *Index) appendKeys(key []byte, items []Value) []byte {
	key = binary.AppendUvarint(key, uint64(len(items)))
	for _, item := range items {
		key = x.appendKey(key, item)
	}
	return key
}

func (x *Index) appendKey(key []byte, v Value) []byte {
	if IsAbsent(v) {
		// Readers see one NULL, so DISTINCT must too.
		return append(key, byte(KindNull))
	}
	v = IntIfWhole(v)
	key = append(key, byte(v.kind()))
	switch v := v.(type) {
	case Int:
		return binary.AppendVarint(key, int64(v))
	case Float:
		return binary.AppendUvarint(key, math.Float64bits(float64(x.representative(v))))
	case String:
		return appendText(key, string(v))
	case List:
		return x.appendKeys(key, v)
	case Set:
		return x.appendKeys(key, v)
	case Map:
		return x.appendKeys(key, entries(v))
	case *Vertex:
		return x.appendKey(key, v.VID)
	case *Edge:
		return appendText(binary.AppendVarint(x.appendKey(x.appendKey(key, v.Src), v.Dst), v.Rank), v.Type)
	case *Path:
		key = binary.AppendUvarint(x.appendKey(key, v.Vertices[0]), uint64(len(v.Edges)))
		for _, e := range v.Edges {
			key = x.appendKey(key, e)
		}
		return key
	}
	return appendText(key, v.String())
}

// representative returns the one float that stands for f and for those that are Equal to it.
func (x *Index) representative(f Float) Float {
	// From here on, neighbouring floats are more than epsilon apart.
	const sparse = 1 << 26
	switch {
	case math.IsNaN(float64(f)):
		return Float(math.NaN())
	case math.Abs(float64(f)) >= sparse:
		return f
	}
	interval := int64(math.Floor(float64(f) / epsilon))
	for _, i := range [...]int64{interval, interval - 1, interval + 1} {
		if seen, ok := x.floats[i]; ok && math.Abs(float64(seen-f)) < epsilon {
			return seen
		}
	}
	if _, taken := x.floats[interval]; !taken && x.adding {
		if x.floats == nil {
			x.floats = map[int64]Float{}
		}
		x.floats[interval] = f
	}
	return f
}

func appendText(key []byte, text string) []byte {
	return append(binary.AppendUvarint(key, uint64(len(text))), text...)
}
