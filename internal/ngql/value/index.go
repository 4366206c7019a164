package value

import (
	"encoding/binary"
	"maps"
	"math"
)

// Index numbers distinct tuples of values from 0, in the order of their first appearance. It is the
// hash table behind DISTINCT, grouping and the set operators. The zero Index is empty.
type Index struct {
	// A lone string or int, the usual case, is its own key and needs no encoding.
	strings map[string]int
	ints    map[Int]int
	tuples  map[string]int
	key     []byte
}

// Find returns the number of tuple, if it was added.
func (x *Index) Find(tuple ...Value) (n int, found bool) {
	if len(tuple) == 1 {
		switch v := tuple[0].(type) {
		case String:
			n, found = x.strings[string(v)]
			return n, found
		case Int:
			n, found = x.ints[v]
			return n, found
		}
	}
	x.key = appendKeys(x.key[:0], tuple)
	n, found = x.tuples[string(x.key)]
	return n, found
}

// Add returns the number of tuple, and whether it is new.
func (x *Index) Add(tuple ...Value) (n int, added bool) {
	if n, found := x.Find(tuple...); found {
		return n, false
	}
	n = len(x.strings) + len(x.ints) + len(x.tuples)
	if len(tuple) == 1 {
		switch v := tuple[0].(type) {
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

func appendKeys(key []byte, items []Value) []byte {
	key = binary.AppendUvarint(key, uint64(len(items)))
	for _, item := range items {
		key = appendKey(key, item)
	}
	return key
}

func appendKey(key []byte, v Value) []byte {
	if IsAbsent(v) {
		// Readers see one NULL, so DISTINCT must too.
		return append(key, byte(KindNull))
	}
	key = append(key, byte(v.kind()))
	switch v := v.(type) {
	case Int:
		return binary.AppendVarint(key, int64(v))
	case Float:
		if v == 0 {
			v = 0 // not -0
		}
		return binary.AppendUvarint(key, math.Float64bits(float64(v)))
	case String:
		return appendText(key, string(v))
	case List:
		return appendKeys(key, v)
	case Set:
		return appendKeys(key, v)
	case Map:
		return appendKeys(key, entries(v))
	case *Vertex:
		return appendKey(key, v.VID)
	case *Edge:
		return appendText(binary.AppendVarint(appendKey(appendKey(key, v.Src), v.Dst), v.Rank), v.Type)
	case *Path:
		key = binary.AppendUvarint(appendKey(key, v.Vertices[0]), uint64(len(v.Edges)))
		for _, e := range v.Edges {
			key = appendKey(key, e)
		}
		return key
	}
	return appendText(key, v.String())
}

func appendText(key []byte, text string) []byte {
	return append(binary.AppendUvarint(key, uint64(len(text))), text...)
}
