package query

import (
	"errors"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

type (
	row = []value.Value
	// sink takes a row, which is only lent: a sink that keeps it must copy it.
	sink func(row) error
	// stream pushes its rows into a sink, and returns the sink's first error as it is.
	stream func(sink) error
	// operator makes one stream from another.
	operator func(stream) stream
)

// through applies operators in order.
func (in stream) through(operators ...operator) stream {
	for _, op := range operators {
		in = op(in)
	}
	return in
}

// oneRow is the input of a statement that has none.
func oneRow(emit sink) error { return emit(nil) }

// tick accounts for a step of work. Every source of rows calls it, so that a query can be stopped.
func (x *execution) tick() error {
	x.env.Tick(1)
	return x.env.Err()
}

func (x *execution) replay(rows []row) stream {
	return func(emit sink) error {
		for _, r := range rows {
			if err := x.tick(); err != nil {
				return err
			}
			if err := emit(r); err != nil {
				return err
			}
		}
		return nil
	}
}

// eval evaluates e for r. The caller checks x.env.Err before it trusts the value.
func (x *execution) eval(e *expr.Expr, r row) value.Value {
	x.env.Row = r
	return e.Eval(x.env)
}

// evalAll evaluates list for r into out.
func (x *execution) evalAll(list []*expr.Expr, r, out row) error {
	for i, e := range list {
		out[i] = x.eval(e, r)
	}
	x.env.Tick(int64(len(list)))
	return x.env.Err()
}

// condition is a compiled WHERE. A nil one always holds.
type condition struct {
	source   syntax.Expr
	compiled *expr.Expr
}

func (x *execution) condition(e syntax.Expr, scope expr.Scope) (*condition, error) {
	if e == nil {
		return nil, nil
	}
	compiled, err := expr.CompileCondition(x.env, e, scope)
	return &condition{e, compiled}, err
}

// holds takes NULL for false, but fails on a value that shows the condition to be mistaken.
func (x *execution) holds(c *condition, r row) (bool, error) {
	if c == nil {
		return true, nil
	}
	mark := x.env.Mark()
	v := x.eval(c.compiled, r)
	x.env.Rewind(mark)
	if b, ok := v.(value.Bool); ok || x.env.Err() != nil {
		return bool(b), x.env.Err()
	}
	if v == value.BadType || !value.IsAbsent(v) {
		return false, diag.Errorf(diag.Execution, c.source.Pos(), "%.80s is neither true nor false: it gives %.80s", syntax.Format(c.source), v)
	}
	return false, nil
}

func (x *execution) filter(c *condition) operator {
	return func(in stream) stream {
		if c == nil {
			return in
		}
		return func(emit sink) error {
			return in(func(r row) error {
				if ok, err := x.holds(c, r); !ok || err != nil {
					return err
				}
				return emit(r)
			})
		}
	}
}

func (x *execution) project(list []*expr.Expr) operator {
	return func(in stream) stream {
		return func(emit sink) error {
			out := make(row, len(list))
			return in(func(r row) error {
				defer x.env.Rewind(x.env.Mark())
				if err := x.evalAll(list, r, out); err != nil {
					return err
				}
				return emit(out)
			})
		}
	}
}

func (x *execution) distinct(in stream) stream {
	return func(emit sink) error {
		seen := rowSet{held: x.reserve()}
		defer seen.held.release()
		return in(func(r row) error {
			if _, added, err := seen.add(r); !added || err != nil {
				return err
			}
			return emit(r)
		})
	}
}

type sortKey struct {
	by         *expr.Expr
	descending bool
}

func (x *execution) sort(keys []sortKey) operator {
	compare := func(a, b row) int {
		if !x.env.Tick(int64(len(keys))) {
			return 0 // so that the sort ends soon
		}
		for i, key := range keys {
			if order := x.env.Compare(a[i], b[i]); order != 0 && key.descending {
				return -order
			} else if order != 0 {
				return order
			}
		}
		return 0
	}
	return func(in stream) stream {
		return func(emit sink) error {
			all, keyed := table{held: x.reserve()}, make(row, len(keys))
			defer all.clear()
			if err := in(func(r row) error {
				defer x.env.Rewind(x.env.Mark())
				for i, key := range keys {
					keyed[i] = x.eval(key.by, r)
				}
				keyed = append(keyed[:len(keys)], r...)
				return all.add(keyed)
			}); err != nil {
				return err
			}
			slices.SortStableFunc(all.rows, compare)
			return x.replay(all.rows)(func(r row) error { return emit(r[len(keys):]) })
		}
	}
}

// limit skips offset rows, passes count, and then stops its input.
func limit(offset, count int64) operator {
	return func(in stream) stream {
		return func(emit sink) error {
			if count == 0 {
				return nil
			}
			enough, passed := errors.New("enough rows"), -offset
			err := in(func(r row) error {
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

// unwind emits a row once for each item of list, which it puts in slot. A value that is no list
// counts as its only item, and NULL as none.
func (x *execution) unwind(list *expr.Expr, slot int) operator {
	return func(in stream) stream {
		return func(emit sink) error {
			return in(func(r row) error {
				defer x.env.Rewind(x.env.Mark())
				v := x.eval(list, r)
				items, isList := expr.Items(v)
				if !isList && !value.IsAbsent(v) {
					items = row{v}
				}
				for _, r[slot] = range items {
					if err := x.tick(); err != nil {
						return err
					}
					if err := emit(r); err != nil {
						return err
					}
				}
				return x.env.Err()
			})
		}
	}
}

// widen copies each row into a longer one, padded with NULL, that later operators may fill in.
// The width is read when the stream runs, by which time planning has handed out all the slots.
func widen(width *int) operator {
	return func(in stream) stream {
		return func(emit sink) error {
			out := make(row, *width)
			return in(func(r row) error {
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
	batchRows  = 1024
	batchBytes = 4 << 20
)

// batched hands process its input a batch at a time, as rows that it may change.
func (x *execution) batched(process func(batch []row, emit sink) error) operator {
	return func(in stream) stream {
		return func(emit sink) error {
			batch := table{held: x.reserve()}
			defer batch.clear()
			flush := func() error {
				if len(batch.rows) == 0 {
					return nil
				}
				defer batch.clear()
				defer x.env.Rewind(x.env.Mark())
				return process(batch.rows, emit)
			}
			if err := in(func(r row) error {
				if err := batch.add(r); err != nil || len(batch.rows) < batchRows && batch.held.bytes < batchBytes {
					return err
				}
				return flush()
			}); err != nil {
				return err
			}
			return flush()
		}
	}
}
