package render

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// JSONRows returns each value of rows as JSON.
func JSONRows(rows [][]value.Value) [][]json.RawMessage {
	out := make([][]json.RawMessage, len(rows))
	for i, row := range rows {
		out[i] = make([]json.RawMessage, len(row))
		for j, v := range row {
			out[i][j] = JSON(v)
		}
	}
	return out
}

// JSON returns v in the form that docs/plugin.md documents. Integers keep all their digits,
// and a float never looks like an integer.
func JSON(v value.Value) json.RawMessage { return appendJSON(nil, v) }

func appendJSON(b []byte, v value.Value) []byte {
	switch v := v.(type) {
	case value.Bool, value.Int:
		return append(b, v.String()...)
	case value.Float:
		if f := float64(v); math.IsNaN(f) || math.IsInf(f, 0) {
			return appendString(b, Text(v))
		}
		return append(b, v.String()...)
	case value.String, value.Date, value.Time, value.DateTime, value.Duration:
		return appendString(b, Text(v))
	case value.List:
		return appendArray(b, v)
	case value.Set:
		return appendArray(b, v)
	case value.Map:
		return appendObject(b, v)
	case *value.Vertex:
		b = appendJSON(append(b, `{"vid":`...), v.VID)
		return append(appendObject(append(b, `,"tags":`...), v.Tags), '}')
	case *value.Edge:
		b = appendString(append(b, `{"type":`...), v.Type)
		b = appendJSON(append(b, `,"src":`...), v.Src)
		b = appendJSON(append(b, `,"dst":`...), v.Dst)
		b = strconv.AppendInt(append(b, `,"rank":`...), v.Rank, 10)
		return append(appendObject(append(b, `,"properties":`...), v.Properties), '}')
	case *value.Path:
		b = appendArray(append(b, `{"vertices":`...), v.Vertices)
		return append(appendArray(append(b, `,"edges":`...), v.Edges), '}')
	default:
		return append(b, "null"...)
	}
}

func appendArray[V value.Value](b []byte, items []V) []byte {
	b = append(b, '[')
	for i, item := range items {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendJSON(b, item)
	}
	return append(b, ']')
}

func appendObject[V value.Value](b []byte, entries map[string]V) []byte {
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

// Text returns v as the console prints it, but a string without quotes and the infinities in full.
func Text(v value.Value) string {
	switch v {
	case value.Float(math.Inf(1)):
		return "Infinity"
	case value.Float(math.Inf(-1)):
		return "-Infinity"
	}
	if s, ok := v.(value.String); ok {
		return string(s)
	}
	return v.String()
}
