package native

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// stepper runs GO. At each step it leaves every vertex of the frontier once, and emits each edge once
// for every input row whose start leads to that vertex.
type stepper struct {
	*syntax.Go
	x      *planner
	from   *session.KeyList
	cursor *cursor
	where  *exec.Condition
	limits []int64
	// perRow says that the rows of the input matter, and not only the set of their VIDs.
	perRow bool
	// readsInput says that WHERE or YIELD reads a column of the input.
	readsInput bool
}

// frontier is the vertices that a step leaves from.
type frontier struct {
	exec.VIDSet
	// origins has, if the walk is perRow, the numbers of the start VIDs that lead to each vertex.
	origins [][]int
	held    exec.Reservation
}

func (x *planner) planGo(s *syntax.Go, input *exec.Plan, demand exec.Demand) (_ *exec.Plan, err error) {
	w := &stepper{Go: s, x: x}
	if s.MinSteps > s.MaxSteps {
		return nil, syntax.Refuse(s, "%d TO %d STEPS is no range; put the smaller number first", s.MinSteps, s.MaxSteps)
	}
	if w.from, err = x.KeyList(syntax.Keys{VIDs: s.From}, input); err != nil {
		return nil, err
	}
	types, err := x.SchemasNamed(graphstore.EdgeType, s.Over.Types)
	if err != nil {
		return nil, err
	}
	if w.limits, err = x.stepLimits(s); err != nil {
		return nil, err
	}
	w.cursor, w.perRow = x.walkCursor(types), w.from.In.Source != nil && !s.Yield.Distinct
	if w.where, err = x.Condition(s.Where, w.resolve); err != nil {
		return nil, err
	}
	yield := s.Yield
	if yield.Items == nil {
		for _, schema := range types {
			yield.Items = append(yield.Items, syntax.Item{Expr: session.Attribute(s.At, &syntax.Name{Text: schema.Name}, "_dst")})
		}
	} else if yield.Items, err = w.from.In.Expand(yield.Items); err != nil {
		return nil, err
	}
	columns, project, err := x.Selection(yield, w.resolve)
	if err != nil {
		return nil, err
	}
	if x.Plain || s.MaxSteps < 2 || s.Limits != nil || !demand.Projecting(yield, nil).Evaluating(s.Where).Set {
		return &exec.Plan{Columns: columns, Rows: x.TracedSource(project(w.run), "Expand", s)}, nil
	}
	r := w.newReach(yield, demand)
	if yield.Distinct && r.isUnique(yield) {
		_, project, err = x.Selection(syntax.Yield{Items: yield.Items}, w.resolve)
	}
	return &exec.Plan{Columns: columns, Rows: x.TracedSource(project(r.run), "Search", s)}, err
}

func (x *planner) stepLimits(s *syntax.Go) (limits []int64, err error) {
	if s.Limits != nil && int64(len(s.Limits)) != s.MaxSteps {
		return nil, syntax.Refuse(s.Limits[0], "the list needs one number for each of the %d steps, and has %d", s.MaxSteps, len(s.Limits))
	}
	for _, e := range s.Limits {
		n, err := x.Count(e)
		if err != nil {
			return nil, err
		}
		limits = append(limits, n)
	}
	return limits, nil
}

func (w *stepper) resolve(e syntax.Expr) (*expr.Expr, error) {
	if _, ok := e.(*syntax.Column); !ok {
		return w.cursor.resolve(e)
	}
	if w.perRow, w.readsInput = true, true; w.from.In.Source == nil {
		return nil, syntax.Refuse(e, "GO can read %.80s only if it starts FROM a column of the same input", syntax.Format(e))
	}
	return w.from.In.Resolve(e)
}

func (w *stepper) run(emit exec.Sink) error {
	inputs := exec.Table{Held: w.x.Reserve()}
	defer inputs.Clear()
	current, rowsOf, err := w.start(&inputs)
	defer func() { current.held.Release() }()
	for step := int64(1); step <= w.MaxSteps && len(current.List) > 0 && err == nil; step++ {
		next := &frontier{held: w.x.Reserve()}
		err = w.step(step, current, next, func(from int) error {
			if !w.perRow {
				return w.emitIfWanted(nil, emit)
			}
			for _, origin := range current.origins[from] {
				if err := w.x.Replay(rowsOf[origin])(func(r exec.Row) error { return w.emitIfWanted(r, emit) }); err != nil {
					return err
				}
			}
			return nil
		})
		current.held.Release()
		current = next
	}
	return err
}

