// Package rule judges Rules. The controller and the offline commands both go through it, so a pull
// request and a cluster reach the same verdict on the same graph.
//
// It also has what keeping any query current takes: Query knows what a query reads, Watches wakes
// its owner when that changes, and Workers shares the processors between namespaces.
package rule

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/resource"
)

// maxExamples keeps a status small.
const maxExamples = 20

// Rule is a Rule's spec, parsed.
type Rule struct {
	Space   graphstore.SpaceRef
	Query   *Query
	message message
}

// Compile checks all that needs no graph. Its error is a resource.PathError that names the field,
// and has the reason InvalidExpression.
func Compile(obj *v1alpha1.Rule) (*Rule, error) {
	q, err := ParseQuery(obj.Spec.Query)
	if err != nil {
		return nil, &resource.PathError{Path: "query", Err: err}
	}
	m, err := parseMessage(obj.Spec.Message)
	if err == nil && q.columns != nil {
		_, err = m.bind(q.columns)
	}
	if err != nil {
		return nil, &resource.PathError{Path: "message", Err: err}
	}
	return &Rule{graphstore.SpaceRef{Namespace: obj.Namespace, Name: obj.Spec.Space}, q, m}, nil
}

// Violation is one row of a Rule's query.
type Violation struct {
	Message string
	// Row has the row's values. The first is what the violation is about.
	Row []value.Value
}

// Subject returns what the first column names: an edge, or else a vertex, for which the Key has
// only its VID. A path stands for its first edge, and a list for its first item. Whether a string or
// a number is in fact the VID of anything is for the caller to find out.
func (v Violation) Subject() (graphstore.Key, bool) { return keyOf(v.Row[0]) }

func keyOf(v value.Value) (graphstore.Key, bool) {
	switch v := v.(type) {
	case value.String, value.Int:
		return graphstore.Key{VID: v}, true
	case *value.Vertex:
		return keyOf(v.VID)
	case *value.Edge:
		return graphstore.EdgeKey(v.Type, v.Src, v.Dst, v.Rank), true
	case *value.Path:
		if len(v.Edges) > 0 {
			return keyOf(v.Edges[0])
		}
		return keyOf(v.Vertices[0])
	case value.List:
		if len(v) > 0 {
			return keyOf(v[0])
		}
	}
	return graphstore.Key{}, false
}

// Violations turns the result of the query, wherever that ran, into violations. Their messages are
// made one at a time, since together they can be far larger than the rows.
func (r *Rule) Violations(columns []string, rows [][]value.Value) (iter.Seq[Violation], error) {
	if len(columns) == 0 {
		return nil, &resource.PathError{Path: "query", Err: refuse(graphstore.InvalidExpression, "the last statement gives no rows; end with a query")}
	}
	format, err := r.message.bind(columns)
	if err != nil {
		return nil, &resource.PathError{Path: "message", Err: err}
	}
	return func(yield func(Violation) bool) {
		for _, row := range rows {
			if !yield(Violation{format(row), row}) {
				return
			}
		}
	}, nil
}

// Judge runs the query, which must have passed CheckSchema. If visit is set, it gets every violation.
func (r *Rule) Judge(ctx context.Context, engine *query.Engine, visit func(Violation)) Verdict {
	result, err := r.Query.run(ctx, engine, r.Space, visit == nil) // a verdict sorts its examples
	if graphstore.ReasonOf(err) == graphstore.StoreUnavailable {
		return Verdict{Err: err}
	} else if err != nil {
		return Verdict{Err: &resource.PathError{Path: "query", Err: err}}
	}
	violations, err := r.Violations(result.Columns, result.Rows)
	if err != nil {
		return Verdict{Err: err}
	}
	verdict := Verdict{Violations: len(result.Rows), Warnings: result.Warnings}
	for violation := range violations {
		if visit != nil {
			visit(violation)
		}
		if i, _ := slices.BinarySearch(verdict.Examples, violation.Message); i < maxExamples {
			verdict.Examples = slices.Insert(verdict.Examples[:min(len(verdict.Examples), maxExamples-1)], i, violation.Message)
		}
	}
	return verdict
}

// DependencyError returns the error of a Rule that waits for a resource in its dependsOn.
func DependencyError(dependency graphstore.Owner) error {
	return refuse(graphstore.DependencyNotReady, "waiting for %s to be applied", dependency)
}

// Cause splits the error of a Verdict into the field of the spec that is at fault, if any, and the rest.
func Cause(err error) (field string, cause error) {
	if e, ok := errors.AsType[*resource.PathError](err); ok {
		return e.Path, e.Err
	}
	return "", err
}
