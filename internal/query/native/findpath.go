package native

import (
	"cmp"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
	"github.com/asterism-graph/asterism/internal/query/walk"
)

// pathFinder runs FIND PATH.
type pathFinder struct {
	*syntax.FindPath
	x        *planner
	from, to *session.KeyList
	cursor   *cursor
	where    *exec.Condition
	g        *session.Graph
	demand   exec.Demand
	listed   *session.Listing
}

func (x *planner) planFindPath(s *syntax.FindPath, input *exec.Plan, demand exec.Demand) (_ *exec.Plan, err error) {
	f := &pathFinder{FindPath: s, x: x, g: x.Graph(), demand: demand}
	if f.from, err = x.KeyList(syntax.Keys{VIDs: s.From}, input); err != nil {
		return nil, err
	}
	if f.to, err = x.KeyList(syntax.Keys{VIDs: s.To}, input); err != nil {
		return nil, err
	}
	types, err := x.SchemasNamed(graphstore.EdgeType, s.Over.Types)
	if err != nil {
		return nil, err
	}
	f.cursor = x.edgeCursor(types)
	if f.where, err = x.Condition(s.Where, f.cursor.resolve); err != nil {
		return nil, err
	}
	p := &exec.Plan{Columns: []exec.Column{{Name: "path", Kind: value.KindPath}}, Rows: f.run}
	for i, item := range s.Yield.Items {
		if i > 0 || !isWord(item.Expr, "path") {
			return nil, syntax.Refuse(item.Expr, "FIND PATH yields only the path, as in YIELD path AS p; pipe it on to take it apart")
		}
		p.Columns[0].Name = item.Title()
	}
	if s.WithProp {
		p.Rows = p.Rows.Through(x.LoadPaths(0))
	}
	operator, cure := "ShortestPaths", "FIND SINGLE SHORTEST PATH gives one for each pair"
	if f.listsAll() {
		operator, cure = "ListPaths", cure+", and GO with YIELD DISTINCT gives their ends"
	}
	p.Rows, f.listed = x.TracedSource(p.Rows, operator, s), x.NewListing(s, cure)
	return p, nil
}

func (f *pathFinder) listsAll() bool {
	return f.Mode == syntax.AllPaths || f.Mode == syntax.LoopFreePaths
}

// route has the edges that WHERE admits.
func (f *pathFinder) route() walk.Route {
	route := f.g.Route(f.cursor.edgeTypes, f.Over.Direction, 1, f.MaxSteps)
	for i, lane := range route.Lanes {
		if f.where == nil {
			break
		}
		route.Lanes[i].Admit = (&walk.Memo{Of: func(e uint32) bool {
			f.cursor.edge = f.g.PathNeighbor(&lane, e, f.cursor.usesProperties, route.Undirected)
			holds, err := f.x.Holds(f.where, nil)
			if err != nil {
				f.x.Env.Fail(err)
			}
			return holds
		}}).Test
	}
	return route
}

func (f *pathFinder) run(emit exec.Sink) error {
	held := f.x.Reserve()
	defer held.Release()
	from, err := f.from.VIDs(&held)
	if err != nil {
		return err
	}
	to, err := f.to.VIDs(&held)
	if err != nil || f.MaxSteps == 0 {
		return err
	}
	const source, target = 0, 1
	ends := [2][]walk.ID{source: f.g.IDs(from.List), target: f.g.IDs(to.List)}
	pattern := walk.Pattern{
		Nodes: []walk.Node{{Role: walk.Given}, {Role: walk.Given}}, Segments: []walk.Segment{{Route: f.route(), From: source, To: target}},
		Order: f.g.Order(f.demand),
	}
	// Paths are sought toward the end that changes less often, so that one search from there serves them all.
	near, far, listing := source, target, walk.ShortestPaths
	switch {
	case f.Mode == syntax.AllPaths:
		listing, pattern.Nodes[target].Role = walk.AllPaths, walk.Hidden
	case f.Mode == syntax.LoopFreePaths:
		listing, pattern.Nodes[target].Role = walk.LoopFreePaths, walk.Hidden
	case len(ends[target]) > len(ends[source]):
		near, far = target, source
	}
	lister := walk.NewLister(f.g.Walk, pattern, 0, near == target, listing)
	cache := session.EdgeCache{Graph: f.g, WithProperties: f.WithProp, Backward: near == target, Undirected: f.Over.Direction == syntax.Both}
	var at [2]walk.ID
	report := func(steps []walk.Step) bool {
		path := session.PathFrom(f.g.VID(at[source]), cache.Edges(steps))
		if f.listed.Paths++; f.g.Check() == nil {
			err = emit(exec.Row{path})
		}
		return err == nil && f.Mode != syntax.SingleShortestPath
	}
	if f.listsAll() { // toward all the targets at once
		lister.List(target, ends[target])
		ends[target] = ends[target][:min(1, len(ends[target]))]
	}
	for _, at[far] = range ends[far] {
		lister.Bind(far, at[far])
		for _, at[near] = range ends[near] {
			lister.Bind(near, at[near])
			if lister.Each(nil, report); err != nil || !f.g.Tick(1) {
				return cmp.Or(err, f.g.Check())
			}
		}
	}
	return f.g.Check()
}
