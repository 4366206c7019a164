package expr

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// The limits on any one value.
const (
	// maxListItems bounds a list or a set.
	maxListItems = 1 << 20
	// maxStringBytes bounds a string.
	maxStringBytes = 16 << 20
)

// An expression of a write runs inside the store's commit loop, where it delays other writers.
const (
	writeSteps = 500_000
	// changeSteps is shared by all the expressions of a Change, for all the records of a write.
	changeSteps = 40 * writeSteps
	writeMemory = 16 << 20
)

// stepsPerCheck is the work done between two looks at the clock. A step is some tens of nanoseconds.
const stepsPerCheck = 1 << 12

// Env is the state of one thread of evaluation: the current row, and the budget.
//
// Its error is sticky. A Func that fails records the error and returns a Fault, loops stop at the
// next Tick, and the caller asks Err afterwards; so the usual path carries no error values.
type Env struct {
	// Row is what the slots of an expression refer to.
	Row []value.Value
	// SchemaNames lists the tags and edge types of the space that was last opened. It is nil before that.
	SchemaNames func() []string

	ctx   context.Context
	err   error
	fault error // the first Fault produced, even if it did not reach the result

	steps, nextCheck, maxSteps int64
	// scratch is the memory of the values made for the rows in flight; held is what operators keep.
	scratch, held, maxMemory int64

	locals   []value.Value // the variables of comprehensions
	args     []value.Value // a stack of the arguments of calls
	started  time.Time
	patterns map[string]*pattern

	searched     [4]searchedList
	nextSearched int
}

// NewEnv returns an Env that fails once ctx ends or the values in use pass maxMemory bytes.
func NewEnv(ctx context.Context, maxMemory int64) *Env {
	return &Env{ctx: ctx, maxSteps: math.MaxInt64, maxMemory: maxMemory}
}

func newWriteEnv(row []value.Value) *Env { return newSharedWriteEnv(row, 1) }

// newSharedWriteEnv returns the Env for one of several evaluations that share changeSteps.
func newSharedWriteEnv(row []value.Value, evaluations int) *Env {
	steps := min(writeSteps, changeSteps/int64(max(evaluations, 1)))
	return &Env{Row: row, ctx: context.Background(), maxSteps: steps, maxMemory: writeMemory}
}

// Resume goes on under another context, at a new present time.
func (e *Env) Resume(ctx context.Context) { e.ctx, e.started = ctx, time.Time{} }

// Err returns the error that ended evaluation, if any.
func (e *Env) Err() error { return e.err }

// Fail ends evaluation with err, unless it has ended already, and returns a value to unwind with.
func (e *Env) Fail(err error) value.Value {
	if e.err == nil {
		e.err = err
	}
	return value.BadData
}

func (e *Env) exceed(format string, args ...any) {
	if e.err == nil {
		e.err = diag.Errorf(diag.LimitExceeded, diag.Pos{}, format, args...)
	}
}

// Tick accounts for steps of work, and reports whether evaluation may go on.
func (e *Env) Tick(steps int64) bool {
	if e.steps += steps; e.steps > e.nextCheck {
		e.check()
	}
	return e.err == nil
}

func (e *Env) check() {
	e.nextCheck = min(e.steps+stepsPerCheck, e.maxSteps)
	if e.steps > e.maxSteps {
		e.exceed("the expression takes more than %d steps, the limit in a write of this size; simplify it, or change fewer records at once", e.maxSteps)
	}
	if e.ctx.Err() != nil {
		e.Fail(context.Cause(e.ctx))
	}
}

// touch accounts for reading through v.
func (e *Env) touch(v value.Value) bool {
	switch v := v.(type) {
	case value.String:
		return e.Tick(int64(len(v) / value.SlotBytes))
	case value.List, value.Set, value.Map, *value.Path:
		return e.Tick(value.Size(v) / value.SlotBytes)
	}
	return e.err == nil
}

// Compare is value.Compare, on the budget.
func (e *Env) Compare(a, b value.Value) int {
	e.touch(a)
	return value.Compare(a, b)
}

