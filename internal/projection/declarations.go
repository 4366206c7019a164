package projection

import (
	"hash/maphash"
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// recordID tells the records of a space apart. 7 and "7" are one VID.
type recordID struct {
	schema, vid, dst string
	rank             int64
}

func idOf(key graphstore.Key) recordID {
	return recordID{key.Schema, resource.VIDText(key.VID), resource.VIDText(key.Dst), key.Rank}
}

var hashSeed = maphash.MakeSeed()

// declaration is a record as some objects declare it, all with the same values. What holds for one of
// them holds for all, so a change to a record that thousands declare needs a look at only one.
type declaration struct {
	key graphstore.Key
	// values is a hash that is the same for equal values.
	values uint64
	// first is one of the objects. Most have no others, and a map would be most of their memory.
	first  *object
	others map[*object]struct{}
	// asOf is the store revision up to which the rest is known.
	asOf       int64
	conflict   *graphstore.Conflict
	hasDrifted bool
}

func (d *declaration) add(o *object) {
	switch {
	case d.first == nil || d.first == o:
		d.first = o
	case d.others == nil:
		d.others = map[*object]struct{}{o: {}}
	default:
		d.others[o] = struct{}{}
	}
}

func (d *declaration) remove(o *object) {
	if d.first == o {
		d.first = nil
		for d.first = range d.others {
			break
		}
		o = d.first
	}
	delete(d.others, o)
}

// objects yields first, and then the others.
func (d *declaration) objects(yield func(*object) bool) {
	if d.first != nil && yield(d.first) {
		maps.Keys(d.others)(yield)
	}
}

// declarationIndex holds the declarations of a Projection's objects.
type declarationIndex struct {
	byRecord map[recordID][]*declaration
	// disturbed has those that are in conflict or have drifted.
	disturbed map[*declaration]struct{}
}

// replace notes what an object declares, by its receipt. valuesOf gives the hash for each record.
func (x *declarationIndex) replace(o *object, receipt graphstore.Receipt, valuesOf func(recordID) uint64) {
	x.remove(o)
	conflicts := map[string]*graphstore.Conflict{}
	for i, conflict := range receipt.Conflicts {
		conflicts[conflict.Record] = &receipt.Conflicts[i]
	}
	drifted := map[graphstore.Key]bool{}
	for _, key := range receipt.Drifted {
		drifted[key] = true
	}
	o.declarations = make([]*declaration, len(receipt.Declared))
	for i, key := range receipt.Declared {
		d := x.find(key, valuesOf(idOf(key)))
		d.add(o)
		o.declarations[i] = d
		if receipt.AsOf < d.asOf {
			continue
		}
		d.asOf, d.conflict, d.hasDrifted = receipt.AsOf, nil, drifted[key]
		if len(conflicts) > 0 {
			d.conflict = conflicts[key.String()]
		}
		if delete(x.disturbed, d); d.conflict != nil || d.hasDrifted {
			x.disturbed[d] = struct{}{}
		}
	}
}

// find returns a declaration, which it adds if need be.
func (x *declarationIndex) find(key graphstore.Key, values uint64) *declaration {
	id := idOf(key)
	if i := slices.IndexFunc(x.byRecord[id], func(d *declaration) bool { return d.values == values }); i >= 0 {
		return x.byRecord[id][i]
	}
	d := &declaration{key: key, values: values}
	x.byRecord[id] = append(x.byRecord[id], d)
	return d
}

func (x *declarationIndex) remove(o *object) {
	for _, d := range o.declarations {
		if d.remove(o); d.first != nil {
			continue
		}
		id := idOf(d.key)
		delete(x.disturbed, d)
		if x.byRecord[id] = slices.DeleteFunc(x.byRecord[id], func(other *declaration) bool { return other == d }); len(x.byRecord[id]) == 0 {
			delete(x.byRecord, id)
		}
	}
	o.declarations = nil
}
