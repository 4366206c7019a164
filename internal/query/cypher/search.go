package cypher

import (
	"cmp"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
	"github.com/asterism-graph/asterism/internal/query/walk"
)

// search matches patterns without listing their paths. It gives each combination of the wanted
// vertices and edges at least once, however many paths join them.
type search struct {
	*translation
	found *walk.Matcher
	tests []walk.Test
	// lastTests read edges, and so wait for a whole match.
	lastTests []func() bool
	// filled has the nodes that the rest of the query reads.
	filled []int
	// present has the variables of which it is only asked whether they are NULL.
	present []*variable
	// isPerPair says that it stands for a shortestPath, and so gives each pair of ends exactly once.
	isPerPair bool
	// measured, unless nil, is the path or the list of edges of which only the least length is read.
	measured *variable
	// otherLegs is how much longer it is than the Measured segment.
	otherLegs int64
	// padding is the longest stand-in so far, as a path and as a list.
	padding     value.Path
	paddingList value.List
}

// planSearch plans the whole MATCH as a search, and reports whether that is both right and worth it.
func (m *matcher) planSearch() (bool, error) {
	hasEdges := slices.ContainsFunc(m.chains, func(c *chain) bool { return c.edges != nil })
	hasPattern := slices.ContainsFunc(m.pending, func(e syntax.Expr) bool { return syntax.Find(e, isPattern) != nil })
	hasPaths := slices.ContainsFunc(m.chains, func(c *chain) bool { return len(c.edges) > 1 || c.isLong() })
	isPerPair, canSearch := m.searchesShortest()
	if m.x.Plain || hasEdges && !m.usage.Set && !isPerPair || !hasPaths && !hasPattern || !canSearch {
		return false, nil
	}
	steps := m.x.CountSteps()
	s := &search{translation: m.translate(m.chains), isPerPair: isPerPair}
	canGive, obstacles := s.chooseWanted(), s.obstacles()
	if !canGive || obstacles != nil {
		if m.x.DropSteps(steps); !canGive || !slices.ContainsFunc(m.chains, (*chain).isLong) || slices.ContainsFunc(m.chains, (*chain).isShortest) {
			return false, nil
		}
		if isBound, err := m.bindFirst(obstacles); !isBound || err != nil {
			return false, err
		}
		m.hasOneRow = false
		return m.planSearch()
	}
	source := -1
	if m.usage.Set && m.usage.Limit == 0 && !isPerPair && (!m.isOptional || !m.hasOneRow && s.filled != nil) {
		source = s.soleSource()
	}
	keys := s.readInputs()
	if source >= 0 && s.Nodes[source].Role == walk.Given {
		s.Nodes[source].Role = walk.Hidden
	}
	if err := s.prepare(); err != nil {
		return false, err
	}
	op := s.run
	if m.poolsRows = source >= 0; m.poolsRows {
		op = s.runTogether(source, keys)
	}
	m.add(m.x.Traced(op, "Search", s.describe(m.chains)...))
	if (m.hasOneRow || source >= 0 && keys == nil) && !m.isOptional && s.found.IsUnique() && !slices.ContainsFunc(s.Segments, func(s walk.Segment) bool { return s.Wanted }) {
		for i, n := range s.nodes {
			if s.Nodes[i].Role == walk.Wanted {
				m.unique = append(m.unique, n.variable)
			}
		}
	}
	return true, nil
}

// searchesShortest reports whether a search can stand in for the shortest paths of the MATCH, if it has
// any: as for any other pattern, or else by giving each pair of ends once, with its distance.
func (m *matcher) searchesShortest() (isPerPair, canSearch bool) {
	i := slices.IndexFunc(m.chains, (*chain).isShortest)
	if i < 0 {
		return false, true
	}
	c, r := m.chains[i], m.chains[i].edges[0]
	if !r.Repeated || r.Properties != nil || slices.ContainsFunc(m.chains, func(other *chain) bool { return other != c && other.edges != nil }) {
		return false, false
	}
	var how use
	for _, v := range []*variable{r.variable, c.path} {
		if v != nil && v.isNamed() {
			how |= m.usage.of(v.name)
		}
	}
	if m.usage.Set && how&^(useNull|useLeastLength) == 0 {
		return false, true
	}
	isPerPair = c.Shortest == "shortestPath" && how&^(useNull|useLeastLength|useLength) == 0
	return isPerPair, isPerPair
}

func isPattern(e syntax.Expr) bool {
	_, ok := e.(*syntax.Pattern)
	return ok
}

// canTestRest reports whether the conditions outside the pattern read no path.
func (s *search) canTestRest() bool { return !slices.ContainsFunc(s.rest, s.needsEachPath) }