// Allocate accounts for memory that is needed until the next Rewind, and reports whether it fits.
func (e *Env) Allocate(bytes int64) bool {
	e.scratch += bytes
	return e.fits(bytes)
}

// Mark returns the point for Rewind to return to.
func (e *Env) Mark() int64 { return e.scratch }

// Rewind forgets the memory allocated since mark, once the row that needed it is done with.
func (e *Env) Rewind(mark int64) { e.scratch = mark }

// Hold accounts for memory that is kept until Release, and reports whether it fits.
func (e *Env) Hold(bytes int64) bool {
	e.held += bytes
	return e.fits(bytes)
}

// Held returns the memory taken with Hold and not yet released.
func (e *Env) Held() int64 { return e.held }

// Release returns memory taken with Hold.
func (e *Env) Release(bytes int64) { e.held -= bytes }

func (e *Env) fits(added int64) bool {
	if e.scratch+e.held > e.maxMemory {
		e.exceedMemory()
	}
	return e.Tick(1 + added/(4*value.SlotBytes))
}

func (e *Env) exceedMemory() {
	cure := "narrow it with WHERE, fewer steps or LIMIT, or raise --query-max-memory"
	if e.maxSteps != math.MaxInt64 {
		cure = "that is the limit in a write, so simplify it"
	}
	e.exceed("this needs more than %d MiB of memory; %s", e.maxMemory>>20, cure)
}

// reserveString accounts for a string that is about to be built.
func (e *Env) reserveString(bytes int64) bool {
	if bytes > maxStringBytes {
		e.exceed("a string would pass the limit of %d MiB", maxStringBytes>>20)
	}
	return e.Allocate(min(bytes, maxStringBytes))
}

// reserveList accounts for the slots of a list that is about to be built.
func (e *Env) reserveList(items int64) bool {
	if items > maxListItems {
		e.exceed("a list would pass the limit of %d items", maxListItems)
	}
	return e.Allocate(min(items, maxListItems) * value.SlotBytes)
}

// nest accounts for putting v inside a list or a map. A shared part counts in full each time, or
// [x, x] in a loop would make a value that is cheap to build and impossible to print.
func (e *Env) nest(v value.Value) bool {
	if value.Depth(v) >= value.MaxDepth {
		e.exceed("lists and maps would nest more than %d deep", value.MaxDepth)
	}
	size := value.Size(v)
	return e.Allocate(size) && e.Tick(size/value.SlotBytes)
}

// note records v if it is a Fault, and returns it.
func (e *Env) note(v value.Value) value.Value {
	if fault, ok := v.(value.Fault); ok && e.fault == nil {
		e.fault = errors.New(fault.String())
	}
	return v
}

// invalid returns BadData, and keeps the cause for the message of a write that it fails.
func (e *Env) invalid(cause error) value.Value {
	if e.fault == nil {
		e.fault = errors.New(value.BadData.String() + " (" + cause.Error() + ")")
	}
	return value.BadData
}

// now is the same for the whole of an evaluation.
func (e *Env) now() time.Time {
	if e.started.IsZero() {
		e.started = time.Now()
	}
	return e.started
}

// Storable evaluates x for a write, in which an overflow, a division by zero or a wrong type is an
// error wherever it occurs. Errors are placed at pos.
func (e *Env) Storable(x *Expr, pos diag.Pos) (value.Value, error) {
	e.fault = nil
	v := x.Eval(e)
	switch {
	case e.err != nil:
		return nil, place(e.err, pos)
	case e.fault != nil:
		return nil, diag.Errorf(diag.Execution, pos, "the expression has no value to store, because of %s", e.fault)
	case value.IsAbsent(v):
		return value.Null{}, nil
	}
	return v, nil
}

// place gives pos to an error that has no place.
func place(err error, pos diag.Pos) error {
	if d := (*diag.Error)(nil); errors.As(err, &d) && d.Line == 0 {
		return &diag.Error{Reason: d.Reason, Message: d.Message, Pos: pos}
	}
	return err
}
