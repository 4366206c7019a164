package query

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/access"
	"github.com/asterism-graph/asterism/internal/query/catalog"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// execution runs the statements of one request.
type execution struct {
	*session.Session
	request Request
	maxRows int
}

// action is a statement that has passed its checks.
type action func() (*Result, error)

// run runs the request. If it only reads data, it reads pinned, or if that is nil the present.
func (x *execution) run(pinned *graphstore.Snapshot) (*Result, error) {
	if err := x.AcquireSlot(); err != nil {
		return nil, err
	}
	statements, err := syntax.ParseWith(x.request.Text, &syntax.Parameters{Values: x.request.Parameters, Evaluate: x.Constant})
	if err != nil {
		return nil, err
	}
	required := access.NeedsOf(statements, x.request.Space)
	if err := x.authorize(required); err != nil {
		return nil, err
	}
	if x.request.AtRevision != 0 || !required.OnlyReadData() {
		return x.runAll(statements)
	}
	var result *Result
	read := func(ctx context.Context, snapshot *graphstore.Snapshot) (err error) {
		attempt := &execution{x.Attempt(ctx, snapshot), x.request, x.maxRows}
		result, err = attempt.runAll(statements)
		return err
	}
	if pinned != nil {
		err = read(x.Ctx, pinned)
	} else {
		err = x.Store.Read(x.Ctx, read)
	}
	return result, err
}

func (x *execution) runAll(statements []syntax.Statement) (_ *Result, err error) {
	result, checked := &Result{}, 0
	for i, s := range statements {
		if err := x.AcquireSlot(); err != nil {
			return nil, x.Classify(err, s.Pos())
		}
		if i >= checked {
			checked = i + untilDefinition(statements[i:])
			if err := x.rehearse(statements[i:checked]); err != nil {
				return nil, err
			}
		}
		if result, err = x.execute(s); err != nil {
			return nil, x.Classify(err, s.Pos())
		}
	}
	// Only now, since the rows of a variable keep EMPTY apart from NULL.
	for _, r := range result.Rows {
		for i, v := range r {
			r[i] = value.Plain(v)
		}
	}
	result.Revision, result.Warnings, result.Space = x.Revision, x.Warnings, x.SpaceName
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
	spaceName, variables, mark := x.SpaceName, maps.Clone(x.Variables), x.Env.Mark()
	for _, s := range statements {
		if _, err := x.prepare(s); err != nil {
			return x.Classify(err, s.Pos())
		}
		x.Env.Rewind(mark)
	}
	x.SpaceName, x.Variables = spaceName, variables
	return nil
}

func (x *execution) execute(s syntax.Statement) (*Result, error) {
	defer x.Env.Rewind(x.Env.Mark())
	x.Line = s.Pos().Line
	held := x.Env.Held()
	act, err := x.prepare(s)
	if err != nil {
		return nil, err
	}
	result, err := act()
	// Only the rows of a variable outlive their statement.
	x.Env.Release(x.Env.Held() - held)
	if _, isAssignment := s.(*syntax.Assign); isAssignment && err == nil {
		for _, r := range result.Rows {
			x.Env.Hold(value.SizeOfAll(r))
		}
	}
	return result, err
}

// prepare checks s against the schema. It changes the current space and declares variables, but
// leaves the store alone.
func (x *execution) prepare(statement syntax.Statement) (action, error) {
	x.BeginStatement()
	if define, err := catalog.Prepare(x.Session, statement); define != nil || err != nil {
		return func() (*Result, error) { return &Result{}, define() }, err
	}
	switch s := statement.(type) {
	case *syntax.Use:
		x.SpaceName = s.Space.Text
		return func() (*Result, error) { return &Result{}, nil }, x.Open(s.Space)
	case *syntax.Assign:
		return x.prepareAssignment(s)
	case *syntax.Explain:
		return x.prepareExplanation(s)
	}
	_, act, err := x.prepareQuery(statement, exec.Demand{Unordered: x.request.Unordered})
	return act, err
}

func (x *execution) prepareAssignment(s *syntax.Assign) (action, error) {
	if x.Variables[s.Variable] != nil {
		return nil, syntax.Refuse(s, "$%s is already assigned; choose another name", s.Variable)
	}
	columns, act, err := x.prepareQuery(s.Query, exec.Demand{})
	if err != nil {
		return nil, err
	}
	var rows []exec.Row
	x.Variables[s.Variable] = &exec.Plan{Columns: columns, Rows: func(emit exec.Sink) error { return x.Replay(rows)(emit) }}
	return func() (*Result, error) {
		result, err := act()
		if err == nil {
			rows = result.Rows
		}
		return result, err
	}, nil
}

// prepareQuery checks a query, which may end in a write.
func (x *execution) prepareQuery(s syntax.Statement, demand exec.Demand) ([]exec.Column, action, error) {
	last := s
	for pipe, ok := last.(*syntax.Pipe); ok; pipe, ok = last.(*syntax.Pipe) {
		last = pipe.Right
	}
	switch last.(type) {
	case *syntax.Insert, *syntax.Update, *syntax.Delete:
		return x.prepareWrite(s, nil)
	}
	p, err := x.plan(s, nil, demand)
	if err != nil {
		return nil, nil, err
	}
	return p.Columns, func() (*Result, error) { return x.collect(p) }, nil
}

func (x *execution) collect(p *exec.Plan) (*Result, error) {
	result := &Result{Columns: exec.Titles(p.Columns)}
	held := x.Reserve()
	return result, p.Rows(func(r exec.Row) error {
		if len(result.Rows) == x.maxRows {
			return diag.Errorf(diag.LimitExceeded, diag.Pos{}, "the result has more than %d rows; narrow it with WHERE or LIMIT, or raise --query-max-rows", x.maxRows)
		}
		result.Rows = append(result.Rows, slices.Clone(r))
		return held.Add(value.SizeOfAll(r))
	})
}

// authorize asks for every right in n.
func (x *execution) authorize(n *access.Needs) error {
	for _, need := range n.List {
		if x.request.AtRevision != 0 && need.Verb != "get" && need.Verb != "list" {
			return diag.Errorf(diag.Semantic, n.At[need], "the graph at revision %d cannot be changed; write without a revision", x.request.AtRevision)
		}
		// With no space chosen, the statement fails before it touches one.
		if x.request.Authorize == nil || need.Space == "" && need.Verb != "list" {
			continue
		}
		if err := x.request.Authorize(x.Ctx, need); err != nil {
			if _, classified := errors.AsType[*diag.Error](err); !classified {
				err = diag.Errorf(diag.Forbidden, n.At[need], "%v", err)
			}
			return x.Classify(err, n.At[need])
		}
	}
	return nil
}
