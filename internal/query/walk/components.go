package walk

// components finds strongly connected components by Gabow's path-based method, a part of the graph
// at a time. With bridges it finds, in an undirected graph, the parts that no single edge cuts apart.
// Either way, a path that returns to its start stays inside one component.
type components struct {
	g       *Graph
	route   Route
	bridges bool

	// labels has 0 for a vertex not yet seen, its place in open, from 1, or else minus its component.
	labels []int32
	// sizes has the number of vertices in each component.
	sizes []int32
	// cyclic has the vertices that lie on a cycle.
	cyclic Set
	open   []ID
	// roots has the places in open at which the unfinished components begin.
	roots  []int32
	visits []visit
	held   int
}

// visit is how far the depth-first search has got with the edges of a vertex.
type visit struct {
	vertex     ID
	lane, next int32
	// The edge that led here, if bridges are wanted.
	viaType int32
	viaEdge uint32
}

func (c *components) reset() {
	clear(c.labels)
	c.sizes = c.sizes[:0]
	c.cyclic.Clear()
}

// of returns the component of v, or 0 if onCycle has not yet met v.
func (c *components) of(v ID) int32 {
	if int(v) >= len(c.labels) {
		return 0
	}
	return c.labels[v]
}

func (c *components) onCycle(v ID) bool {
	if c.of(v) == 0 && c.route.passes(v) {
		c.enter(visit{vertex: v, viaType: -1})
		for len(c.visits) > 0 && !c.g.stopped {
			if !c.descend(&c.visits[len(c.visits)-1]) {
				c.finish()
			}
		}
		c.g.hold(&c.held, 4*len(c.labels)+4*cap(c.sizes)+4*cap(c.open)+4*cap(c.roots)+20*cap(c.visits))
	}
	return c.cyclic.Has(v)
}

func (c *components) enter(at visit) {
	c.open, c.visits = append(c.open, at.vertex), append(c.visits, at)
	c.labels = reaching(c.labels, at.vertex)
	c.labels[at.vertex] = int32(len(c.open))
	c.roots = append(c.roots, int32(len(c.open)))
}

// descend goes on through the edges of a vertex, and reports whether it entered another vertex.
func (c *components) descend(at *visit) bool {
	for ; int(at.lane) < len(c.route.Lanes); at.lane, at.next = at.lane+1, 0 {
		lane := &c.route.Lanes[at.lane]
		neighbors := lane.Ahead.Neighbors(at.vertex)
		for int(at.next) < len(neighbors) {
			w, edge := neighbors[at.next], uint32(0)
			at.next++
			label := c.of(w)
			if label < 0 {
				continue
			}
			if lane.Admit != nil || c.bridges {
				edge = lane.Ahead.Edges(at.vertex)[at.next-1]
			}
			switch {
			case c.bridges && int32(lane.Type) == at.viaType && edge == at.viaEdge, lane.Admit != nil && !lane.Admit(edge):
			case w == at.vertex:
				c.cyclic.Add(w)
			case label > 0:
				for c.roots[len(c.roots)-1] > label {
					c.roots = c.roots[:len(c.roots)-1]
				}
			case c.route.passes(w):
				c.enter(visit{vertex: w, viaType: int32(lane.Type), viaEdge: edge})
				return true
			}
		}
		c.g.spend(1 + len(neighbors))
	}
	return false
}

// finish leaves the current vertex, and closes its component if it was the first of it.
func (c *components) finish() {
	place := c.labels[c.visits[len(c.visits)-1].vertex]
	if c.visits = c.visits[:len(c.visits)-1]; c.roots[len(c.roots)-1] != place {
		return
	}
	members := c.open[place-1:]
	c.sizes = append(c.sizes, int32(len(members)))
	for _, v := range members {
		if c.labels[v] = -int32(len(c.sizes)); len(members) > 1 {
			c.cyclic.Add(v)
		}
	}
	c.open, c.roots = c.open[:place-1], c.roots[:len(c.roots)-1]
}

// cycle confines the segments that lead from a node back to it to the component of its vertex. The
// components are worked out only once the searches have cost about as much.
type cycle struct {
	components
	home *node
	// isWhole says that route is all of the way round.
	isWhole, isActive bool
	epoch, since      int64
}

// judge reports whether a path of at most the given length may lead from v back to v, and whether that is certain.
func (c *cycle) judge(v ID, most, epoch int64) (may, isCertain bool) {
	if c.epoch != epoch {
		if c.isActive {
			c.reset()
		}
		c.epoch, c.isActive, c.since = epoch, false, c.g.work
	}
	if c.isActive = c.isActive || c.g.work-c.since >= c.g.Size(); !c.isActive {
		return true, false
	}
	if !c.onCycle(v) || c.g.stopped {
		return false, true
	}
	// Some cycle through v repeats no vertex. Unless v is alone, one such has two edges or more.
	size := int64(c.sizes[-c.of(v)-1])
	return true, c.isWhole && c.route.Min <= min(size, 2) && size <= most
}

func (c *cycle) contains(v ID) bool {
	return !c.isActive || c.of(c.home.vertex) == 0 || c.of(v) == c.of(c.home.vertex)
}
