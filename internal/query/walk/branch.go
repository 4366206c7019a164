package walk

import "slices"

// branch is a route, and the tree at its far end.
//
// Whether a path leads from a vertex to an end is first found out by searching ahead from that vertex.
// The work that this takes pays for as much of a search back from all the ends at once, the guide.
// So one question costs about what a search from both sides does, and any number of them cost about
// two searches of the whole graph.
type branch struct {
	tree
	segment *Segment
	route   Route
	cycle   *cycle
	// inputs are the times of the last changes to the nodes of the tree. All below is as of asOf.
	inputs []*int64
	asOf   int64

	spent int64
	// ends has the vertices that fit the tree. Finding them last took endsCost.
	ends              []ID
	endsCost          int64
	hasEnds           bool
	guide, back       *Search
	hasGuide, hasBack bool

	// opposite asks the same question from the far end, for when it is the near one that stays put.
	opposite *branch
	lastFrom ID

	// The scratch space of a search ahead.
	own   trail
	seen  Set
	queue []ID
	steps []Step
	held  int
}

func (b *branch) dependsOn(n *node) bool { return slices.Contains(b.inputs, &n.changed) }

// refresh drops what has gone out of date, and reports whether anything had.
func (b *branch) refresh() bool {
	latest := b.epoch
	for _, changed := range b.inputs {
		latest = max(latest, *changed)
	}
	if latest == b.asOf {
		return false
	}
	b.asOf, b.spent, b.hasEnds, b.hasGuide, b.hasBack = latest, 0, false, false, false
	return true
}

func (b *branch) spend(steps int) bool {
	b.spent += int64(steps)
	return b.g.spend(steps)
}

func (b *branch) findEnds() []ID {
	if !b.hasEnds {
		before := b.g.work
		b.ends, b.hasEnds = b.all(false, b.ends[:0]), true
		b.endsCost = b.g.work - before
		b.account()
	}
	return b.ends
}

func (b *branch) account() {
	b.g.hold(&b.held, 4*cap(b.ends)+4*cap(b.queue)+8*len(b.seen.words)+24*cap(b.steps))
}

// starts returns the search for the vertices from which a walk leads to an end.
func (b *branch) starts() *Search {
	if b.refresh(); !b.hasBack {
		if b.back == nil {
			b.back = &Search{g: b.g, route: b.route.Reversed(), order: b.order, guides: b.route.Min > 1}
		}
		b.back.Start(b.findEnds())
		b.hasBack = true
	}
	return b.back
}

// guidePrice estimates what starting the guide would cost.
func (b *branch) guidePrice() int64 {
	switch {
	case b.isFixed || b.hasEnds:
		return 0
	case b.node.isListed():
		return int64(len(b.node.list))
	case b.route.Max == 1 && b.branches == nil:
		return Unbounded // it could say no more than the node does
	case b.cost() == 0:
		return b.endsCost
	}
	return b.g.Size()
}

// invest lets the guide catch up with the work of the searches ahead.
func (b *branch) invest() {
	if !b.hasGuide {
		if b.spent <= b.guidePrice() {
			return
		}
		if b.guide == nil {
			b.guide = &Search{g: b.g, route: b.route.Reversed(), guides: true}
			b.guide.route.Min = 0
		}
		b.guide.Start(b.findEnds())
		b.hasGuide = true
	}
	if b.guide.grow(b.spent); b.route.Min > 1 && b.guide.isDone() && b.spent > 2*b.guide.work {
		b.starts().grow(Unbounded)
	}
}

// least returns a lower bound on the length of a path that has come to v by length steps and goes on to an end.
func (b *branch) least(v ID, length, most int64) int64 {
	if b.hasBack && length < b.route.Min && b.route.Min > 1 && !b.back.hasWalk(v, b.route.Min-length, most-length) {
		return Unbounded
	}
	if !b.hasGuide {
		return length
	}
	rest, _ := b.guide.distance(v)
	return length + min(rest, Unbounded-length)
}

func (b *branch) isHopeless(v ID, length, most int64) bool {
	least := b.least(v, length, most)
	return least > most || least == Unbounded
}

func (b *branch) isEnd(v ID) bool {
	if b.hasGuide {
		rest, _ := b.guide.distance(v)
		return rest == 0
	}
	return b.fits(v)
}

// holds reports whether a path of at most the given length leads from v to an end.
func (b *branch) holds(v ID, most int64) bool {
	if b.cycle != nil {
		if may, isCertain := b.cycle.judge(v, most, b.epoch); isCertain {
			return may
		}
	}
	last := b.lastFrom
	if b.lastFrom = v; b.refresh() && b.isFixed && last == v && b.cycle == nil && b.route.passes(v) {
		if b.opposite == nil {
			n := &node{}
			b.opposite = &branch{tree: tree{bindings: b.bindings, node: n, isFixed: true}, route: b.route.Reversed(), inputs: []*int64{&n.changed}}
		}
		b.bind(b.opposite.node, v)
		return b.opposite.probe(b.node.vertex, attempt{&b.own, most, nil})
	}
	return b.probe(v, attempt{&b.own, most, nil})
}

// attempt is the terms of a search ahead.
type attempt struct {
	// trail has the edges that may not be used.
	trail *trail
	most  int64
	// then, unless nil, has the last word on each end.
	then func(end ID) bool
}

