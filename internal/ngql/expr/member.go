package expr

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// A list gets a hash table once it has been searched often enough to pay for one.
const (
	hashedItems    = 32
	hashedSearches = 8
)

// searchedList is a list that IN has lately looked through. Lists never change, so its address names it.
type searchedList struct {
	items    []value.Value
	searches int
	keys     keySet
}

// keySet holds strings, ints and vertices, which are equal only to their own kind or to a float.
type keySet map[memberKey]bool

type memberKey struct {
	value.Value
	isVertex bool
}

func keyOf(v value.Value) (memberKey, bool) {
	switch v := v.(type) {
	case value.String, value.Int:
		return memberKey{Value: v}, true
	case *value.Vertex:
		return memberKey{v.VID, true}, true
	}
	return memberKey{}, false
}

// newKeySet returns nil if an item is of another kind.
func newKeySet(items []value.Value) keySet {
	keys := make(keySet, len(items))
	for _, item := range items {
		key, ok := keyOf(item)
		if !ok {
			return nil
		}
		keys[key] = true
	}
	return keys
}

// memberByKey is member with the keys of the collection, which may be nil.
func memberByKey(env *Env, item, collection value.Value, keys keySet) value.Value {
	if key, ok := keyOf(item); ok && keys != nil && env.touch(item) {
		return value.Bool(keys[key])
	}
	return memberByScan(env, item, collection)
}

// memberOfConstant is member for a list of VIDs or the like, which is hashed at once.
func memberOfConstant(items []value.Value) operator {
	keys := newKeySet(items)
	return func(env *Env, item, collection value.Value) value.Value {
		return memberByKey(env, item, collection, keys)
	}
}

// member is the operator IN.
func member(env *Env, item, collection value.Value) value.Value {
	items, _ := Items(collection)
	if len(items) < hashedItems {
		return memberByScan(env, item, collection)
	}
	i := slices.IndexFunc(env.searched[:], func(list searchedList) bool { return len(list.items) == len(items) && &list.items[0] == &items[0] })
	if i < 0 {
		i, env.nextSearched = env.nextSearched, (env.nextSearched+1)%len(env.searched)
		env.searched[i] = searchedList{items: items}
	}
	list := &env.searched[i]
	if list.searches++; list.searches == hashedSearches && env.touch(collection) {
		list.keys = newKeySet(items)
	}
	return memberByKey(env, item, collection, list.keys)
}

func memberByScan(env *Env, item, collection value.Value) value.Value {
	items, ok := Items(collection)
	m, isMap := collection.(value.Map)
	switch {
	case !ok && !isMap:
		return truth(env, mismatch(collection))
	case value.IsNull(item) || !env.touch(collection):
		return value.Null{}
	case isMap:
		name, isString := item.(value.String)
		return value.Bool(isString && m[string(name)] != nil)
	case slices.ContainsFunc(items, func(v value.Value) bool { return value.Equal(item, v) }):
		return value.Bool(true)
	case slices.ContainsFunc(items, value.IsNull):
		return value.Null{}
	}
	return value.Bool(false)
}
