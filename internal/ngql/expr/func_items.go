package expr

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// itemFunctions make a list or a set from another. The result is of the kind of the first argument.
var itemFunctions = map[string]function{
	"setadd": {params: takes(collections, anyKind), seesNull: true, body: addItem},
	"erase": {params: takes(collections, anyKind), body: func(env *Env, args []value.Value) value.Value {
		return without(env, args[0], args[1:])
	}},
	"replace": {params: takes(strs|collections, anyKind, anyKind), body: func(env *Env, args []value.Value) value.Value {
		if value.KindOf(args[0]) == value.KindString {
			return replaceText.invoke(env, args)
		}
		items, _ := value.Items(args[0])
		replaced := slices.Clone(items)
		for i, item := range items {
			if value.Equal(item, args[1]) && env.nest(args[2]) {
				replaced[i] = args[2]
			}
		}
		return env.like(args[0], replaced)
	}},
}

// like returns items as a set if model is one, and otherwise as a list.
func (e *Env) like(model value.Value, items value.List) value.Value {
	if value.KindOf(model) == value.KindSet {
		return e.setOf(items)
	}
	if !e.reserveList(int64(len(items))) {
		return value.BadData
	}
	return items
}

// addItem appends an item that is not there yet. NULL counts as an empty set, so that the UPSERT
// which creates a record keeps its item too.
func addItem(env *Env, args []value.Value) value.Value {
	collection, item := args[0], args[1]
	if collection == (value.Null{}) {
		collection = value.Set{}
	}
	items, ok := value.Items(collection)
	switch {
	case !ok:
		return mismatch(collection)
	case value.IsAbsent(item) || slices.ContainsFunc(items, func(v value.Value) bool { return value.Equal(v, item) }):
		return collection
	case !env.nest(item):
		return value.BadData
	}
	return env.like(collection, append(slices.Clip(items), item))
}

// union is the operator + on a set, which adds the items of a list or a set, or else one item.
func union(env *Env, set value.Set, more value.Value) value.Value {
	items, ok := value.Items(more)
	if !ok {
		items = []value.Value{more}
	}
	if !env.nest(more) {
		return value.BadData
	}
	return env.setOf(slices.Concat(value.List(set), items))
}

// without returns a list or a set less every item that equals an unwanted one.
func without(env *Env, collection value.Value, unwanted []value.Value) value.Value {
	if !env.touch(collection) || !env.Allocate(value.SizeOfAll(unwanted)) {
		return value.BadData
	}
	var index value.Index
	for _, item := range unwanted {
		index.Add(item)
	}
	items, _ := value.Items(collection)
	return env.like(collection, slices.DeleteFunc(append(value.List{}, items...), func(item value.Value) bool {
		_, found := index.Find(item)
		return found
	}))
}