// start returns the first frontier and, if the walk is perRow, the input rows of each of its vertices.
func (w *stepper) start(inputs *exec.Table) (first *frontier, rowsOf [][]exec.Row, err error) {
	first = &frontier{held: w.x.Reserve()}
	err = w.from.Each(func(key, r exec.Row) error {
		if !w.x.IsVID(key[0]) {
			return nil
		}
		n, added := first.Add(key[0])
		if added {
			first.origins, rowsOf = append(first.origins, []int{n}), append(rowsOf, nil)
			if err := first.held.Add(exec.VIDBytes(key[0])); err != nil {
				return err
			}
		}
		if !w.perRow {
			return nil
		}
		err := inputs.Add(r)
		rowsOf[n] = append(rowsOf[n], inputs.Rows[len(inputs.Rows)-1])
		return err
	})
	return first, rowsOf, err
}

func (w *stepper) emitIfWanted(r exec.Row, emit exec.Sink) error {
	if ok, err := w.x.Holds(w.where, r); !ok || err != nil {
		return err
	}
	return emit(r)
}

// step follows the edges of current into next. If the step is one to report, it calls report with the
// cursor on each edge.
func (w *stepper) step(step int64, current, next *frontier, report func(from int) error) error {
	hop := graphstore.Hop{From: current.List, Types: session.SchemaNames(w.cursor.edgeTypes), Direction: session.Directions[w.Over.Direction], KeysOnly: true}
	edges := w.cursor.hop(hop)
	if step < w.MinSteps {
		edges = func(visit func(graphstore.Neighbor) error) error { return w.x.Neighbors(hop, visit) }
	}
	if w.limits != nil {
		edges = w.limited(edges, step)
	}
	var err error
	if step < w.MinSteps {
		err = edges(func(n graphstore.Neighbor) error { return w.reach(next, n.Other(), current, n.From) })
	} else {
		err = w.cursor.each(edges, func() error {
			from := w.cursor.edge.From
			if step < w.MaxSteps {
				if err := w.reach(next, w.cursor.far(), current, from); err != nil {
					return err
				}
			}
			return report(from)
		})
	}
	for i, origins := range next.origins {
		slices.Sort(origins)
		next.origins[i] = slices.Compact(origins)
	}
	return err
}

func (w *stepper) reach(next *frontier, vid value.Value, current *frontier, from int) error {
	n, added := next.Add(vid)
	var bytes int64
	if added {
		bytes = exec.VIDBytes(vid)
	}
	if w.perRow {
		if added {
			next.origins = append(next.origins, nil)
		}
		next.origins[n] = append(next.origins[n], current.origins[from]...)
		bytes += int64(len(current.origins[from])) * value.SlotBytes
	}
	return next.held.Add(bytes)
}

var errStepFull = errors.New("the step has all its edges")

// limited keeps the first edges of a step, or a uniform sample. In the last step it chooses among
// those that pass WHERE, unless that reads the input.
func (w *stepper) limited(edges edgeSource, step int64) edgeSource {
	most := w.limits[step-1]
	filter := w.where
	if step < w.MaxSteps || w.Where != nil && syntax.Find(w.Where, isColumn) != nil {
		filter = nil
	}
	return func(visit func(graphstore.Neighbor) error) error {
		var chosen []graphstore.Neighbor
		var seen int64
		held := w.x.Reserve()
		defer held.Release()
		err := w.cursor.each(edges, func() error {
			if ok, err := w.x.Holds(filter, nil); !ok || err != nil {
				return err
			}
			if seen++; seen <= most {
				chosen = append(chosen, w.cursor.edge)
				return held.Add(2*exec.EntryBytes + value.SizeOfAll(w.cursor.edge.Edge.Values))
			}
			if !w.Sample {
				return errStepFull
			}
			if i := rand.Int64N(seen); i < most {
				chosen[i] = w.cursor.edge
			}
			return nil
		})
		if errors.Is(err, errStepFull) {
			err = nil
		}
		for i := 0; i < len(chosen) && err == nil; i++ {
			err = visit(chosen[i])
		}
		return err
	}
}

func isColumn(e syntax.Expr) bool {
	_, ok := e.(*syntax.Column)
	return ok
}