// probe reports whether a path leads from v to an end. It lists paths only up to the route's least
// length: from there on, the shortest way repeats no edge, and a visited set will do.
func (b *branch) probe(v ID, a attempt) bool {
	b.refresh()
	return b.route.passes(v) && b.extend(v, 0, a)
}

func (b *branch) extend(v ID, length int64, a attempt) bool {
	if b.invest(); b.isHopeless(v, length, a.most) {
		return false
	}
	if b.guideFinishes(v, length, a) || b.followsGuide(v, length, a) {
		return true
	}
	// Undirected, the shortest walk back to v would return by the edge that it left by.
	if missing := b.route.Min - length; missing <= 0 || missing == 1 && (!b.route.Undirected || a.most == b.route.Min) {
		return b.flood(v, length, a)
	}
	for i := range b.route.Lanes {
		lane := &b.route.Lanes[i]
		edges := lane.Ahead.Edges(v)
		for j, w := range lane.Ahead.Neighbors(v) {
			step := Step{lane, edges[j], v, w}
			if !b.spend(1) {
				return false
			}
			if a.trail.uses(step) || !b.route.takes(step) {
				continue
			}
			a.trail.push(step)
			found := b.extend(w, length+1, a)
			if a.trail.pop(); found {
				return true
			}
		}
	}
	return false
}

// guided returns the length of the guide's ways from v, if that would complete the attempt.
func (b *branch) guided(v ID, length int64, a attempt) (rest int64, ok bool) {
	if !b.hasGuide || a.then != nil {
		return 0, false
	}
	rest, isKnown := b.guide.distance(v)
	return rest, isKnown && length+rest >= b.route.Min && length+rest <= a.most
}

// guideFinishes reports whether the guide knows a way on from v that has the right length, and that
// cannot use an edge of the trail: each edge of that way leads one step nearer to the ends.
func (b *branch) guideFinishes(v ID, length int64, a attempt) bool {
	rest, ok := b.guided(v, length, a)
	if !ok {
		return false
	}
	mayUse := func(from, to ID) bool {
		far, isKnown := b.guide.distance(from)
		near, _ := b.guide.distance(to)
		return isKnown && near == far-1 && (from == v || far < rest)
	}
	b.g.spend(len(a.trail.steps))
	return !slices.ContainsFunc(a.trail.steps, func(s Step) bool { return mayUse(s.From, s.To) || mayUse(s.To, s.From) })
}

// followsGuide tries one of the guide's ways from v edge by edge, which is far cheaper than a flood.
func (b *branch) followsGuide(v ID, length int64, a attempt) bool {
	rest, ok := b.guided(v, length, a)
	for ; ok && rest > 0; rest-- {
		v, ok = b.stepNearer(v, rest, a.trail)
	}
	return ok
}

// stepNearer returns a neighbor of v that lies at less than rest from the ends, by an edge that the trail lacks.
func (b *branch) stepNearer(v ID, rest int64, taken *trail) (ID, bool) {
	for i := range b.route.Lanes {
		lane := &b.route.Lanes[i]
		edges := lane.Ahead.Edges(v)
		for j, w := range lane.Ahead.Neighbors(v) {
			left, isKnown := b.guide.distance(w)
			if step := (Step{lane, edges[j], v, w}); b.spend(1) && isKnown && left < rest && !taken.uses(step) && b.route.takes(step) {
				return w, true
			}
		}
	}
	return 0, false
}

// flood searches breadth first from v, which a path has reached by length steps.
func (b *branch) flood(v ID, length int64, a attempt) bool {
	b.seen.clearOf(b.queue)
	b.queue = append(b.queue[:0], v)
	b.seen.Add(v)
	// Until v is far enough along to be an end, it may be entered once more.
	mayReturn := length < b.route.Min
	if !mayReturn && b.isEnd(v) && (a.then == nil || a.then(v)) {
		return true
	}
	for head := 0; head < len(b.queue) && length < a.most; b.account() {
		level := b.queue[head:]
		head, length = len(b.queue), length+1
		b.route.prefetch(level)
		for _, from := range level {
			if b.invest(); b.floodFrom(from, length, &mayReturn, a) {
				return true
			}
			if b.g.stopped {
				return false
			}
		}
	}
	return false
}

// floodFrom queues the neighbors of v, which lie at length, and reports whether it found an end.
func (b *branch) floodFrom(v ID, length int64, mayReturn *bool, a attempt) bool {
	b.spend(1)
	for i := range b.route.Lanes {
		lane := &b.route.Lanes[i]
		neighbors := lane.Ahead.Neighbors(v)
		var edges []uint32
		if lane.Admit != nil || len(a.trail.steps) > 0 {
			edges = lane.Ahead.Edges(v)
		}
		for j, w := range neighbors {
			isNew := !b.seen.Has(w)
			if b.spend(1); !isNew && (!*mayReturn || w != b.queue[0]) || b.isHopeless(w, length, a.most) {
				continue
			}
			if edges != nil && (a.trail.uses(Step{Lane: lane, Edge: edges[j]}) || lane.Admit != nil && !lane.Admit(edges[j])) || !b.route.passes(w) {
				continue
			}
			if b.guideFinishes(w, length, a) || b.isEnd(w) && (a.then == nil || a.then(w)) {
				return true
			}
			if !isNew {
				*mayReturn = false
			} else if length < a.most {
				b.seen.Add(w)
				b.queue = append(b.queue, w)
			}
		}
	}
	return false
}
