package expr

import (
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

var listFunctions = map[string]function{
	"size":    {params: takes(strs | collections | mapKinds), shallow: true, result: value.KindInt, body: size},
	"length":  {params: takes(strs | paths), shallow: true, result: value.KindInt, body: size},
	"range":   {params: takes(ints, ints, ints), optional: 1, result: value.KindList, body: rangeOf},
	"reverse": {params: takes(strs | lists), body: reverse},
	"keys":    {params: takes(mapKinds | vertices | edges), result: value.KindList, body: keys},
	"head":    {params: takes(lists), shallow: true, body: func(_ *Env, args []value.Value) value.Value { return itemAt(args[0], 0) }},
	"last":    {params: takes(lists), shallow: true, body: func(_ *Env, args []value.Value) value.Value { return itemAt(args[0], -1) }},
	"tail": {params: takes(lists), shallow: true, result: value.KindList, body: func(env *Env, args []value.Value) value.Value {
		return sliceOf(env, args[0], value.Int(1), value.Int(maxListItems))
	}},
	"coalesce": {params: takes(anyKind), variadic: true, seesNull: true, shallow: true, body: func(_ *Env, args []value.Value) value.Value {
		for _, arg := range args {
			if !value.IsAbsent(arg) {
				return arg
			}
		}
		return value.Null{}
	}},
	"udf_is_in": {params: takes(anyKind, anyKind), variadic: true, result: value.KindBool, body: func(env *Env, args []value.Value) value.Value {
		return member(env, args[0], value.List(args[1:]))
	}},
}

func size(env *Env, args []value.Value) value.Value {
	switch v := args[0].(type) {
	case value.String:
		env.touch(v)
		return value.Int(characters(string(v)))
	case value.Map:
		return value.Int(len(v))
	case *value.Path:
		return value.Int(len(v.Edges))
	}
	items, _ := Items(args[0])
	return value.Int(len(items))
}

func itemAt(v value.Value, i int) value.Value {
	list := v.(value.List)
	if len(list) == 0 {
		return value.Null{}
	}
	return list[(i+len(list))%len(list)]
}

func rangeOf(env *Env, args []value.Value) value.Value {
	first, last, step := integer(args[0]), integer(args[1]), optionalInt(args, 2, 1)
	// Unsigned, since the span of two int64s needs all 64 bits.
	span, stride := uint64(last-first), uint64(step)
	switch {
	case step == 0:
		return value.BadData
	case first != last && first < last != (step > 0):
		return value.List{}
	case step < 0:
		span, stride = -span, -stride
	}
	count := int64(min(span/stride, maxListItems)) + 1
	if !env.reserveList(count) || !env.Tick(count) {
		return value.BadData
	}
	list := make(value.List, count)
	for i := range list {
		list[i] = value.Int(first + int64(i)*step)
	}
	return list
}

func reverse(env *Env, args []value.Value) value.Value {
	if !env.Allocate(value.Size(args[0])) {
		return value.BadData
	}
	if list, ok := args[0].(value.List); ok {
		list = slices.Clone(list)
		slices.Reverse(list)
		return list
	}
	runes := []rune(str(args[0]))
	slices.Reverse(runes)
	return value.String(runes)
}

func keys(env *Env, args []value.Value) value.Value {
	return env.listOf(slices.Sorted(maps.Keys(properties(env, args).(value.Map))))
}
