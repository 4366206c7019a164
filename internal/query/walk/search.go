package walk

import (
	"iter"
	"slices"
)

// Search finds, breadth first and only as far as it is asked to, the vertices at which the walks
// along a route end. A walk, unlike a path, may use an edge twice.
type Search struct {
	g     *Graph
	route Route
	// order, unless nil, sorts the vertices that are found together.
	order func(a, b ID) int

	seen, scratch Set
	queue         []ID
	// queue[head] is the next vertex to leave. It lies at depth, as do all before levelEnd.
	head, levelEnd int
	depth          int64
	// levelEnds has the end in queue of each level from route.Min on.
	levelEnds []int
	work      int64
	held      int

	// A search that guides another keeps the distances, less route.Min, of the vertices that it has
	// seen, and the sorted levels below route.Min.
	guides    bool
	distances []int32
	levels    [][]ID
}

// NewSearch returns a search that can be started any number of times. With an order, its results
// come in an order that does not depend on how the vertices are numbered.
func NewSearch(g *Graph, route Route, order func(a, b ID) int) *Search {
	return &Search{g: g, route: route, order: order}
}

// Start begins anew, from all the sources at once.
func (s *Search) Start(sources []ID) {
	s.seen.clearOf(s.queue)
	s.queue, s.levels, s.work = s.queue[:0], nil, 0
	for _, v := range sources {
		if !s.seen.Has(v) && s.route.passes(v) {
			s.seen.Add(v)
			s.queue = append(s.queue, v)
		}
	}
	if s.guides && s.route.Min > 0 {
		s.recordLevels()
	} else {
		s.skipLevels()
	}
	s.head, s.levelEnd, s.depth = 0, len(s.queue), s.route.Min
	s.levelEnds = append(s.levelEnds[:0], s.levelEnd)
	s.record(0, s.depth)
	s.account()
}

// stepAll replaces the queue by the vertices that lie one step on, and returns the old one.
func (s *Search) stepAll(spare []ID) []ID {
	level := s.queue
	s.seen.clearOf(level)
	s.queue = spare[:0]
	s.route.prefetch(level)
	for i := 0; i < len(level) && !s.g.stopped; i++ {
		s.leave(level[i])
	}
	return level
}

// skipLevels takes route.Min steps. Each level decides the next, so once one comes round again, which
// Brent's method detects, whole periods are passed over.
func (s *Search) skipLevels() {
	const firstMark = 8
	var spare, marked []ID
	var markedAt int64
	for depth := int64(0); depth < s.route.Min && len(s.queue) > 0 && !s.g.stopped; {
		spare = s.stepAll(spare)
		depth++
		if len(marked) == len(s.queue) && !slices.ContainsFunc(marked, func(v ID) bool { return !s.seen.Has(v) }) {
			depth, marked = s.route.Min-(s.route.Min-depth)%(depth-markedAt), nil
		} else if depth >= max(2*markedAt, firstMark) {
			marked, markedAt = slices.Clone(s.queue), depth
		}
	}
}

// recordLevels takes route.Min steps, or finds that no path can be that long for want of edges.
func (s *Search) recordLevels() {
	var left Set
	edges, bytes := 0, 0
	for depth := int64(0); depth < s.route.Min && len(s.queue) > 0 && !s.g.stopped; depth++ {
		level := s.stepAll(nil)
		for _, v := range level {
			if !left.Has(v) {
				left.Add(v)
				edges += s.degree(v)
			}
		}
		slices.Sort(level)
		s.levels, bytes = append(s.levels, level), bytes+24+4*cap(level)
		s.g.hold(&s.held, bytes)
		if depth >= int64(edges) {
			s.seen.clearOf(s.queue)
			s.queue = nil
		}
	}
}

func (s *Search) degree(v ID) (n int) {
	for i := range s.route.Lanes {
		n += len(s.route.Lanes[i].Ahead.Neighbors(v))
	}
	return n
}

