package value

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"
)

// JSON returns v in the form that docs/plugin.md documents. Integers keep all their digits,
// and a float never looks like an integer.
func JSON(v Value) json.RawMessage { return appendJSON(nil, v) }

func appendJSON(b []byte, v Value) []byte {
	switch v := v.(type) {
	case Bool, Int:
		return append(b, v.String()...)
	case Float:
		if f := float64(v); math.IsNaN(f) || math.IsInf(f, 0) {
			return appendString(b, Text(v))
		}
		return append(b, v.String()...)
	case String, Date, Time, DateTime, Duration:
		return appendString(b, Text(v))
	case List:
		return appendArray(b, v)
	case Set:
		return appendArray(b, v)
	case Map:
		return appendObject(b, v)
	case *Vertex:
		b = appendJSON(append(b, `{"vid":`...), v.VID)
		return append(appendObject(append(b, `,"tags":`...), v.Tags), '}')
	case *Edge:
		b = appendString(append(b, `{"type":`...), v.Type)
		b = appendJSON(append(b, `,"src":`...), v.Src)
		b = appendJSON(append(b, `,"dst":`...), v.Dst)
		b = strconv.AppendInt(append(b, `,"rank":`...), v.Rank, 10)
		return append(appendObject(append(b, `,"properties":`...), v.Properties), '}')
	case *Path:
		b = appendArray(append(b, `{"vertices":`...), v.Vertices)
		return append(appendArray(append(b, `,"edges":`...), v.Edges), '}')
	default:
		return append(b, "null"...)
	}
}

func appendArray[V Value](b []byte, items []V) []byte {
	b = append(b, '[')
	for i, item := range items {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendJSON(b, item)
	}
	return append(b, ']')
}

func appendObject[V Value](b []byte, entries map[string]V) []byte {
	b = append(b, '{')
	for i, name := range slices.Sorted(maps.Keys(entries)) {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendJSON(append(appendString(b, name), ':'), entries[name])
	}
	return append(b, '}')
}

func appendString(b []byte, s string) []byte {
	buffer := bytes.NewBuffer(b)
	encoder := json.NewEncoder(buffer)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // Every string encodes.
	return bytes.TrimSuffix(buffer.Bytes(), []byte("\n"))
}
