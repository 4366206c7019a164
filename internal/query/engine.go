// Package query runs nGQL requests on a graphstore.
//
// A request is parsed and authorized whole. Each statement is then checked against the schema and
// turned into a plan: a chain of row operators over one snapshot, ending in a result or in one write.
//
// This package is the entry, and has pipes and writes. Below it, access lists the rights that a request
// needs; catalog, native and cypher check and plan the other statements; session has the state that
// they share; and exec runs rows through operators, and walk searches the graph.
package query

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"
	"time"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/access"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// The defaults of Options.
const (
	DefaultTimeout   = 10 * time.Second
	DefaultMaxRows   = 1_000_000
	DefaultMaxMemory = 128 << 20

	defaultMaxRequestBytes = 4 << 20
	defaultMaxConcurrent   = 4
)

// Options holds the limits of an Engine. A zero field takes its default.
type Options struct {
	// MaxRequestBytes bounds the text of a request.
	MaxRequestBytes int
	// MaxRows bounds the rows of a result or of a variable.
	MaxRows int
	// MaxMemory bounds the estimated bytes of the values that a request has in use.
	MaxMemory int64
	// Timeout bounds the wait for a free slot, and then the work that a request does up to its next write.
	Timeout time.Duration
	// MaxConcurrent bounds the requests that work at once, which leaves processors for reconciling.
	// One that waits for a write to commit does not count.
	MaxConcurrent int
}

// Engine runs requests. It is safe for concurrent use.
type Engine struct {
	store  *graphstore.Store
	limits Options
	slots  chan struct{}
	// plain is session.Config.Plain.
	plain bool
	// snapshot is that of At.
	snapshot *graphstore.Snapshot
}

// New returns an Engine on store.
func New(store *graphstore.Store, opts Options) *Engine {
	limits := Options{
		MaxRequestBytes: cmp.Or(opts.MaxRequestBytes, defaultMaxRequestBytes),
		MaxRows:         cmp.Or(opts.MaxRows, DefaultMaxRows),
		MaxMemory:       cmp.Or(opts.MaxMemory, DefaultMaxMemory),
		Timeout:         cmp.Or(opts.Timeout, DefaultTimeout),
		MaxConcurrent:   cmp.Or(opts.MaxConcurrent, defaultMaxConcurrent),
	}
	return &Engine{store: store, limits: limits, slots: make(chan struct{}, limits.MaxConcurrent)}
}

// At returns an Engine with the same slots, on which a request that only reads data reads snapshot.
func (e *Engine) At(snapshot *graphstore.Snapshot) *Engine {
	at := *e
	at.snapshot = snapshot
	return &at
}

// Access is a right that a request needs.
type Access = access.Right

// Request is one or more statements.
type Request struct {
	// Space is the current space until a USE, and may be empty.
	Namespace, Space, Text string
	// Parameters holds the value of each $name in Text.
	Parameters map[string]value.Value
	// AtRevision, unless 0, reads the graph as it was then, and refuses writes.
	AtRevision int64
	// Unordered says that the order of the result's rows does not matter, which spares sorting them.
	Unordered bool
	// Authorize is called for every need of every statement before any runs. Nil allows all. Its
	// error refuses the request, as Forbidden unless it is a *diag.Error.
	Authorize func(ctx context.Context, need Access) error
}

// Result is the answer to the last statement of a request.
type Result struct {
	// Columns is nil if the statement makes no table.
	Columns []string
	Rows    [][]value.Value
	// Revision is the one that was last read or written, or 0 if the request needed no store.
	Revision int64
	// Warnings are those of all the statements.
	Warnings []string
	// Result says what a write of records did, and is otherwise empty.
	Result graphstore.Result
	// Space is the current space after the request, so that USE lasts.
	Space string
}

// Execute runs a request up to its first error, which is always a *diag.Error. Each statement is
// atomic; those before a failed one stay done.
func (e *Engine) Execute(ctx context.Context, req Request) (result *Result, err error) {
	if len(req.Text) > e.limits.MaxRequestBytes {
		return nil, diag.Errorf(diag.LimitExceeded, diag.Pos{}, "the request has %d bytes and the limit is %d; split it, or use kubectl ngql import",
			len(req.Text), e.limits.MaxRequestBytes)
	}
	config := session.Config{
		Store: e.store, Namespace: req.Namespace, AtRevision: req.AtRevision, Timeout: e.limits.Timeout, MaxMemory: e.limits.MaxMemory, Slots: e.slots, Plain: e.plain,
	}
	x := &execution{session.New(ctx, config, req.Space), req, e.limits.MaxRows}
	defer x.ReleaseSlot()
	defer func() {
		if r := recover(); r != nil {
			slog.ErrorContext(ctx, "query panicked", "panic", r, "stack", string(debug.Stack()))
			result, err = nil, diag.Errorf(diag.Execution, diag.Pos{}, "internal error: %v; please report it with the query", r)
		}
	}()
	if result, err = x.run(e.snapshot); err != nil {
		explained := x.Classify(err, diag.Pos{})
		if x.LastWrite > 0 {
			explained.Message += fmt.Sprintf(" (earlier writes, up to the one on line %d, have taken effect)", x.LastWrite)
		}
		return nil, explained
	}
	return result, nil
}
