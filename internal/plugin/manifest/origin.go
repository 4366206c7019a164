package manifest

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// Origin is where the files speak of a record.
type Origin struct {
	Place
	// Resource is Kind/name.
	Resource string
}

// Origins finds where the files of a Set declare a vertex or an edge.
type Origins struct {
	records map[record]origin
	// tags lists the tags of each vertex, by a record with only its space and VID.
	tags map[record][]string
}

type origin struct {
	// find is put off, since few records are ever asked for.
	find func() Origin
	// isWeak marks an operation or an ifNotExists, to which a plain declaration is preferred.
	isWeak bool
}

// Origins indexes every record of the files, so keep the result. It has those of Projections once the
// Set has been applied.
func (s *Set) Origins() *Origins {
	o := &Origins{records: map[record]origin{}, tags: map[record][]string{}}
	for _, r := range s.Resources {
		for _, e := range r.entries() {
			key, ok := e.key()
			if !ok {
				continue
			}
			field := e.field
			if e.kind == graphstore.Tag {
				field = e.ends[0].field
			}
			o.add(r.spec.Space, key, origin{func() Origin { return Origin{r.placeOf(field), r.String()} }, e.isOperation() || e.ifNotExists})
		}
	}
	for _, p := range s.eachProjected() {
		for key, id := range p.Records() {
			o.add(p.spec.Space, key, origin{find: func() Origin { return p.originOf(id) }})
		}
	}
	return o
}

// add keeps the last plain declaration of a record, which is the one that rules, or else the first mention.
func (o *Origins) add(space graphstore.SpaceRef, key graphstore.Key, from origin) {
	at := recordOf(space, key)
	_, isKnown := o.records[at]
	if !isKnown || !from.isWeak {
		o.records[at] = from
	}
	if !isKnown && key.Kind() == graphstore.Tag {
		vertex := record{space: space, vid: at.vid}
		o.tags[vertex] = append(o.tags[vertex], key.Schema)
	}
}

// Of returns the origin of a record. A key with only a VID stands for the vertex: for the first of
// the preferred tags that it has, or else for its first.
func (o *Origins) Of(space graphstore.SpaceRef, key graphstore.Key, preferred ...string) (Origin, bool) {
	if key.Schema == "" {
		tags := o.tags[record{space: space, vid: resource.VIDText(key.VID)}]
		if len(tags) == 0 {
			return Origin{}, false
		}
		key.Schema = tags[0]
		if i := slices.IndexFunc(preferred, func(tag string) bool { return slices.Contains(tags, tag) }); i >= 0 {
			key.Schema = preferred[i]
		}
	}
	from, ok := o.records[recordOf(space, key)]
	if !ok {
		return Origin{}, false
	}
	return from.find(), true
}
