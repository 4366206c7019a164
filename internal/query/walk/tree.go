package walk

import (
	"cmp"
	"slices"
)

// tree is a node, with the segments that lead away from it. A vertex fits a tree if the node accepts
// it and each branch has a path from it. Paths of different branches may share edges here.
type tree struct {
	*bindings
	node     *node
	isFixed  bool
	branches []*branch
	// driver, unless nil, is the branch whose far end is a better place to start than the node.
	driver *branch
}

// cost is that of the cheapest place to start.
func (t *tree) cost() int {
	switch {
	case t.isFixed:
		return 0
	case t.driver != nil:
		return t.driver.cost()
	}
	return t.node.cost()
}

func (t *tree) chooseDriver() {
	for _, b := range t.branches {
		if b.dependsOn(t.node) || b.cost() >= t.node.cost() {
			continue
		}
		if t.driver == nil || cmp.Or(cmp.Compare(b.cost(), t.driver.cost()), cmp.Compare(b.route.Max, t.driver.route.Max)) < 0 {
			t.driver = b
		}
	}
}

func (t *tree) fits(v ID) bool {
	if t.isFixed {
		return v == t.node.vertex
	}
	return t.node.accepts(v) && t.branchesHold(v, nil)
}

func (t *tree) branchesHold(v ID, known *branch) bool {
	for _, b := range t.branches {
		if b != known && !b.holds(v, b.route.Max) {
			return false
		}
	}
	return true
}

// each visits the vertices that fit, until visit returns false. A root binds its node to each. The
// length is that of the driver's shortest walk.
func (t *tree) each(isRoot bool, visit func(v ID, length int64) bool) {
	var known *branch
	if t.driver != nil && t.driver.route.isExact() {
		known = t.driver
	}
	try := func(v ID, length int64) bool {
		if !t.node.accepts(v) {
			return true
		}
		if isRoot {
			t.bind(t.node, v)
		}
		return !t.branchesHold(v, known) || visit(v, length)
	}
	switch {
	case t.isFixed:
		visit(t.node.vertex, 0)
	case t.driver != nil:
		t.driver.starts().All()(try)
	case t.node.isListed():
		for _, v := range t.node.list {
			if !t.g.spend(1) || !try(v, 0) {
				return
			}
		}
	default:
		t.node.Scan(func(v ID) bool { return t.g.spend(1) && try(v, 0) })
	}
}

// all returns the vertices that fit, appended to list. Those of a scan are sorted, if there is an order.
func (t *tree) all(isRoot bool, list []ID) []ID {
	t.each(isRoot, func(v ID, _ int64) bool {
		list = append(list, v)
		return true
	})
	if t.needsSorting() {
		slices.SortFunc(list, t.order)
	}
	return list
}

func (t *tree) needsSorting() bool { return t.order != nil && t.driver == nil && t.node.Scan != nil }
