package cypher

import (
	"cmp"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
	"github.com/asterism-graph/asterism/internal/query/walk"
)

// prepare binds the variables, compiles the conditions that remain, and plans the search.
func (s *search) prepare() error {
	reads := make([][]*variable, len(s.rest))
	for i, e := range s.rest {
		_, reads[i] = s.variablesIn(e, "")
	}
	for _, n := range s.nodes {
		n.bound = true
	}
	for _, l := range s.legs {
		l.variable.bound = true
	}
	for _, c := range s.chains {
		if c.path != nil {
			c.path.bound = true
		}
	}
	for i, e := range s.rest {
		c, err := s.x.Condition(e, s.inlined().resolve)
		if err != nil {
			return err
		}
		s.addTest(s.test(c), reads[i])
	}
	s.start()
	return s.x.Env.Err()
}

func (s *search) start() {
	// To sort a scan, all of it would have to be searched.
	if s.usage.Limit > 0 && !slices.ContainsFunc(s.Nodes, func(n walk.Node) bool { return n.Scan == nil }) {
		s.Order = nil
	}
	s.found = walk.NewMatcher(s.g.Walk, s.Pattern, s.tests)
}

func (s *search) addTest(holds func() bool, reads []*variable) {
	var nodes []int
	readsEdges := false
	for _, v := range reads {
		if i := s.indexOf(v); i >= 0 {
			nodes, s.Nodes[i].Role = append(nodes, i), max(s.Nodes[i].Role, walk.Tested)
		} else {
			s.Segments[s.legOf(v)].Wanted, readsEdges = true, true
		}
	}
	test := func() bool {
		s.fill(nodes)
		return holds()
	}
	if readsEdges {
		s.lastTests = append(s.lastTests, test)
	} else {
		s.tests = append(s.tests, walk.Test{Nodes: nodes, Holds: test})
	}
}

func (s *search) fill(nodes []int) {
	for _, i := range nodes {
		s.put(s.nodes[i].variable, s.found.Vertex(i))
	}
}

// complete puts the present match in the row, and reports whether it passes the last tests.
func (s *search) complete() bool {
	for i := range s.Segments {
		if v := s.legs[i].variable; s.Segments[i].Wanted {
			step := s.found.Edge(i)
			s.row[v.slot] = session.WalkedEdge(s.g.Neighbor(step.Lane, step.Edge, v.whole), true)
		}
	}
	for _, holds := range s.lastTests {
		if !holds() {
			return false
		}
	}
	if s.fill(s.filled); s.measured != nil {
		s.row[s.measured.slot] = s.standIn(s.measured.kind, int(s.found.Length()+s.otherLegs))
	}
	for _, v := range s.present {
		s.row[v.slot] = s.standIn(v.kind, 0)
	}
	return true
}

// standIn returns a vertex, a list of edges or a path that has the right length, and nothing else of use.
func (s *search) standIn(kind value.Kind, length int) value.Value {
	for p := &s.padding; len(p.Edges) <= length; {
		p.Vertices, p.Edges, s.paddingList = append(p.Vertices, nowhere), append(p.Edges, noEdge), append(s.paddingList, noEdge)
	}
	switch kind {
	case value.KindVertex:
		return nowhere
	case value.KindList:
		return s.paddingList[:length:length]
	}
	return &value.Path{Vertices: s.padding.Vertices[:length+1], Edges: s.padding.Edges[:length]}
}

var (
	nowhere = &value.Vertex{VID: value.Null{}}
	noEdge  = &value.Edge{Src: value.Null{}, Dst: value.Null{}}
)

// emitter returns a function that searches for the row that has been loaded.
func (s *search) emitter(emit exec.Sink) func() error {
	var err error
	visit := func() bool {
		passes := s.complete()
		if err = s.g.Check(); passes && err == nil {
			err = emit(s.row)
		}
		return err == nil
	}
	return func() error {
		s.found.Run(visit)
		if err != nil {
			return err
		}
		return s.g.Check()
	}
}

func (s *search) run(in exec.Stream) exec.Stream {
	return func(emit exec.Sink) error {
		run := s.emitter(emit)
		return in(func(r exec.Row) error {
			if !s.load(s.found, r) {
				return s.g.Check()
			}
			return run()
		})
	}
}

// readInputs returns the variables of the input that the rest of the query reads.
func (s *search) readInputs() (read []*variable) {
	for _, v := range s.named {
		if v.bound && s.usage.of(v.name) != 0 {
			read = append(read, v)
		}
	}
	return read
}

// soleSource returns the only node that depends on the input, if the vertices of many rows can be
// searched from together, and otherwise -1.
func (s *search) soleSource() int {
	var sources []int
	for i, n := range s.Nodes {
		if n.Role == walk.Given {
			sources = append(sources, i)
		}
	}
	for _, list := range s.lists {
		if !list.isConstant {
			sources = append(sources, list.node)
		}
	}
	if len(sources) != 1 || len(s.outer) > 0 ||
		slices.ContainsFunc(s.rest, func(e syntax.Expr) bool { bound, _ := s.variablesIn(e, ""); return bound != nil }) ||
		slices.ContainsFunc(s.readInputs(), func(v *variable) bool { return v.kind != value.KindVertex || v == s.nodes[sources[0]].variable }) {
		return -1
	}
	return sources[0]
}

// runTogether is run with one search for all the rows that agree on keys.
func (s *search) runTogether(source int, keys []*variable) exec.Operator {
	var own *idList
	if i := slices.IndexFunc(s.lists, func(list idList) bool { return list.node == source }); i >= 0 {
		own = &s.lists[i]
		own.isSet = true
	}
	sourcesOf := func(r exec.Row) []walk.ID {
		if own != nil {
			return s.listed(own, r)
		}
		if id, ok := s.idAt(s.nodes[source].variable, r); ok {
			return []walk.ID{id}
		}
		return nil
	}
	return func(in exec.Stream) exec.Stream {
		return func(emit exec.Sink) error {
			groups, firsts := exec.RowSet{Held: s.x.Reserve()}, exec.Table{Held: s.x.Reserve()}
			defer groups.Held.Release()
			defer firsts.Clear()
			var sources [][]walk.ID
			key := make(exec.Row, len(keys))
			err := in(func(r exec.Row) error {
				for i, v := range keys {
					key[i] = r[v.slot]
				}
				n, added, err := groups.Add(key)
				if added {
					sources, err = append(sources, nil), cmp.Or(err, firsts.Add(r))
				}
				more := sourcesOf(r)
				sources[n] = append(sources[n], more...)
				return cmp.Or(err, groups.Held.Add(8*int64(len(more))))
			})
			run := s.emitter(emit)
			for n := 0; n < len(sources) && err == nil; n++ {
				s.found.List(source, sources[n])
				if s.load(s.found, firsts.Rows[n]) {
					err = run()
				}
			}
			return cmp.Or(err, s.g.Check())
		}
	}
}
