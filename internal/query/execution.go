package query

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// execution is the state of one request. It is used by one goroutine.
type execution struct {
	*Engine
	request Request
	// caller is the context of the request. ctx adds the time limit, and is set while it has a turn.
	caller, ctx context.Context
	cancel      context.CancelFunc
	env         *expr.Env

	spaceName string
	variables map[string]*plan
	// snapshot and space are loaded on first use, and forgotten after a write.
	snapshot *graphstore.Snapshot
	space    *graphstore.Space

	revision int64
	// lastWrite is the line of the last statement that changed the store, and line that of the current one.
	line, lastWrite int
	warnings        []string
}

// action is a statement that has passed its checks.
type action func() (*Result, error)

var errTimeLimit = errors.New("time limit")

func newExecution(ctx context.Context, e *Engine, req Request) *execution {
	return &execution{
		Engine: e, request: req, caller: ctx, ctx: ctx, env: expr.NewEnv(ctx, e.limits.MaxMemory),
		spaceName: req.Space, variables: map[string]*plan{},
	}
}

// takeTurn waits until the request may work, and starts its clock.
func (x *execution) takeTurn() error {
	if x.cancel != nil {
		return nil
	}
	select {
	case x.turns <- struct{}{}:
	default:
		waiting, cancel := context.WithTimeoutCause(x.caller, x.limits.Timeout, diag.Errorf(diag.LimitExceeded, diag.Pos{},
			"%d other queries kept the server busy for %s; try again", x.limits.MaxConcurrent, x.limits.Timeout))
		defer cancel()
		select {
		case x.turns <- struct{}{}:
		case <-waiting.Done():
			return context.Cause(waiting)
		}
	}
	x.ctx, x.cancel = context.WithTimeoutCause(x.caller, x.limits.Timeout, errTimeLimit)
	x.env.Resume(x.ctx)
	return nil
}

func (x *execution) endTurn() {
	if x.cancel != nil {
		x.cancel()
		x.ctx, x.cancel = x.caller, nil
		<-x.turns
	}
}

func (x *execution) run() (*Result, error) {
	if err := x.takeTurn(); err != nil {
		return nil, err
	}
	statements, err := syntax.Parse(x.request.Text)
	if err != nil {
		return nil, err
	}
	needs := needsOf(statements, x.request.Space)
	if err := x.authorize(needs); err != nil {
		return nil, err
	}
	if x.request.AtRevision != 0 || !needs.onlyReadData() {
		return x.runAll(statements)
	}
	var result *Result
	err = x.store.Read(x.ctx, func(ctx context.Context, snapshot *graphstore.Snapshot) (err error) {
		attempt := newExecution(ctx, x.Engine, x.request)
		attempt.cancel = x.cancel // it works in x's turn, which only a write would end
		attempt.snapshot, attempt.revision = snapshot, snapshot.Revision()
		result, err = attempt.runAll(statements)
		return err
	})
	return result, err
}

func (x *execution) runAll(statements []syntax.Statement) (_ *Result, err error) {
	result, checked := &Result{}, 0
	for i, s := range statements {
		if err := x.takeTurn(); err != nil {
			return nil, x.explain(err, s.Pos())
		}
		if i >= checked {
			checked = i + untilDefinition(statements[i:])
			if err := x.rehearse(statements[i:checked]); err != nil {
				return nil, err
			}
		}
		if result, err = x.execute(s); err != nil {
			return nil, x.explain(err, s.Pos())
		}
	}
	// Only now, since the rows of a variable keep EMPTY apart from NULL.
	for _, r := range result.Rows {
		for i, v := range r {
			r[i] = value.Plain(v)
		}
	}
	result.Revision, result.Warnings, result.Space = x.revision, x.warnings, x.spaceName
	return result, nil
}

// untilDefinition counts the statements up to and including the first that changes a schema.
func untilDefinition(statements []syntax.Statement) int {
	for i, s := range statements {
		switch s.(type) {
		case *syntax.CreateSpace, *syntax.CreateSchema, *syntax.AlterSchema, *syntax.CreateIndex, *syntax.Drop:
			return i + 1
		}
	}
	return len(statements)
}

// rehearse checks statements that all see one schema, so that none runs if a later one is wrong.
func (x *execution) rehearse(statements []syntax.Statement) error {
	if len(statements) == 1 {
		return nil
	}
	spaceName, variables, mark := x.spaceName, maps.Clone(x.variables), x.env.Mark()
	for _, s := range statements {
		if _, err := x.prepare(s); err != nil {
			return x.explain(err, s.Pos())
		}
		x.env.Rewind(mark)
	}
	x.spaceName, x.variables = spaceName, variables
	return nil
}

func (x *execution) execute(s syntax.Statement) (*Result, error) {
	defer x.env.Rewind(x.env.Mark())
	x.line = s.Pos().Line
	held := x.env.Held()
	act, err := x.prepare(s)
	if err != nil {
		return nil, err
	}
	result, err := act()
	// Only the rows of a variable outlive their statement.
	x.env.Release(x.env.Held() - held)
	if _, isAssignment := s.(*syntax.Assign); isAssignment && err == nil {
		for _, r := range result.Rows {
			x.env.Hold(value.SizeOfAll(r))
		}
	}
	return result, err
}

