package manifest

import (
	"cmp"
	"slices"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/resource"
)

// This file has the problems that lie between resources, each of which is fine by itself.

// index says who speaks of what, whether or not it could be applied.
type index struct {
	definers map[definition][]*Resource
	mentions map[record][]position
	// records holds the keys of mentions, in the order of the files.
	records []record
}

// definition is a tag or an edge type, or without a name the space itself.
type definition struct {
	space graphstore.SpaceRef
	name  string
}

func definitionOf(r *Resource) definition {
	if r.owner().Kind == v1alpha1.GraphSpaceKind {
		return definition{space: r.spec.Space}
	}
	return definition{r.spec.Space, r.spec.Defines}
}

// position finds an entry again. The entries of a large repository would not fit in memory at once.
type position struct {
	*Resource
	item, part int32
	isEdge     bool
}

type mention struct {
	*Resource
	entry
	name graphstore.Key
}

func (p position) mention() mention {
	e := p.entriesOf(int(p.item))[p.part]
	key, _ := e.key()
	return mention{p.Resource, e, key}
}

func (s *Set) index() index {
	items := 0
	for _, r := range s.Resources {
		items += r.itemCount()
	}
	x := index{definers: map[definition][]*Resource{}, mentions: make(map[record][]position, items), records: make([]record, 0, items)}
	for _, r := range s.Resources {
		if r.spec.Defines != "" {
			x.definers[definitionOf(r)] = append(x.definers[definitionOf(r)], r)
		}
		for item := range r.itemCount() {
			for part, e := range r.entriesOf(item) {
				if key, ok := e.key(); ok {
					x.mention(recordOf(r.spec.Space, key), position{r, int32(item), int32(part), e.kind == graphstore.EdgeType})
				}
			}
		}
	}
	return x
}

func (x *index) mention(at record, p position) {
	earlier := x.mentions[at]
	if earlier == nil {
		x.records = append(x.records, at)
	}
	x.mentions[at] = append(earlier, p)
}

func (x *index) mentionsOf(at record) []mention {
	mentions := make([]mention, len(x.mentions[at]))
	for i, p := range x.mentions[at] {
		mentions[i] = p.mention()
	}
	return mentions
}

func (v *validator) checkDefinitions() {
	for _, r := range v.Resources {
		definers := v.definers[definitionOf(r)]
		if r.spec.Defines == "" || definers[len(definers)-1] == r {
			continue
		}
		switch last := definers[len(definers)-1]; {
		case len(v.outcomes[r].Receipt.Conflicts) > 0:
			v.add(r.problem(Error, "spec", "%s at %s defines %s too, and differently; make the two agree, or delete one", last, last.Place, r.spec.Defines))
		case v.outcomes[last].Err == nil:
			v.add(r.problem(Warning, "spec", "%s at %s defines %s too; delete one", last, last.Place, r.spec.Defines))
		}
	}
}

// winners returns, for each resource, who has displaced its declarations.
func (v *validator) winners() map[*Resource]map[record]*Resource {
	winners := map[*Resource]map[record]*Resource{}
	for r, outcome := range v.outcomes {
		if len(outcome.Receipt.Conflicts) == 0 {
			continue
		}
		byText := map[string]record{}
		for _, key := range outcome.Receipt.Declared {
			byText[key.String()] = recordOf(r.spec.Space, key)
		}
		winners[r] = map[record]*Resource{}
		for _, conflict := range outcome.Receipt.Conflicts {
			winners[r][byText[conflict.Record]] = v.byOwner[conflict.With]
		}
	}
	return winners
}

func (v *validator) checkDeclarations() {
	winners := v.winners()
	for _, at := range v.records {
		if len(v.mentions[at]) == 1 {
			continue
		}
		mentions := v.mentionsOf(at)
		declarations := slices.DeleteFunc(slices.Clone(mentions), func(m mention) bool { return m.isOperation() || m.ifNotExists })
		if len(declarations) == 0 {
			continue
		}
		var winner *Resource
		for _, m := range declarations {
			winner = cmp.Or(winners[m.Resource][at], winner)
		}
		ruler := declarations[len(declarations)-1]
		if winner != nil {
			ruler = declarations[max(0, slices.IndexFunc(declarations, func(m mention) bool { return m.Resource == winner }))]
		}
		for _, m := range mentions {
			v.compare(m, ruler, winners[m.Resource][at] != nil)
		}
	}
}

// compare judges a mention of a record beside the declaration that rules it.
func (v *validator) compare(m, ruler mention, isDisplaced bool) {
	if m.ifNotExists || m.Resource == ruler.Resource && (m.isOperation() || m.field == ruler.field) {
		return
	}
	field, there := m.bodyField, ruler.placeOf(ruler.bodyField)
	if m.kind == graphstore.EdgeType && !m.isOperation() {
		field = m.field
	}
	switch {
	case m.isOperation():
		if !v.follows(m.Resource, ruler.Resource) && !v.follows(ruler.Resource, m.Resource) && v.outcomes[m.Resource].Err == nil && m.isUpsert() {
			v.add(m.problem(Warning, field, "%s at %s declares %s, and undoes this if it happens to run later; add it to dependsOn", ruler.Resource, there, m.name))
		}
	case m.Resource == ruler.Resource:
		v.add(m.problem(Warning, field, "line %d declares %s again, and only the last counts; remove one", there.Line, m.name))
	case isDisplaced:
		v.add(m.problem(Error, field, "%s at %s declares %s too, with other values, so one of them would be Superseded; make the two agree, or delete one",
			ruler.Resource, there, m.name))
	default:
		v.add(m.problem(Warning, field, "%s at %s declares %s too; delete one", ruler.Resource, there, m.name))
	}
}

// follows reports whether dependsOn leads from one resource to another.
func (s *Set) follows(from, to *Resource) bool {
	visited := map[*Resource]bool{from: true}
	for queue := []*Resource{from}; len(queue) > 0; queue = queue[1:] {
		for _, owner := range queue[0].spec.Dependencies() {
			next := s.byOwner[owner]
			if next == to {
				return true
			}
			if next != nil && !visited[next] {
				visited[next], queue = true, append(queue, next)
			}
		}
	}
	return false
}

// maxSuggestions bounds the unknown names that are each compared with every known one.
const maxSuggestions = 100

// checkEdges only warns of a dangling edge: it is stored, and its vertex may come from an import.
func (v *validator) checkEdges() {
	isVertex, vids := map[record]bool{}, map[graphstore.SpaceRef][]string{}
	for _, at := range v.records {
		if !v.mentions[at][0].isEdge {
			isVertex[record{space: at.space, vid: at.vid}] = true
			vids[at.space] = append(vids[at.space], at.vid)
		}
	}
	for _, p := range v.eachProjected() {
		for key := range p.Records() {
			if vertex := (record{space: p.spec.Space, vid: resource.VIDText(key.VID)}); key.Kind() == graphstore.Tag {
				isVertex[vertex], vids[vertex.space] = true, append(vids[vertex.space], vertex.vid)
			}
		}
	}
	dangling := 0
	for _, at := range v.records {
		first := v.mentions[at][0]
		if !first.isEdge || len(v.definers[definition{space: at.space}]) == 0 {
			continue
		}
		for i, vid := range []string{at.vid, at.dst} {
			if isVertex[record{space: at.space, vid: vid}] {
				continue
			}
			cure := ""
			if dangling++; dangling <= maxSuggestions {
				cure = diag.Suggest(vid, vids[at.space])
			}
			m := first.mention()
			v.add(m.problem(Warning, m.ends[i].field, "the edge dangles: these files have no vertex %q%s", vid, cure))
		}
	}
}
