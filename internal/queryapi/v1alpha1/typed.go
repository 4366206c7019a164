package v1alpha1

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Typed is a value whose JSON form loses nothing. The documented form cannot tell a date from
// a string, or a vertex from a map; here only NULL, booleans, integers and strings stand bare.
type Typed struct{ Value value.Value }

// tagged is the form of every other value. One field is set.
type tagged struct {
	Bytes    []byte           `json:"bytes,omitzero"` // a string that is not UTF-8
	Float    string           `json:"float,omitzero"`
	Date     *value.Date      `json:"date,omitzero"`
	Time     *value.Time      `json:"time,omitzero"`
	DateTime *value.DateTime  `json:"datetime,omitzero"`
	Duration *[3]int64        `json:"duration,omitzero"` // months, seconds, microseconds
	List     []Typed          `json:"list,omitzero"`
	Set      []Typed          `json:"set,omitzero"`
	Map      map[string]Typed `json:"map,omitzero"`
	Vertex   *typedVertex     `json:"vertex,omitzero"`
	Edge     *typedEdge       `json:"edge,omitzero"`
	Path     *typedPath       `json:"path,omitzero"`
}

type typedVertex struct {
	VID  Typed                       `json:"vid"`
	Tags map[string]map[string]Typed `json:"tags"`
}

type typedEdge struct {
	Type       string           `json:"type"`
	Src        Typed            `json:"src"`
	Dst        Typed            `json:"dst"`
	Rank       int64            `json:"rank"`
	Properties map[string]Typed `json:"properties"`
}

type typedPath struct {
	Vertices []typedVertex `json:"vertices"`
	Edges    []typedEdge   `json:"edges"`
}

// MarshalJSON implements json.Marshaler.
func (t Typed) MarshalJSON() ([]byte, error) {
	var out tagged
	switch v := t.Value.(type) {
	case value.Bool, value.Int:
		return []byte(v.String()), nil
	case value.String:
		if utf8.ValidString(string(v)) {
			return json.Marshal(string(v))
		}
		out.Bytes = []byte(v)
	case value.Float:
		out.Float = strconv.FormatFloat(float64(v), 'g', -1, 64)
	case value.Date:
		out.Date = &v
	case value.Time:
		out.Time = &v
	case value.DateTime:
		out.DateTime = &v
	case value.Duration:
		out.Duration = &[3]int64{v.Months, v.Seconds, v.Microseconds}
	case value.List:
		out.List = mapSlice(v, wrap)
	case value.Set:
		out.Set = mapSlice(v, wrap)
	case value.Map:
		out.Map = wrapMap(v)
	case *value.Vertex:
		out.Vertex = new(wrapVertex(v))
	case *value.Edge:
		out.Edge = new(wrapEdge(v))
	case *value.Path:
		out.Path = &typedPath{mapSlice(v.Vertices, wrapVertex), mapSlice(v.Edges, wrapEdge)}
	default:
		return []byte("null"), nil
	}
	return json.Marshal(out)
}

// UnmarshalJSON implements json.Unmarshaler.
func (t *Typed) UnmarshalJSON(data []byte) (err error) {
	switch {
	case bytes.HasPrefix(data, []byte("{")):
		var in tagged
		if err = json.Unmarshal(data, &in); err == nil {
			t.Value, err = in.value()
		}
	case bytes.HasPrefix(data, []byte(`"`)):
		t.Value, err = decode[value.String](data)
	case string(data) == "null":
		t.Value = value.Null{}
	case string(data) == "true", string(data) == "false":
		t.Value, err = decode[value.Bool](data)
	default:
		t.Value, err = decode[value.Int](data)
	}
	return err
}

func decode[V value.Value](data []byte) (v V, err error) {
	err = json.Unmarshal(data, &v)
	return v, err
}

func (in tagged) value() (value.Value, error) {
	switch {
	case in.Bytes != nil:
		return value.String(in.Bytes), nil
	case in.Float != "":
		f, err := strconv.ParseFloat(in.Float, 64)
		return value.Float(f), err
	case in.Date != nil:
		return *in.Date, nil
	case in.Time != nil:
		return *in.Time, nil
	case in.DateTime != nil:
		return *in.DateTime, nil
	case in.Duration != nil:
		return value.Duration{Months: in.Duration[0], Seconds: in.Duration[1], Microseconds: in.Duration[2]}, nil
	case in.List != nil:
		return value.List(mapSlice(in.List, unwrap)), nil
	case in.Set != nil:
		return value.Set(mapSlice(in.Set, unwrap)), nil
	case in.Map != nil:
		return unwrapMap(in.Map), nil
	case in.Vertex != nil:
		return unwrapVertex(*in.Vertex), nil
	case in.Edge != nil:
		return unwrapEdge(*in.Edge), nil
	case in.Path != nil:
		return &value.Path{Vertices: mapSlice(in.Path.Vertices, unwrapVertex), Edges: mapSlice(in.Path.Edges, unwrapEdge)}, nil
	}
	return nil, errors.New("a value is of a type that this version does not know")
}

// TypedRows returns each value of rows as the JSON of a Typed.
func TypedRows(rows [][]value.Value) ([][]json.RawMessage, error) {
	return mapCells(rows, func(v value.Value) (json.RawMessage, error) { return Typed{v}.MarshalJSON() })
}

// ValueRows undoes TypedRows.
func ValueRows(rows [][]json.RawMessage) ([][]value.Value, error) {
	return mapCells(rows, func(cell json.RawMessage) (value.Value, error) {
		var t Typed
		err := t.UnmarshalJSON(cell)
		return t.Value, err
	})
}

func wrap(v value.Value) Typed   { return Typed{v} }
func unwrap(t Typed) value.Value { return t.Value }

func wrapMap(m value.Map) map[string]Typed   { return mapValues(m, wrap) }
func unwrapMap(m map[string]Typed) value.Map { return mapValues(m, unwrap) }

func wrapVertex(v *value.Vertex) typedVertex {
	return typedVertex{Typed{v.VID}, mapValues(v.Tags, wrapMap)}
}

func unwrapVertex(v typedVertex) *value.Vertex {
	return &value.Vertex{VID: v.VID.Value, Tags: mapValues(v.Tags, unwrapMap)}
}

func wrapEdge(e *value.Edge) typedEdge {
	return typedEdge{e.Type, Typed{e.Src}, Typed{e.Dst}, e.Rank, wrapMap(e.Properties)}
}

func unwrapEdge(e typedEdge) *value.Edge {
	return &value.Edge{Type: e.Type, Src: e.Src.Value, Dst: e.Dst.Value, Rank: e.Rank, Properties: unwrapMap(e.Properties)}
}

// mapSlice never returns nil, so that an empty list is not omitted. Nor does mapValues.
func mapSlice[A, B any](in []A, f func(A) B) []B {
	out := make([]B, len(in))
	for i, a := range in {
		out[i] = f(a)
	}
	return out
}

func mapValues[A, B any](in map[string]A, f func(A) B) map[string]B {
	out := make(map[string]B, len(in))
	for name, a := range in {
		out[name] = f(a)
	}
	return out
}

func mapCells[A, B any](rows [][]A, f func(A) (B, error)) ([][]B, error) {
	out := make([][]B, len(rows))
	for i, row := range rows {
		out[i] = make([]B, len(row))
		for j, cell := range row {
			var err error
			if out[i][j], err = f(cell); err != nil {
				return nil, fmt.Errorf("row %d, column %d: %w", i+1, j+1, err)
			}
		}
	}
	return out, nil
}
