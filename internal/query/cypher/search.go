package cypher

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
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
	savesWork := (hasPaths || hasPattern) && (!hasEdges || m.usage.Set || isPerPair)
	if m.x.Plain || !canSearch || !savesWork && !m.isShortScan() {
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

// isShortScan reports whether the MATCH is one node or one directed edge, of which it must look at all.
// A search finds each such match once, and on the mirror it decodes only the records that it returns.
func (m *matcher) isShortScan() bool {
	if len(m.chains) != 1 || !m.hasOneRow || m.isOptional || m.usage.Limit > 0 || !m.x.Snapshot.InMemory() {
		return false
	}
	c := m.chains[0]
	isShort := len(c.edges) == 0 || len(c.edges) == 1 && !c.edges[0].Repeated && c.edges[0].Direction != syntax.Both
	return isShort && c.path == nil && !c.isShortest() && m.bestSeed(c).cost >= byValue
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
		if how := s.usage.of(l.variable.name); !l.Repeated && (l.variable.isNamed() && how != 0 || !s.usage.Set && !s.isPerPair) {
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
