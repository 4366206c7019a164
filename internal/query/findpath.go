package query

import (
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// pathFinder runs FIND PATH.
type pathFinder struct {
	*syntax.FindPath
	x        *execution
	from, to *keyList
	cursor   *cursor
	where    *condition
}

func (x *execution) planFindPath(s *syntax.FindPath, input *plan) (_ *plan, err error) {
	f := &pathFinder{FindPath: s, x: x}
	if f.from, err = x.keyList(syntax.Keys{VIDs: s.From}, input); err != nil {
		return nil, err
	}
	if f.to, err = x.keyList(syntax.Keys{VIDs: s.To}, input); err != nil {
		return nil, err
	}
	types, err := x.schemasNamed(graphstore.EdgeType, s.Over.Types)
	if err != nil {
		return nil, err
	}
	f.cursor = x.edgeCursor(types)
	if f.where, err = x.condition(s.Where, f.cursor.resolve); err != nil {
		return nil, err
	}
	p := &plan{columns: []column{{"path", value.KindPath}}, rows: f.run}
	for i, item := range s.Yield.Items {
		if i > 0 || !isWord(item.Expr, "path") {
			return nil, semantic(item.Expr, "FIND PATH yields only the path, as in YIELD path AS p; pipe it on to take it apart")
		}
		p.columns[0].name = item.Title()
	}
	if s.WithProp {
		p.rows = p.rows.through(x.loadPaths(0))
	}
	return p, nil
}

func (f *pathFinder) admit(n graphstore.Neighbor) (*value.Edge, error) {
	f.cursor.edge = n
	if ok, err := f.x.holds(f.where, nil); !ok || err != nil {
		return nil, err
	}
	return edgeOf(n.Edge, f.WithProp), nil
}

func (f *pathFinder) run(emit sink) error {
	s := f.x.newSearch(graphstore.Hop{
		Types: schemaNames(f.cursor.edgeTypes), Direction: directions[f.Over.Direction], KeysOnly: !f.WithProp && !f.cursor.usesProperties,
	}, f.admit)
	s.single = f.Mode == syntax.SingleShortestPath
	defer s.held.release()
	sources, err := f.from.vids(&s.held)
	if err != nil {
		return err
	}
	targets, err := f.to.vids(&s.held)
	if err != nil {
		return err
	}
	report := func(source value.Value, edges []*value.Edge) error { return emit(row{pathFrom(source, edges)}) }
	if f.Mode == syntax.AllPaths || f.Mode == syntax.LoopFreePaths {
		return s.trails(sources, targets, f.MaxSteps, f.Mode == syntax.LoopFreePaths, report)
	}
	err = s.forward.load(sources.list)
	for i := 0; i < len(sources.list) && err == nil; i++ {
		source := sources.list[i]
		err = s.shortest(source, targets, f.MaxSteps, func(_ value.Value, edges []*value.Edge) error { return report(source, edges) })
		if err == nil && targets.has(source) {
			err = s.cycles(source, f.MaxSteps, func(edges []*value.Edge) error { return report(source, edges) })
		}
	}
	return err
}
