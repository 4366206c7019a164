package walk

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

type unlimited struct{}

func (unlimited) Tick(int64) bool { return true }
func (unlimited) Hold(int64) bool { return true }

// adjacency has the edges of one type, by their near end.
type adjacency struct{ neighbors, edges [][]ID }

func (a *adjacency) Neighbors(v ID) []ID { return a.neighbors[v] }
func (a *adjacency) Edges(v ID) []uint32 { return a.edges[v] }
func (a *adjacency) Prefetch([]ID)       {}

func newAdjacency(vertices int, edges [][2]ID, near int) *adjacency {
	a := &adjacency{make([][]ID, vertices), make([][]ID, vertices)}
	for far := range ID(vertices) {
		for i, e := range edges {
			if v := e[near]; e[1-near] == far {
				a.neighbors[v], a.edges[v] = append(a.neighbors[v], far), append(a.edges[v], ID(i))
			}
		}
	}
	return a
}

// trial is a random pattern on a random graph with self-loops and parallel edges.
type trial struct {
	*rand.Rand
	Pattern
	graph    *Graph
	vertices int
	out, in  [2]*adjacency
	tests    [][2]int // nodes that must differ
	lists    map[int][]ID
	at       []ID
}

func newTrial(seed uint64) *trial {
	t := &trial{Rand: rand.New(rand.NewPCG(seed, 1)), lists: map[int][]ID{}}
	t.vertices = 2 + t.IntN(5)
	size := []int64{0, 5, 1000}[t.IntN(3)]
	t.graph = &Graph{Budget: unlimited{}, Size: func() int64 { return size }}
	for kind, most := range []int{8, 3} {
		edges := make([][2]ID, 1+t.IntN(most))
		for i := range edges {
			edges[i] = [2]ID{t.vertex(), t.vertex()}
		}
		t.out[kind], t.in[kind] = newAdjacency(t.vertices, edges, 0), newAdjacency(t.vertices, edges, 1)
	}
	if t.IntN(2) == 0 {
		t.Order = func(a, b ID) int { return cmp.Compare(b, a) }
	}
	for range 1 + t.IntN(4) {
		n := Node{Role: []Role{Hidden, Hidden, Wanted, Given}[t.IntN(4)], Cost: 1 + t.IntN(3), Accept: t.filter()}
		if n.Role != Given && t.IntN(3) > 0 {
			n.Scan = slices.Values([]ID{0, 1, 2, 3, 4, 5}[:t.vertices])
		}
		t.Nodes = append(t.Nodes, n)
	}
	t.at = make([]ID, len(t.Nodes))
	for range 1 + t.IntN(3) {
		t.Segments = append(t.Segments, Segment{Route: t.route(), From: t.IntN(len(t.Nodes)), To: t.IntN(len(t.Nodes)), Chain: t.IntN(4) / 3})
	}
	return t
}

func (t *trial) vertex() ID { return ID(t.IntN(t.vertices)) }

func (t *trial) filter() func(uint32) bool {
	if refused := t.vertex(); t.IntN(4) == 0 {
		return func(n uint32) bool { return n != refused }
	}
	return nil
}

func (t *trial) route() Route {
	lengths := [][2]int64{{1, 1}, {1, 1}, {1, Unbounded}, {1, Unbounded}, {0, Unbounded}, {0, 2}, {1, 3}, {2, 2}, {2, Unbounded}, {3, 4}, {0, 0}}[t.IntN(11)]
	r := Route{Min: lengths[0], Max: lengths[1], Undirected: t.IntN(4) == 0, Through: t.filter()}
	for _, kind := range [][]int{{0}, {0}, {1}, {0, 1}}[t.IntN(4)] {
		lane := Lane{Type: kind, Ahead: t.out[kind], Back: t.in[kind], Admit: t.filter(), Rank: func(e uint32) int64 { return int64(e) }}
		if r.Lanes = append(r.Lanes, lane); r.Undirected {
			lane.Ahead, lane.Back, lane.Incoming = lane.Back, lane.Ahead, true
			r.Lanes = append(r.Lanes, lane)
		}
	}
	if t.IntN(2) == 0 {
		return r.Reversed()
	}
	return r
}

// rebind changes some of the inputs, so that what was kept from the last run is partly out of date.
func (t *trial) rebind(s *bindings) {
	for i, n := range t.Nodes {
		if n.Role == Given && t.IntN(2) == 0 {
			t.at[i] = t.vertex()
			s.Bind(i, t.at[i])
		} else if n.Role != Given && n.Scan == nil && (t.lists[i] == nil || t.IntN(3) == 0) {
			t.lists[i] = slices.Compact([]ID{t.vertex(), t.vertex()})
			s.List(i, t.lists[i])
		}
	}
}

// enumerate visits every match of the pattern, path by path. It reports false if there are too many.
func (t *trial) enumerate(visit func(at []ID, paths [][]Step)) bool {
	at, paths, work := slices.Clone(t.at), make([][]Step, len(t.Segments)), 0
	var follow func(i int, v ID)
	begin := func(i int) {
		if i == len(t.Segments) {
			visit(at, paths)
		} else if s := t.Segments[i]; s.passes(at[s.From]) {
			follow(i, at[s.From])
		}
	}
	follow = func(i int, v ID) {
		s := &t.Segments[i]
		if work++; work > 50_000 {
			return
		}
		if int64(len(paths[i])) >= s.Min && v == at[s.To] {
			begin(i + 1)
		}
		for l := range s.Lanes {
			for j, w := range s.Lanes[l].Ahead.Neighbors(v) {
				step := Step{&s.Lanes[l], s.Lanes[l].Ahead.Edges(v)[j], v, w}
				isFree := int64(len(paths[i])) < s.Max && s.takes(step)
				for k, path := range paths {
					isFree = isFree && (t.Segments[k].Chain != s.Chain || !slices.ContainsFunc(path, func(used Step) bool { return nameOf(used) == nameOf(step) }))
				}
				if isFree {
					paths[i] = append(paths[i], step)
					follow(i, w)
					paths[i] = paths[i][:len(paths[i])-1]
				}
			}
		}
	}
	var place func(i int)
	place = func(i int) {
		if i == len(at) {
			if !slices.ContainsFunc(t.tests, func(pair [2]int) bool { return at[pair[0]] == at[pair[1]] }) {
				begin(0)
			}
			return
		}
		n := t.Nodes[i]
		for v := range ID(t.vertices) {
			if (n.Accept == nil || n.Accept(v)) && (n.Scan != nil || n.Role == Given && v == t.at[i] || slices.Contains(t.lists[i], v)) {
				at[i] = v
				place(i + 1)
			}
		}
	}
	place(0)
	return work <= 50_000
}

