// Package exec has the operators that rows stream through, and counts their memory. It knows no graph.
package exec

import (
	"cmp"
	"errors"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

type (
	// Row has a value for each column.
	Row = []value.Value
	// Sink takes a row, which is only lent: a sink that keeps it must copy it.
	Sink func(Row) error
	// Stream pushes its rows into a sink, and returns the sink's first error as it is.
	Stream func(Sink) error
	// Operator makes one stream from another.
	Operator func(Stream) Stream
)

// Runner makes operators that evaluate in one Env, and so share its limits on time and memory.
type Runner struct {
	Env *expr.Env
	// Trace, unless nil, records the steps that are planned.
	Trace *Trace
	// FirstBatch, unless 0, is the size of the first batch of the operators that are planned, for a
	// reader that wants few rows. Later batches double.
	FirstBatch int64
}

// Through applies operators in order.
func (in Stream) Through(operators ...Operator) Stream {
	for _, op := range operators {
		in = op(in)
	}
	return in
}

// OneRow is the input of a statement that has none.
func OneRow(emit Sink) error { return emit(nil) }

// Tick accounts for a step of work. Every source of rows calls it, so that a query can be stopped.
func (x *Runner) Tick() error {
	x.Env.Tick(1)
	return x.Env.Err()
}

// Replay is the stream of rows.
func (x *Runner) Replay(rows []Row) Stream {
	return func(emit Sink) error {
		for _, r := range rows {
			if err := x.Tick(); err != nil {
				return err
			}
			if err := emit(r); err != nil {
				return err
			}
		}
		return nil
	}
}

// Eval evaluates e for r. The caller checks x.env.Err before it trusts the value.
func (x *Runner) Eval(e *expr.Expr, r Row) value.Value {
	x.Env.Row = r
	return e.Eval(x.Env)
}

// EvalAll evaluates list for r into out.
func (x *Runner) EvalAll(list []*expr.Expr, r, out Row) error {
	for i, e := range list {
		out[i] = x.Eval(e, r)
	}
	x.Env.Tick(int64(len(list)))
	return x.Env.Err()
}

// Condition is a compiled WHERE. A nil one always holds.
type Condition struct {
	source   syntax.Expr
	Compiled *expr.Expr
}

// Condition compiles e, which may be nil.
func (x *Runner) Condition(e syntax.Expr, scope expr.Scope) (*Condition, error) {
	if e == nil {
		return nil, nil
	}
	compiled, err := expr.CompileCondition(x.Env, e, scope)
	return &Condition{e, compiled}, err
}

// Holds takes NULL for false, but fails on a value that shows the condition to be mistaken.
func (x *Runner) Holds(c *Condition, r Row) (bool, error) {
	if c == nil {
		return true, nil
	}
	mark := x.Env.Mark()
	v := x.Eval(c.Compiled, r)
	x.Env.Rewind(mark)
	if b, ok := v.(value.Bool); ok || x.Env.Err() != nil {
		return bool(b), x.Env.Err()
	}
	if v == value.BadType || !value.IsAbsent(v) {
		return false, diag.Errorf(diag.Execution, c.source.Pos(), "%.80s is neither true nor false: it gives %.80s", syntax.Format(c.source), v)
	}
	return false, nil
}

// Filter passes the rows for which c holds.
func (x *Runner) Filter(c *Condition) Operator {
	return func(in Stream) Stream {
		if c == nil {
			return in
		}
		return func(emit Sink) error {
			return in(func(r Row) error {
				if ok, err := x.Holds(c, r); !ok || err != nil {
					return err
				}
				return emit(r)
			})
		}
	}
}

func (x *Runner) project(list []*expr.Expr) Operator {
	return func(in Stream) Stream {
		return func(emit Sink) error {
			out := make(Row, len(list))
			return in(func(r Row) error {
				defer x.Env.Rewind(x.Env.Mark())
				if err := x.EvalAll(list, r, out); err != nil {
					return err
				}
				return emit(out)
			})
		}
	}
}

// Distinct passes each row the first time that it comes.
func (x *Runner) Distinct(in Stream) Stream {
	return func(emit Sink) error {
		seen := RowSet{Held: x.Reserve()}
		defer seen.Held.Release()
		return in(func(r Row) error {
			if _, added, err := seen.Add(r); !added || err != nil {
				return err
			}
			return emit(r)
		})
	}
}

// SortKey is a compiled entry of ORDER BY.
type SortKey struct {
	by         *expr.Expr
	descending bool
}

// Sort orders rows by keys, and keeps the order of those that tie.
func (x *Runner) Sort(keys []SortKey) Operator {
	compare := func(a, b Row) int {
		if !x.Env.Tick(int64(len(keys))) {
			return 0 // so that the sort ends soon
		}
		for i, key := range keys {
			if order := x.Env.Compare(a[i], b[i]); order != 0 && key.descending {
				return -order
			} else if order != 0 {
				return order
			}
		}
		return 0
	}
	return func(in Stream) Stream {
		return func(emit Sink) error {
			all, keyed := Table{Held: x.Reserve()}, make(Row, len(keys))
			defer all.Clear()
			if err := in(func(r Row) error {
				defer x.Env.Rewind(x.Env.Mark())
				for i, key := range keys {
					keyed[i] = x.Eval(key.by, r)
				}
				keyed = append(keyed[:len(keys)], r...)
				return all.Add(keyed)
			}); err != nil {
				return err
			}
			slices.SortStableFunc(all.Rows, compare)
			return x.Replay(all.Rows)(func(r Row) error { return emit(r[len(keys):]) })
		}
	}
}

// Limit skips offset rows, passes count, and then stops its input.
func Limit(offset, count int64) Operator {
	return func(in Stream) Stream {
		return func(emit Sink) error {
			if count == 0 {
				return nil
			}
			enough, passed := errors.New("enough rows"), -offset
			err := in(func(r Row) error {
				if passed++; passed <= 0 {
					return nil
				}
				if err := emit(r); err != nil || passed < count {
					return err
				}
				return enough
			})
			if errors.Is(err, enough) {
				return nil
			}
			return err
		}
	}
}

// Unwind emits a row once for each item of list, which it puts in slot. A value that is no list
// counts as its only item, and NULL as none.
func (x *Runner) Unwind(list *expr.Expr, slot int) Operator {
	return func(in Stream) Stream {
		return func(emit Sink) error {
			return in(func(r Row) error {
				defer x.Env.Rewind(x.Env.Mark())
				v := x.Eval(list, r)
				items, isList := expr.Items(v)
				if !isList && !value.IsAbsent(v) {
					items = Row{v}
				}
				for _, r[slot] = range items {
					if err := x.Tick(); err != nil {
						return err
					}
					if err := emit(r); err != nil {
						return err
					}
				}
				return x.Env.Err()
			})
		}
	}
}

// Widen copies each row into a longer one, padded with NULL, that later operators may fill in.
// The width is read when the stream runs, by which time planning has handed out all the slots.
func Widen(width *int) Operator {
	return func(in Stream) Stream {
		return func(emit Sink) error {
			out := make(Row, *width)
			return in(func(r Row) error {
				for i := copy(out, r); i < len(out); i++ {
					out[i] = value.Null{}
				}
				return emit(out)
			})
		}
	}
}

// A batch is what one read of the store is made for.
const (
	BatchRows  = 1024
	batchBytes = 4 << 20
)

// Batched hands process its input a batch at a time, as rows that it may change.
func (x *Runner) Batched(process func(batch []Row, emit Sink) error) Operator {
	first := int(min(cmp.Or(x.FirstBatch, BatchRows), BatchRows))
	return func(in Stream) Stream {
		return func(emit Sink) error {
			batch, size := Table{Held: x.Reserve()}, first
			defer batch.Clear()
			// The first row is charged for what all of them share, which a smaller batch would not save.
			var shared int64
			flush := func() error {
				if len(batch.Rows) == 0 {
					return nil
				}
				defer batch.Clear()
				defer x.Env.Rewind(x.Env.Mark())
				return process(batch.Rows, emit)
			}
			if err := in(func(r Row) error {
				err := batch.Add(r)
				if len(batch.Rows) == 1 {
					shared = batch.Held.Bytes
				}
				if err != nil || len(batch.Rows) < size && batch.Held.Bytes-shared < batchBytes {
					return err
				}
				size = min(2*size, BatchRows)
				return flush()
			}); err != nil {
				return err
			}
			return flush()
		}
	}
}

// Concat is one stream after the other.
func Concat(first, second Stream) Stream {
	return func(emit Sink) error {
		if err := first(emit); err != nil {
			return err
		}
		return second(emit)
	}
}

// CompareWith passes the rows that other has too, or else those that it lacks.
func (x *Runner) CompareWith(other Stream, keepShared bool) Operator {
	return func(in Stream) Stream {
		return func(emit Sink) error {
			set := RowSet{Held: x.Reserve()}
			defer set.Held.Release()
			if err := other(func(r Row) error {
				_, _, err := set.Add(r)
				return err
			}); err != nil {
				return err
			}
			return in(func(r Row) error {
				if _, shared := set.Index.Find(r...); shared != keepShared {
					return nil
				}
				return emit(r)
			})
		}
	}
}

// Numbered emits copies of rows, each with its position in slot.
func Numbered(rows []Row, slot int) Stream {
	return func(emit Sink) error {
		var out Row
		for i, r := range rows {
			out = append(out[:0], r...)
			out[slot] = value.Int(i)
			if err := emit(out); err != nil {
				return err
			}
		}
		return nil
	}
}

// ColumnOf returns what each row has in slot.
func ColumnOf(rows []Row, slot int) []value.Value {
	values := make([]value.Value, len(rows))
	for i, r := range rows {
		values[i] = r[slot]
	}
	return values
}
