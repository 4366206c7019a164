package native

import (
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/paths"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// pathFinder runs FIND PATH.
type pathFinder struct {
	*syntax.FindPath
	x        *planner
	from, to *session.KeyList
	cursor   *cursor
	where    *exec.Condition
}

func (x *planner) planFindPath(s *syntax.FindPath, input *exec.Plan) (_ *exec.Plan, err error) {
	f := &pathFinder{FindPath: s, x: x}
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
	return p, nil
}

func (f *pathFinder) admit(n graphstore.Neighbor) (*value.Edge, error) {
	f.cursor.edge = n
	if ok, err := f.x.Holds(f.where, nil); !ok || err != nil {
		return nil, err
	}
	return session.WalkedEdge(n, f.WithProp), nil
}

func (f *pathFinder) run(emit exec.Sink) error {
	s := paths.NewSearch(f.x.Session, graphstore.Hop{
		Types: session.SchemaNames(f.cursor.edgeTypes), Direction: session.Directions[f.Over.Direction], KeysOnly: !f.WithProp && !f.cursor.usesProperties,
	}, f.admit)
	s.Single = f.Mode == syntax.SingleShortestPath
	defer s.Held.Release()
	sources, err := f.from.VIDs(&s.Held)
	if err != nil {
		return err
	}
	targets, err := f.to.VIDs(&s.Held)
	if err != nil {
		return err
	}
	report := func(source value.Value, edges []*value.Edge) error {
		return emit(exec.Row{session.PathFrom(source, edges)})
	}
	if f.Mode == syntax.AllPaths || f.Mode == syntax.LoopFreePaths {
		return s.Trails(sources, targets, f.MaxSteps, f.Mode == syntax.LoopFreePaths, report)
	}
	err = s.Forward.Load(sources.List)
	for i := 0; i < len(sources.List) && err == nil; i++ {
		source := sources.List[i]
		err = s.Shortest(source, targets, f.MaxSteps, func(_ value.Value, edges []*value.Edge) error { return report(source, edges) })
		if err == nil && targets.Has(source) {
			err = s.Cycles(source, f.MaxSteps, func(edges []*value.Edge) error { return report(source, edges) })
		}
	}
	return err
}