// prepare checks s against the schema. It changes the current space and declares variables, but
// leaves the store alone.
func (x *execution) prepare(statement syntax.Statement) (action, error) {
	if act, err := x.prepareDefinition(statement); act != nil || err != nil {
		return act, err
	}
	switch s := statement.(type) {
	case *syntax.Use:
		x.spaceName = s.Space.Text
		return func() (*Result, error) { return &Result{}, nil }, x.open(s.Space)
	case *syntax.Assign:
		return x.prepareAssignment(s)
	}
	_, act, err := x.prepareQuery(statement)
	return act, err
}

func (x *execution) prepareAssignment(s *syntax.Assign) (action, error) {
	if x.variables[s.Variable] != nil {
		return nil, semantic(s, "$%s is already assigned; choose another name", s.Variable)
	}
	columns, act, err := x.prepareQuery(s.Query)
	if err != nil {
		return nil, err
	}
	var rows []row
	x.variables[s.Variable] = &plan{columns: columns, rows: func(emit sink) error { return x.replay(rows)(emit) }}
	return func() (*Result, error) {
		result, err := act()
		if err == nil {
			rows = result.Rows
		}
		return result, err
	}, nil
}

// prepareQuery checks a query, which may end in a write.
func (x *execution) prepareQuery(s syntax.Statement) ([]column, action, error) {
	last := s
	for pipe, ok := last.(*syntax.Pipe); ok; pipe, ok = last.(*syntax.Pipe) {
		last = pipe.Right
	}
	switch last.(type) {
	case *syntax.Insert, *syntax.Update, *syntax.Delete:
		return x.prepareWrite(s, nil)
	}
	p, err := x.plan(s, nil)
	if err != nil {
		return nil, nil, err
	}
	return p.columns, func() (*Result, error) { return x.collect(p) }, nil
}

func (x *execution) collect(p *plan) (*Result, error) {
	result := &Result{Columns: titles(p.columns)}
	held := x.reserve()
	return result, p.rows(func(r row) error {
		if len(result.Rows) == x.limits.MaxRows {
			return diag.Errorf(diag.LimitExceeded, diag.Pos{}, "the result has more than %d rows; narrow it with WHERE or LIMIT", x.limits.MaxRows)
		}
		result.Rows = append(result.Rows, slices.Clone(r))
		return held.add(value.SizeOfAll(r))
	})
}

func (x *execution) ref(space string) graphstore.SpaceRef {
	return graphstore.SpaceRef{Namespace: x.request.Namespace, Name: space}
}

func (x *execution) takeSnapshot() (err error) {
	switch {
	case x.snapshot != nil:
		return nil
	case x.request.AtRevision != 0:
		x.snapshot, err = x.store.SnapshotAt(x.ctx, x.request.AtRevision)
	default:
		x.snapshot, err = x.store.Snapshot(x.ctx)
	}
	if err == nil {
		x.revision = x.snapshot.Revision()
	}
	return err
}

// open loads the current space into x.space, for the node that needs it.
func (x *execution) open(at syntax.Node) (err error) {
	if x.spaceName == "" {
		return semantic(at, "no space is chosen; start with USE, or pass --space")
	}
	if x.space == nil || x.space.Name != x.spaceName {
		x.space, err = x.loadSpace(x.spaceName, at)
	}
	return err
}

func (x *execution) loadSpace(name string, at syntax.Node) (*graphstore.Space, error) {
	if err := x.takeSnapshot(); err != nil {
		return nil, err
	}
	space, err := x.snapshot.Space(x.ctx, x.ref(name))
	if err != nil {
		return nil, x.explain(err, at.Pos())
	}
	return space, nil
}

func semantic(at syntax.Node, format string, args ...any) error {
	return diag.Errorf(diag.Semantic, at.Pos(), format, args...)
}

func tooMany(at syntax.Node, what string) error {
	return diag.Errorf(diag.LimitExceeded, at.Pos(), "more than %d %s; split the statement", syntax.MaxColumns, what)
}

var storeReasons = map[graphstore.Reason]diag.Reason{
	graphstore.SpaceNotFound:     diag.Semantic,
	graphstore.SchemaNotFound:    diag.Semantic,
	graphstore.UnknownProperty:   diag.Semantic,
	graphstore.InvalidExpression: diag.Semantic,
	graphstore.TooLarge:          diag.LimitExceeded,
	graphstore.StoreUnavailable:  diag.Unavailable,
	graphstore.StoreFull:         diag.Unavailable,
	graphstore.WriteConflict:     diag.Unavailable,
}

// explain turns any error into a *diag.Error, at pos unless it has a place of its own.
func (x *execution) explain(err error, pos diag.Pos) *diag.Error {
	explained := &diag.Error{Reason: diag.Execution, Message: err.Error(), Pos: pos}
	inner, isDiag := errors.AsType[*diag.Error](err)
	switch reason, known := storeReasons[graphstore.ReasonOf(err)]; {
	case isDiag:
		explained.Reason, explained.Message = inner.Reason, strings.Replace(explained.Message, inner.Error(), inner.Message, 1)
		if inner.Line != 0 {
			explained.Pos = inner.Pos
		}
	case errors.Is(context.Cause(x.ctx), errTimeLimit) && x.snapshot != nil || errors.Is(err, errTimeLimit):
		return diag.Errorf(diag.LimitExceeded, pos, "the query ran for more than %s; narrow it with WHERE, fewer steps or LIMIT", x.limits.Timeout)
	case known:
		explained.Reason = reason
	case x.caller.Err() != nil:
		explained.Reason, explained.Message = diag.Unavailable, "the request was abandoned: "+explained.Message
	}
	return explained
}
