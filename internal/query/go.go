package query

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// walk runs GO. At each step it leaves every vertex of the frontier once, and emits each edge once
// for every input row whose start leads to that vertex.
type walk struct {
	*syntax.Go
	x      *execution
	from   *keyList
	cursor *cursor
	where  *condition
	limits []int64
	// perRow says that the rows of the input matter, and not only the set of their VIDs.
	perRow bool
}

// frontier is the vertices that a step leaves from.
type frontier struct {
	vidSet
	// origins has, if the walk is perRow, the numbers of the start VIDs that lead to each vertex.
	origins [][]int
	held    reservation
}

func (x *execution) planGo(s *syntax.Go, input *plan) (_ *plan, err error) {
	w := &walk{Go: s, x: x}
	if s.MinSteps > s.MaxSteps {
		return nil, semantic(s, "%d TO %d STEPS is no range; put the smaller number first", s.MinSteps, s.MaxSteps)
	}
	if w.from, err = x.keyList(syntax.Keys{VIDs: s.From}, input); err != nil {
		return nil, err
	}
	types, err := x.schemasNamed(graphstore.EdgeType, s.Over.Types)
	if err != nil {
		return nil, err
	}
	if w.limits, err = x.stepLimits(s); err != nil {
		return nil, err
	}
	w.cursor, w.perRow = x.walkCursor(types), w.from.in.source != nil && !s.Yield.Distinct
	if w.where, err = x.condition(s.Where, w.resolve); err != nil {
		return nil, err
	}
	yield := s.Yield
	if yield.Items == nil {
		for _, schema := range types {
			yield.Items = append(yield.Items, syntax.Item{Expr: attribute(s.At, &syntax.Name{Text: schema.Name}, "_dst")})
		}
	} else if yield.Items, err = w.from.in.expand(yield.Items); err != nil {
		return nil, err
	}
	columns, project, err := x.selection(yield, w.resolve)
	if err != nil {
		return nil, err
	}
	return &plan{columns, project(w.run)}, nil
}

func attribute(at syntax.At, of syntax.Expr, name string) *syntax.Attribute {
	return &syntax.Attribute{At: at, Of: of, Name: &syntax.Name{At: at, Text: name}}
}

func (x *execution) stepLimits(s *syntax.Go) (limits []int64, err error) {
	if s.Limits != nil && int64(len(s.Limits)) != s.MaxSteps {
		return nil, semantic(s.Limits[0], "the list needs one number for each of the %d steps, and has %d", s.MaxSteps, len(s.Limits))
	}
	for _, e := range s.Limits {
		n, err := x.count(e)
		if err != nil {
			return nil, err
		}
		limits = append(limits, n)
	}
	return limits, nil
}

// count evaluates a number of rows.
func (x *execution) count(e syntax.Expr) (int64, error) {
	v, err := x.constant(e)
	if n, ok := v.(value.Int); err != nil || ok && n >= 0 {
		return int64(n), err
	}
	return 0, semantic(e, "a whole number from 0 up is wanted here, not %.80s", v)
}

func (w *walk) resolve(e syntax.Expr) (*expr.Expr, error) {
	if _, ok := e.(*syntax.Column); !ok {
		return w.cursor.resolve(e)
	}
	if w.perRow = true; w.from.in.source == nil {
		return nil, semantic(e, "GO can read %.80s only if it starts FROM a column of the same input", syntax.Format(e))
	}
	return w.from.in.resolve(e)
}

func (w *walk) run(emit sink) error {
	inputs := table{held: w.x.reserve()}
	defer inputs.clear()
	current, rowsOf, err := w.start(&inputs)
	defer func() { current.held.release() }()
	for step := int64(1); step <= w.MaxSteps && len(current.list) > 0 && err == nil; step++ {
		next := &frontier{held: w.x.reserve()}
		err = w.step(step, current, next, func(from int) error {
			if !w.perRow {
				return w.emitIfWanted(nil, emit)
			}
			for _, origin := range current.origins[from] {
				if err := w.x.replay(rowsOf[origin])(func(r row) error { return w.emitIfWanted(r, emit) }); err != nil {
					return err
				}
			}
			return nil
		})
		current.held.release()
		current = next
	}
	return err
}

// start returns the first frontier and, if the walk is perRow, the input rows of each of its vertices.
func (w *walk) start(inputs *table) (first *frontier, rowsOf [][]row, err error) {
	first = &frontier{held: w.x.reserve()}
	err = w.from.each(func(key, r row) error {
		if !w.x.isVID(key[0]) {
			return nil
		}
		n, added := first.add(key[0])
		if added {
			first.origins, rowsOf = append(first.origins, []int{n}), append(rowsOf, nil)
			if err := first.held.add(vidBytes(key[0])); err != nil {
				return err
			}
		}
		if !w.perRow {
			return nil
		}
		err := inputs.add(r)
		rowsOf[n] = append(rowsOf[n], inputs.rows[len(inputs.rows)-1])
		return err
	})
	return first, rowsOf, err
}

func (w *walk) emitIfWanted(r row, emit sink) error {
	if ok, err := w.x.holds(w.where, r); !ok || err != nil {
		return err
	}
	return emit(r)
}

// step follows the edges of current into next. If the step is one to report, it calls report with the
// cursor on each edge.
func (w *walk) step(step int64, current, next *frontier, report func(from int) error) error {
	hop := graphstore.Hop{From: current.list, Types: schemaNames(w.cursor.edgeTypes), Direction: directions[w.Over.Direction], KeysOnly: true}
	edges := w.cursor.hop(hop)
	if step < w.MinSteps {
		edges = func(visit func(graphstore.Neighbor) error) error { return w.x.neighbors(hop, visit) }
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

func (w *walk) reach(next *frontier, vid value.Value, current *frontier, from int) error {
	n, added := next.add(vid)
	var bytes int64
	if added {
		bytes = vidBytes(vid)
	}
	if w.perRow {
		if added {
			next.origins = append(next.origins, nil)
		}
		next.origins[n] = append(next.origins[n], current.origins[from]...)
		bytes += int64(len(current.origins[from])) * value.SlotBytes
	}
	return next.held.add(bytes)
}

var errStepFull = errors.New("the step has all its edges")

// limited keeps the first edges of a step, or a uniform sample. In the last step it chooses among
// those that pass WHERE, unless that reads the input.
func (w *walk) limited(edges edgeSource, step int64) edgeSource {
	most := w.limits[step-1]
	filter := w.where
	if step < w.MaxSteps || w.Where != nil && syntax.Find(w.Where, isColumn) != nil {
		filter = nil
	}
	return func(visit func(graphstore.Neighbor) error) error {
		var chosen []graphstore.Neighbor
		var seen int64
		held := w.x.reserve()
		defer held.release()
		err := w.cursor.each(edges, func() error {
			if ok, err := w.x.holds(filter, nil); !ok || err != nil {
				return err
			}
			if seen++; seen <= most {
				chosen = append(chosen, w.cursor.edge)
				return held.add(2*entryBytes + value.SizeOfAll(w.cursor.edge.Edge.Values))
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