func nameOf(s Step) [2]int { return [2]int{s.Lane.Type, int(s.Edge)} }

// answer spells the wanted parts of a match.
func (t *trial) answer(vertex func(int) ID, edge func(int) Step) string {
	var parts []int
	for i, n := range t.Nodes {
		if n.Role == Wanted {
			parts = append(parts, int(vertex(i)))
		}
	}
	for i, s := range t.Segments {
		if s.Wanted {
			parts = append(parts, edge(i).Lane.Type, int(edge(i).Edge))
		}
	}
	return fmt.Sprint(parts)
}

func keepLeast(lengths map[string]int64, key string, length int64) {
	if old, ok := lengths[key]; !ok || length < old {
		lengths[key] = length
	}
}

func TestMatcherAgreesWithEnumeration(t *testing.T) {
	matched := 0
	for seed := range uint64(trials) {
		tr := newTrial(seed)
		measured := tr.IntN(2 * len(tr.Segments))
		for i := range tr.Segments {
			s := &tr.Segments[i]
			s.Measured = i == measured
			s.Wanted = !s.Measured && s.Min == 1 && s.Max == 1 && tr.IntN(3) == 0
		}
		var m *Matcher
		var tests []Test
		if a, b := tr.IntN(len(tr.Nodes)), tr.IntN(len(tr.Nodes)); a != b && tr.IntN(3) == 0 {
			tr.Nodes[a].Role, tr.Nodes[b].Role = max(tr.Nodes[a].Role, Tested), max(tr.Nodes[b].Role, Tested)
			tr.tests, tests = [][2]int{{a, b}}, []Test{{[]int{a, b}, func() bool { return m.Vertex(a) != m.Vertex(b) }}}
		}
		m = NewMatcher(tr.graph, tr.Pattern, tests)
		for run := range 4 {
			tr.rebind(m.bindings)
			want, got, visits := map[string]int64{}, map[string]int64{}, 0
			if !tr.enumerate(func(at []ID, paths [][]Step) {
				length := 0
				if measured < len(paths) {
					length = len(paths[measured])
				}
				keepLeast(want, tr.answer(func(i int) ID { return at[i] }, func(i int) Step { return paths[i][0] }), int64(length))
			}) {
				break
			}
			m.Run(func() bool {
				keepLeast(got, tr.answer(m.Vertex, m.Edge), m.Length())
				visits++
				return true
			})
			if !maps.Equal(got, want) || m.IsUnique() && visits != len(got) {
				t.Fatalf("seed %d, run %d: got %v in %d visits, want %v\n%+v", seed, run, got, visits, want, tr.Pattern)
			}
			matched += min(len(want), 1)
		}
	}
	if matched < trials/2 {
		t.Errorf("only %d runs had a match", matched)
	}
}

const trials = 3000

func TestListerLosesNoPath(t *testing.T) {
	for seed := range uint64(trials) {
		tr := newTrial(seed)
		s := tr.Segments[0]
		tr.Nodes[s.From].Role, tr.Nodes[s.From].Scan = Given, nil
		l := NewLister(tr.graph, tr.Pattern, 0, false, AllPaths)
		spell := func(steps []Step) (text string) {
			for _, step := range steps {
				text += fmt.Sprint(nameOf(step), step.To)
			}
			return text
		}
		for run := range 3 {
			tr.rebind(l.bindings)
			want, got, last := map[string]bool{}, map[string]bool{}, 0
			if !tr.enumerate(func(_ []ID, paths [][]Step) { want[spell(paths[0])] = true }) {
				break
			}
			l.Each(nil, func(steps []Step) bool {
				if got[spell(steps)] || len(steps) < last {
					t.Fatalf("seed %d, run %d: %s comes twice, or after a longer path", seed, run, spell(steps))
				}
				got[spell(steps)], last = true, len(steps)
				return true
			})
			for path := range want {
				if !got[path] {
					t.Fatalf("seed %d, run %d: %s is missing\n%+v", seed, run, path, tr.Pattern)
				}
			}
		}
	}
}

func TestSearchSkipsWholePeriods(t *testing.T) {
	// A tail of two vertices, then a ring of five.
	edges := [][2]ID{{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 5}, {5, 6}, {6, 2}}
	for _, steps := range []int64{2, 9, 13, 14, 40, 1_000_000_003, Unbounded} {
		s := NewSearch(&Graph{Budget: unlimited{}}, Route{Lanes: []Lane{{Ahead: newAdjacency(7, edges, 0)}}, Min: steps, Max: steps}, nil)
		s.Start([]ID{0})
		if got, want := maps.Collect(s.All()), map[ID]int64{2 + ID((steps-2)%5): steps}; !maps.Equal(got, want) {
			t.Errorf("%d steps lead to %v, want %v", steps, got, want)
		}
	}
}
