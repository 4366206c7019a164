// Package session holds what the statements of one request share: its limits, its snapshot, the
// current space, and its variables.
package session

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

// Config is what a session is opened with.
type Config struct {
	Store *graphstore.Store
	// Namespace holds the spaces that the request can name.
	Namespace string
	// AtRevision, unless 0, is the revision to read.
	AtRevision int64
	// Timeout bounds the wait for a slot, and then the work up to the next write.
	Timeout   time.Duration
	MaxMemory int64
	// Slots is a semaphore, shared by the sessions of an engine, that bounds how many work at once.
	Slots chan struct{}
	// Plain turns the searches off, so that every path is listed. Tests compare the two.
	Plain bool
}

// Session is the state of one request. It is used by one goroutine.
type Session struct {
	exec.Runner
	Config
	// caller is the context of the request. Ctx adds the time limit, and is set while it has a slot.
	caller context.Context
	Ctx    context.Context
	cancel context.CancelFunc

	SpaceName string
	Variables map[string]*exec.Plan
	// Snapshot and Space are loaded on first use, and forgotten after a write.
	Snapshot *graphstore.Snapshot
	Space    *graphstore.Space

	// graph and listings belong to the current statement.
	graph    *Graph
	listings []*Listing

	Revision int64
	// LastWrite is the line of the last statement that changed the store, and Line that of the current one.
	Line, LastWrite int
	Warnings        []string
}

const (
	// commitTimeout is long because giving up on a write leaves its outcome unknown.
	commitTimeout = time.Minute
	maxWarnings   = 20
)

// New returns a session whose current space is spaceName, which may be empty.
func New(ctx context.Context, config Config, spaceName string) *Session {
	return &Session{
		Runner: exec.Runner{Env: expr.NewEnv(ctx, config.MaxMemory)}, Config: config, caller: ctx, Ctx: ctx,
		SpaceName: spaceName, Variables: map[string]*exec.Plan{},
	}
}

// Attempt returns a fresh session that reads snapshot, and works in the slot of x. It must not write.
func (x *Session) Attempt(ctx context.Context, snapshot *graphstore.Snapshot) *Session {
	attempt := New(ctx, x.Config, x.SpaceName)
	attempt.cancel, attempt.Snapshot, attempt.Revision = x.cancel, snapshot, snapshot.Revision()
	return attempt
}

// BeginStatement drops what belongs to the last statement.
func (x *Session) BeginStatement() { x.graph, x.listings = nil, nil }

// AcquireSlot waits until the request may work, and starts its clock.
func (x *Session) AcquireSlot() error {
	if x.cancel != nil {
		return nil
	}
	select {
	case x.Slots <- struct{}{}:
	default:
		waiting, cancel := context.WithTimeoutCause(x.caller, x.Timeout, diag.Errorf(diag.LimitExceeded, diag.Pos{},
			"%d other queries kept the server busy for %s; try again", cap(x.Slots), x.Timeout))
		defer cancel()
		select {
		case x.Slots <- struct{}{}:
		case <-waiting.Done():
			return context.Cause(waiting)
		}
	}
	x.Ctx, x.cancel = context.WithTimeoutCause(x.caller, x.Timeout, errTimeLimit)
	x.Env.Resume(x.Ctx)
	return nil
}

// ReleaseSlot lets another request work.
func (x *Session) ReleaseSlot() {
	if x.cancel != nil {
		x.cancel()
		x.Ctx, x.cancel = x.caller, nil
		<-x.Slots
	}
}

// Ref names a space of the namespace.
func (x *Session) Ref(space string) graphstore.SpaceRef {
	return graphstore.SpaceRef{Namespace: x.Namespace, Name: space}
}

// TakeSnapshot sets x.Snapshot, unless it is set.
func (x *Session) TakeSnapshot() (err error) {
	switch {
	case x.Snapshot != nil:
		return nil
	case x.AtRevision != 0:
		x.Snapshot, err = x.Store.SnapshotAt(x.Ctx, x.AtRevision)
	default:
		x.Snapshot, err = x.Store.Snapshot(x.Ctx)
	}
	if err == nil {
		x.Revision = x.Snapshot.Revision()
	}
	return err
}

// Open loads the current space into x.Space, for the node that needs it.
func (x *Session) Open(at syntax.Node) error {
	if x.SpaceName == "" {
		return syntax.Refuse(at, "no space is chosen; start with USE, or pass --space")
	}
	if x.Space != nil && x.Space.Name == x.SpaceName {
		return nil
	}
	space, err := x.LoadSpace(x.SpaceName, at)
	if x.Space = space; err == nil {
		x.Env.SchemaNames = func() []string { return SchemaNames(space.Schemas) }
	}
	return err
}

// LoadSpace returns a space, for the node that needs it.
func (x *Session) LoadSpace(name string, at syntax.Node) (*graphstore.Space, error) {
	if err := x.TakeSnapshot(); err != nil {
		return nil, err
	}
	space, err := x.Snapshot.Space(x.Ctx, x.Ref(name))
	if err != nil {
		return nil, x.Classify(err, at.Pos())
	}
	return space, nil
}

// Commit runs a write. The request gives up its slot meanwhile, so that many writers can share one
// transaction, and afterwards it reads a new snapshot.
func (x *Session) Commit(write func(context.Context) (revision int64, err error)) error {
	x.ReleaseSlot()
	x.Snapshot, x.Space = nil, nil
	ctx, cancel := context.WithTimeout(x.caller, commitTimeout)
	defer cancel()
	revision, err := write(ctx)
	if err == nil {
		x.Revision, x.LastWrite = revision, x.Line
	}
	return err
}

// Warn adds a warning to the result, once.
func (x *Session) Warn(format string, args ...any) {
	if len(x.Warnings) > maxWarnings {
		return
	}
	warning := fmt.Sprintf(format, args...)
	if slices.Contains(x.Warnings, warning) {
		return
	}
	if len(x.Warnings) == maxWarnings {
		warning = "further warnings are left out"
	}
	x.Warnings = append(x.Warnings, warning)
}
