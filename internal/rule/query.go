package rule

import (
	"context"
	"errors"
	"fmt"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/query"
)

// Query is nGQL that only reads, and stays in the space that it is run in.
type Query struct {
	Text  string
	Reads Reads
	// columns is nil if only running the query can tell.
	columns []string
}

// ParseQuery refuses bad syntax, a write and a USE, with a graphstore.Error of the reason InvalidExpression.
func ParseQuery(text string) (*Query, error) {
	statements, err := syntax.Parse(text)
	if err != nil {
		return nil, refuse(graphstore.InvalidExpression, "%w", err)
	}
	if len(statements) == 0 {
		return nil, refuse(graphstore.InvalidExpression, "there is no statement; write a query such as MATCH (v) RETURN id(v)")
	}
	q := &Query{Text: text, columns: columnsOf(statements[len(statements)-1])}
	for _, s := range statements {
		if err := q.Reads.addStatement(s); err != nil {
			return nil, refuse(graphstore.InvalidExpression, "%w", err)
		}
	}
	return q, nil
}

// columnsOf returns the names of a statement's columns, or nil if its text does not spell them all out.
func columnsOf(statement syntax.Statement) []string {
	var yield syntax.Yield
	switch s := statement.(type) {
	case *syntax.Pipe:
		switch s.Right.(type) {
		case *syntax.OrderBy, *syntax.Limit:
			return columnsOf(s.Left)
		}
		return columnsOf(s.Right)
	case *syntax.SetOperation:
		return columnsOf(s.Left)
	case *syntax.Cypher:
		if last, ok := s.Clauses[len(s.Clauses)-1].(*syntax.Projection); ok && !last.Star {
			yield = last.Yield
		}
	case *syntax.Go:
		yield = s.Yield
	case *syntax.Lookup:
		yield = s.Yield
	case *syntax.Fetch:
		yield = s.Yield
	case *syntax.Select:
		yield = s.Yield
	}
	var columns []string
	for _, item := range yield.Items {
		if column, ok := item.Expr.(*syntax.Column); ok && column.Name == "" {
			return nil
		}
		columns = append(columns, item.Title())
	}
	return columns
}

// CheckSchema fails with SpaceNotFound or SchemaNotFound unless the space has every tag and edge type
// that the query names. Call it before Run: nGQL reads a property of an unknown tag as NULL, so a
// query that ran too early could find nothing wrong.
func (q *Query) CheckSchema(ctx context.Context, store *graphstore.Store, ref graphstore.SpaceRef) error {
	snapshot, err := store.Snapshot(ctx)
	if err != nil {
		return err
	}
	space, err := snapshot.Space(ctx, ref)
	if err != nil {
		return err
	}
	return q.Reads.findIn(space)
}

// Run runs the query. Its error is a graphstore.Error of the reason InvalidExpression,
// LimitExceeded or StoreUnavailable.
func (q *Query) Run(ctx context.Context, engine *query.Engine, space graphstore.SpaceRef) (*query.Result, error) {
	return q.run(ctx, engine, space, false)
}

func (q *Query) run(ctx context.Context, engine *query.Engine, space graphstore.SpaceRef, unordered bool) (*query.Result, error) {
	result, err := engine.Execute(ctx, query.Request{
		Namespace: space.Namespace, Space: space.Name, Text: q.Text, Unordered: unordered,
		// ParseQuery has seen to this, but the engine is the authority on what a statement needs.
		Authorize: func(_ context.Context, need query.Access) error {
			if need != (query.Access{Space: space.Name, Verb: "get", Subresource: "data"}) {
				return errors.New(onlyReads)
			}
			return nil
		},
	})
	e, failed := errors.AsType[*diag.Error](err)
	switch {
	case !failed:
		return result, err
	case e.Reason == diag.LimitExceeded:
		return nil, refuse(v1alpha1.LimitExceededReason, "%w", err)
	case e.Reason == diag.Unavailable || ctx.Err() != nil:
		return nil, refuse(graphstore.StoreUnavailable, "%s", e.Message)
	default:
		return nil, refuse(graphstore.InvalidExpression, "%w", err)
	}
}

func refuse(reason graphstore.Reason, format string, args ...any) error {
	return &graphstore.Error{Reason: reason, Item: -1, Err: fmt.Errorf(format, args...)}
}