func (s *search) needsEachPath(e syntax.Expr) bool {
	_, unbound := s.variablesIn(e, "")
	return !expr.IsPure(e) || slices.ContainsFunc(unbound, func(v *variable) bool { return v.kind == value.KindList || v.kind == value.KindPath })
}

// obstacles returns the conditions that stand in the way of a search: those that it cannot test, and
// those that could find the start of one chain from a match of another, which it cannot use.
func (s *search) obstacles() (list []syntax.Expr) {
	for _, e := range s.rest {
		binary, ok := e.(*syntax.Binary)
		if ok && len(s.chains) > 1 && (binary.Op == "==" || binary.Op == "IN") || s.needsEachPath(e) {
			list = append(list, e)
		}
	}
	return list
}

// chooseWanted marks what the rest of the query reads, and reports whether a search can give that.
func (s *search) chooseWanted() bool {
	for i, n := range s.nodes {
		if n.bound {
			continue
		}
		if !s.usage.Set || s.isPerPair {
			s.Nodes[i].Role = walk.Wanted
		}
		switch how := s.usage.of(n.name); {
		case !n.isNamed() || how == 0:
		case how == useNull:
			s.present = append(s.present, n.variable)
		default:
			s.Nodes[i].Role, s.filled = walk.Wanted, append(s.filled, i)
		}
	}
	for i, l := range s.legs {
		if how := s.usage.of(l.variable.name); l.variable.isNamed() && how != 0 && !l.Repeated {
			s.Segments[i].Wanted = true
		} else if !s.measure(l.variable) {
			return false
		}
	}
	return !slices.ContainsFunc(s.chains, func(c *chain) bool { return c.path != nil && !s.measure(c.path) })
}

// measure reports whether a search can give all that is read of a path or a list of edges.
func (s *search) measure(v *variable) bool {
	how := s.usage.of(v.name)
	if !v.isNamed() || how == 0 {
		return true
	}
	if how == useNull {
		s.present = append(s.present, v)
		return true
	}
	i, others := s.varyingLeg(v)
	if !s.isPerPair && how&^useNull != useLeastLength || s.measured != nil || i < 0 {
		return false
	}
	s.measured, s.otherLegs = v, others
	if s.legs[i].Repeated {
		s.Segments[i].Measured = true
	} else {
		s.otherLegs++
	}
	return true
}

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

// describe returns the detail of the search's step in a plan.
func (s *search) describe(chains []*chain) (detail []any) {
	if s.x.Trace == nil {
		return nil
	}
	for i, c := range chains {
		detail = append(detail, separator(i, "", ", "), c.Pattern)
	}
	detail = append(detail, describeConditions(slices.Concat(s.inside, s.rest))...)
	for i, n := range s.filled {
		detail = append(detail, separator(i, "; finds ", ", "), s.nodes[n].name)
	}
	if s.measured != nil {
		detail = append(detail, "; keeps the depth")
	}
	if s.found.HasCycle() {
		detail = append(detail, "; within strongly connected components")
	}
	return detail
}

func describeConditions(conditions []syntax.Expr) (detail []any) {
	for i, e := range conditions {
		detail = append(detail, separator(i, " WHERE ", " AND "), e)
	}
	return detail
}

func separator(i int, first, later string) string {
	if i == 0 {
		return first
	}
	return later
}

// searchStart returns an operator that puts in n only vertices from which c may match.
func (m *matcher) searchStart(c *chain, n node) exec.Operator {
	s := &search{translation: m.translate([]*chain{c})}
	i := s.indexOf(n.variable)
	s.Nodes[i].Role, s.filled, s.rest = walk.Wanted, []int{i}, nil
	if s.start(); !s.found.IsUnique() {
		return nil
	}
	return m.x.Traced(s.run, "Search", s.describe([]*chain{c})...)
}

// existence compiles a pattern, in the branch f, to a list that is empty only if it has no match.
// It returns nil if no search can tell.
func (f *frame) existence(pattern *syntax.Pattern) (*expr.Expr, error) {
	m, err := f.subquery(pattern, nil)
	if err != nil {
		return nil, err
	}
	m.usage = anyMatch
	s := &search{translation: m.translate(m.chains)}
	if !s.canTestRest() {
		return nil, nil
	}
	if err := s.prepare(); err != nil {
		return nil, err
	}
	var isFound bool
	visit := func() bool {
		isFound = s.complete()
		return !isFound
	}
	exists := f.x.TracedTest(func() bool {
		if isFound = false; s.load(s.found, f.x.Env.Row) {
			s.found.Run(visit)
		}
		return s.g.Check() == nil && isFound
	}, "Exists", s.describe(m.chains)...)
	var some, none value.Value = value.List{value.Null{}}, value.List{}
	return &expr.Expr{Kind: value.KindList, Eval: func(*expr.Env) value.Value {
		if exists() {
			return some
		}
		return none
	}}, nil
}
