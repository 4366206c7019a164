package expr

import (
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

var graphFunctions = map[string]function{
	"id":         {params: takes(vertices), body: func(_ *Env, args []value.Value) value.Value { return args[0].(*value.Vertex).VID }},
	"tags":       {params: takes(vertices), result: value.KindList, body: tags},
	"labels":     {params: takes(vertices), result: value.KindList, body: tags},
	"properties": {params: takes(vertices | edges | mapKinds), shallow: true, result: value.KindMap, body: properties},

	"src":  ofEdge(value.KindAny, func(e *value.Edge) value.Value { return e.Src }),
	"dst":  ofEdge(value.KindAny, func(e *value.Edge) value.Value { return e.Dst }),
	"type": ofEdge(value.KindString, func(e *value.Edge) value.Value { return value.String(e.Type) }),
	"rank": ofEdge(value.KindInt, func(e *value.Edge) value.Value { return value.Int(e.Rank) }),

	"startnode": {params: takes(edges | paths), shallow: true, result: value.KindVertex, body: func(_ *Env, args []value.Value) value.Value {
		if e, ok := args[0].(*value.Edge); ok {
			return &value.Vertex{VID: e.Src}
		}
		return args[0].(*value.Path).Vertices[0]
	}},
	"endnode": {params: takes(edges | paths), shallow: true, result: value.KindVertex, body: func(_ *Env, args []value.Value) value.Value {
		if e, ok := args[0].(*value.Edge); ok {
			return &value.Vertex{VID: e.Dst}
		}
		p := args[0].(*value.Path)
		return p.Vertices[len(p.Edges)]
	}},

	"nodes":               ofPath(value.KindList, func(p *value.Path) value.Value { return ListOf(p.Vertices) }),
	"relationships":       ofPath(value.KindList, func(p *value.Path) value.Value { return ListOf(p.Edges) }),
	"hassameedgeinpath":   ofPath(value.KindBool, func(p *value.Path) value.Value { return repeats(ListOf(p.Edges)) }),
	"hassamevertexinpath": ofPath(value.KindBool, func(p *value.Path) value.Value { return repeats(ListOf(p.Vertices)) }),
	"reversepath": ofPath(value.KindPath, func(p *value.Path) value.Value {
		reversed := &value.Path{Vertices: slices.Clone(p.Vertices), Edges: slices.Clone(p.Edges)}
		slices.Reverse(reversed.Vertices)
		slices.Reverse(reversed.Edges)
		for i, e := range reversed.Edges {
			turned := *e
			turned.Backward = !e.Backward
			reversed.Edges[i] = &turned
		}
		return reversed
	}),
}

// typeID makes the function typeid, which gives the place of an edge's type among the schemas. That
// is negative if the edge was walked against its direction.
func typeID(schemas []string) function {
	return ofEdge(value.KindInt, func(e *value.Edge) value.Value {
		id := value.Int(1 + slices.Index(schemas, e.Type))
		switch {
		case id == 0:
			return value.Null{}
		case e.Backward:
			return -id
		}
		return id
	})
}

func ofEdge(result value.Kind, f func(*value.Edge) value.Value) function {
	return function{params: takes(edges), result: result, body: func(_ *Env, args []value.Value) value.Value {
		return f(args[0].(*value.Edge))
	}}
}

func ofPath(result value.Kind, f func(*value.Path) value.Value) function {
	return function{params: takes(paths), result: result, body: func(_ *Env, args []value.Value) value.Value {
		return f(args[0].(*value.Path))
	}}
}

// ListOf returns vertices or edges as a List.
func ListOf[V value.Value](items []V) value.List {
	list := make(value.List, len(items))
	for i, item := range items {
		list[i] = item
	}
	return list
}

func repeats(list value.List) value.Bool { return len(value.NewSet(list)) < len(list) }

func tags(env *Env, args []value.Value) value.Value {
	return env.listOf(slices.Sorted(maps.Keys(args[0].(*value.Vertex).Tags)))
}

func properties(_ *Env, args []value.Value) value.Value {
	switch v := args[0].(type) {
	case *value.Vertex:
		return vertexProperties(v)
	case *value.Edge:
		return v.Properties
	}
	return args[0]
}

// vertexProperties merges the properties of all tags. Of two with one name, the later tag's wins.
func vertexProperties(v *value.Vertex) value.Map {
	if len(v.Tags) == 1 {
		for _, only := range v.Tags {
			return only
		}
	}
	merged := value.Map{}
	for _, tag := range slices.Sorted(maps.Keys(v.Tags)) {
		maps.Copy(merged, v.Tags[tag])
	}
	return merged
}