// leave appends the neighbors of v that have not been seen. This is the inner loop of every search.
func (s *Search) leave(v ID) {
	steps := 1
	for i := range s.route.Lanes {
		lane, before := &s.route.Lanes[i], len(s.queue)
		neighbors := lane.Ahead.Neighbors(v)
		var edges []uint32
		if lane.Admit != nil && len(neighbors) > 0 {
			edges = lane.Ahead.Edges(v)
		}
		for j, w := range neighbors {
			if !s.seen.Has(w) && (edges == nil || lane.Admit(edges[j])) && s.route.passes(w) {
				s.seen.Add(w)
				s.queue = append(s.queue, w)
			}
		}
		if steps += len(neighbors); s.order != nil {
			slices.SortFunc(s.queue[before:], s.order)
		}
	}
	s.work += int64(steps)
	s.g.spend(steps)
}

// record notes the depth of the vertices from queue[from] on.
func (s *Search) record(from int, depth int64) {
	if !s.guides {
		return
	}
	for _, v := range s.queue[from:] {
		s.distances = reaching(s.distances, v)
		s.distances[v] = int32(depth - s.route.Min)
	}
}

func (s *Search) account() {
	s.g.hold(&s.held, 8*(len(s.seen.words)+len(s.scratch.words))+4*cap(s.queue)+4*len(s.distances)+8*cap(s.levelEnds))
}

func (s *Search) isDone() bool {
	return s.head == len(s.queue) || s.depth >= s.route.Max || s.g.stopped
}

// advance goes on to the end of the level, or until one more vertex would take its work past allowance.
// It reports whether it finished the level.
func (s *Search) advance(allowance int64) bool {
	if last := len(s.levelEnds) - 1; s.head == 0 || last > 0 && s.head == s.levelEnds[last-1] {
		s.route.prefetch(s.queue[s.head:s.levelEnd])
	}
	before := len(s.queue)
	for ; s.head < s.levelEnd && !s.g.stopped; s.head++ {
		if allowance != Unbounded && s.work+int64(s.degree(s.queue[s.head])) > allowance {
			break
		}
		s.leave(s.queue[s.head])
	}
	s.record(before, s.depth+1)
	if s.account(); s.head < s.levelEnd {
		return false
	}
	s.arrange(s.queue[s.levelEnd:])
	s.depth, s.levelEnd = s.depth+1, len(s.queue)
	s.levelEnds = append(s.levelEnds, s.levelEnd)
	return true
}

// arrange sorts a large level by ID, if no order is asked for. Whatever is then read of its vertices
// lies in order in memory, which on a graph beyond the processor's cache is several times as fast.
func (s *Search) arrange(level []ID) {
	if s.order == nil && len(level) > len(s.seen.words) {
		s.scratch.sort(level)
	}
}

// grow advances for as long as its work stays within allowance.
func (s *Search) grow(allowance int64) {
	for more := true; more && s.work < allowance && !s.isDone(); {
		more = s.advance(allowance)
	}
}

// All yields each end once, with the length of the shortest walk to it, nearest first.
func (s *Search) All() iter.Seq2[ID, int64] {
	return func(yield func(ID, int64) bool) {
		for ends, length := range s.Levels() {
			for _, v := range ends {
				if !s.g.spend(1) || !yield(v, length) {
					return
				}
			}
		}
	}
}

// Levels is All, with the ends of one length together.
func (s *Search) Levels() iter.Seq2[[]ID, int64] {
	return func(yield func([]ID, int64) bool) {
		for level, start := 0, 0; !s.g.stopped; level++ {
			if level == len(s.levelEnds) && (s.isDone() || !s.advance(Unbounded)) {
				return
			}
			if !yield(s.queue[start:s.levelEnds[level]], s.route.Min+int64(level)) {
				return
			}
			start = s.levelEnds[level]
		}
	}
}

// distance returns the length of the shortest walk to v, if v has been seen, and otherwise a lower bound.
func (s *Search) distance(v ID) (length int64, isKnown bool) {
	switch {
	case s.seen.Has(v):
		return s.route.Min + int64(s.distances[v]), true
	case s.isDone():
		return Unbounded, false
	}
	return s.depth + 1, false
}

// hasWalk reports whether a walk of least to most steps may end at v, where least is at most route.Min.
func (s *Search) hasWalk(v ID, least, most int64) bool {
	for depth := max(least, 0); depth < int64(len(s.levels)) && depth <= most; depth++ {
		if _, found := slices.BinarySearch(s.levels[depth], v); found {
			return true
		}
	}
	length, _ := s.distance(v)
	return length <= most && length != Unbounded
}
