package envtest

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/api/v1alpha1"
)

// The model's records are links from a, by their dst.
var modelRecords = []string{"p", "q", "r", "s", "t", "u", "v", "w"}

// modelItem declares n for a record or, with a runID, adds 100 to it. Declared values stay below
// 100, so the hundreds count the operations, and one that ran twice shows.
type modelItem struct {
	dst   string
	n     int
	runID int
}

func (i modelItem) fields() string {
	if i.runID == 0 {
		return link(i.dst, fmt.Sprint(i.n))
	}
	return fmt.Sprintf(`type: link, src: a, dst: %s, upsert: {set: ["n = n + 100"], runID: "%d"}`, i.dst, i.runID)
}

type modelDeclaration struct {
	owner string
	n     int
}

// model is what the store should hold, said as simply as it can be.
type model struct {
	resources    map[string][]modelItem
	declarations map[string][]modelDeclaration // the winner is last
	records      map[string]int
}

// replace gives a resource new items, at most one for a record; none deletes it.
func (m *model) replace(id string, items []modelItem) {
	for _, old := range m.resources[id] {
		at := slices.IndexFunc(items, func(i modelItem) bool { return i.dst == old.dst })
		if old.runID == 0 && (at < 0 || items[at].runID != 0) {
			m.withdraw(id, old.dst, at >= 0)
		}
	}
	for _, item := range items {
		switch {
		case slices.Contains(m.resources[id], item):
		case item.runID != 0:
			m.records[item.dst] += 100
		default:
			others := slices.DeleteFunc(slices.Clone(m.declarations[item.dst]), func(c modelDeclaration) bool { return c.owner == id })
			if joins := len(others) > 0 && len(others) == len(m.declarations[item.dst]) && m.winner(item.dst).n == item.n; !joins {
				m.records[item.dst] = item.n
			}
			m.declarations[item.dst] = append(others, modelDeclaration{id, item.n})
		}
	}
	if m.resources[id] = items; items == nil {
		delete(m.resources, id)
	}
}

func (m *model) withdraw(id, dst string, keep bool) {
	winner := m.winner(dst)
	m.declarations[dst] = slices.DeleteFunc(m.declarations[dst], func(c modelDeclaration) bool { return c.owner == id })
	if len(m.declarations[dst]) == 0 && !keep {
		delete(m.records, dst)
	} else if len(m.declarations[dst]) > 0 && m.winner(dst).n != winner.n {
		m.records[dst] = m.winner(dst).n
	}
}

func (m *model) winner(dst string) modelDeclaration {
	return m.declarations[dst][len(m.declarations[dst])-1]
}

func (m *model) isSuperseded(id string) bool {
	return slices.ContainsFunc(m.resources[id], func(i modelItem) bool { return i.runID == 0 && m.winner(i.dst).n != i.n })
}

func (m *model) rows() string {
	var rows []string
	for _, dst := range slices.Sorted(maps.Keys(m.records)) {
		rows = append(rows, fmt.Sprintf(`"a", %q, %d`, dst, m.records[dst]))
	}
	return strings.Join(rows, "; ")
}

// modelRun makes random moves. Those of one round race each other, and so keep to different
// resources and records, which leaves the model only one outcome to allow.
type modelRun struct {
	*world
	model
	random  *rand.Rand
	runIDs  int
	busy    map[string]bool
	deleted []string
}

func (r *modelRun) reserve(names ...string) bool {
	if slices.ContainsFunc(names, func(name string) bool { return r.busy[name] }) {
		return false
	}
	for _, name := range names {
		r.busy[name] = true
	}
	return true
}

func (r *modelRun) randomItems(id string) []modelItem {
	count := 1
	if strings.HasPrefix(id, "Subgraph") {
		count += r.random.IntN(3)
	}
	var items []modelItem
	for _, at := range r.random.Perm(len(modelRecords))[:count] {
		item := modelItem{dst: modelRecords[at]}
		if old := r.resources[id]; len(items) < len(old) && r.random.IntN(3) == 0 {
			item = old[len(items)]
		} else if r.random.IntN(3) == 0 {
			r.runIDs++
			item.runID = r.runIDs
		} else {
			item.n = 1 + r.random.IntN(3)
		}
		if !slices.ContainsFunc(items, func(other modelItem) bool { return other.dst == item.dst }) {
			items = append(items, item)
		}
	}
	return items
}

func (r *modelRun) changeResource() {
	id := fmt.Sprint([]string{"Edge/e", "Subgraph/s"}[r.random.IntN(2)], r.random.IntN(4))
	var items []modelItem
	if r.resources[id] == nil || r.random.IntN(3) > 0 {
		items = r.randomItems(id)
	}
	touched, fields := []string{id}, []string{}
	for _, item := range slices.Concat(r.resources[id], items) {
		touched = append(touched, item.dst)
	}
	if !r.reserve(touched...) {
		return
	}
	r.t.Logf("%s: %v", id, items)
	for _, item := range items {
		fields = append(fields, item.fields())
	}
	switch {
	case items == nil:
		r.startDeleting(id)
		r.deleted = append(r.deleted, id)
	case strings.HasPrefix(id, "Edge"):
		r.apply(id, fields[0])
	default:
		r.apply(id, edges(fields...))
	}
	r.replace(id, items)
}

func (r *modelRun) writeFromOutside() {
	dst := modelRecords[r.random.IntN(len(modelRecords))]
	if !r.reserve(dst) {
		return
	}
	statement, isDeclared := fmt.Sprintf(`INSERT EDGE link(n) VALUES "a"->%q:(50)`, dst), len(r.declarations[dst]) > 0
	if r.random.IntN(2) == 0 {
		if statement = fmt.Sprintf(`DELETE EDGE link "a"->%q`, dst); !isDeclared {
			delete(r.records, dst)
		}
	} else if !isDeclared {
		r.records[dst] = 50
	}
	r.t.Log(statement)
	r.expect(statement, ``)
}

func (r *modelRun) checkAtRest() {
	for _, id := range r.deleted {
		r.awaitGone(id)
	}
	for id := range r.resources {
		r.awaitStatus(id, fmt.Sprint("superseded=", r.isSuperseded(id)), func(s *v1alpha1.Status) bool {
			if r.isSuperseded(id) {
				return ready(s).Reason == "Superseded" && len(s.Conflicts) > 0
			}
			return ready(s).Status == "True"
		})
	}
	r.expectEventually(allLinks, r.rows())
}

func TestAgainstAModel(t *testing.T) {
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			r := &modelRun{
				world: newWorld(t), random: rand.New(rand.NewPCG(seed, 1)),
				model: model{map[string][]modelItem{}, map[string][]modelDeclaration{}, map[string]int{}},
			}
			for range 50 {
				r.busy, r.deleted = map[string]bool{}, nil
				for range 4 {
					switch move := r.random.IntN(20); {
					case move == 0:
						r.whileDown(r.changeResource)
					case move == 1:
						r.whileDown(r.writeFromOutside)
					case move < 6:
						r.writeFromOutside()
					default:
						r.changeResource()
					}
				}
				r.checkAtRest()
			}
		})
	}
}
