package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
)

var errTimeLimit = errors.New("time limit")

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

// Classify turns any error into a *diag.Error, at pos unless it has a place of its own.
func (x *Session) Classify(err error, pos diag.Pos) *diag.Error {
	explained := &diag.Error{Reason: diag.Execution, Message: err.Error(), Pos: pos}
	inner, isDiag := errors.AsType[*diag.Error](err)
	switch reason, known := storeReasons[graphstore.ReasonOf(err)]; {
	case isDiag:
		explained.Reason, explained.Message = inner.Reason, strings.Replace(explained.Message, inner.Error(), inner.Message, 1)
		if inner.Line != 0 {
			explained.Pos = inner.Pos
		}
	case errors.Is(context.Cause(x.Ctx), errTimeLimit) && x.Snapshot != nil || errors.Is(err, errTimeLimit):
		explained = diag.Errorf(diag.LimitExceeded, pos, "the query ran for more than %s; narrow it with WHERE, fewer steps or LIMIT, or raise --query-timeout", x.Timeout)
	case known:
		explained.Reason = reason
	case x.caller.Err() != nil:
		explained.Reason, explained.Message = diag.Unavailable, "the request was abandoned: "+explained.Message
	}
	if explained.Reason == diag.LimitExceeded {
		x.blamePaths(explained)
	}
	return explained
}

// Listing counts the paths that one part of a statement has listed.
type Listing struct {
	Paths int64
	of    syntax.Node
	cure  string
}

// manyPaths is the number of paths from which they are taken for the cause of an exceeded limit.
const manyPaths = 1000

// NewListing returns the counter for a pattern or a statement that lists paths. The cure says how to do without.
func (x *Session) NewListing(of syntax.Node, cure string) *Listing {
	x.listings = append(x.listings, &Listing{of: of, cure: cure})
	return x.listings[len(x.listings)-1]
}

// blamePaths adds to e which pattern had too many paths, if one had.
func (x *Session) blamePaths(e *diag.Error) {
	if x.listings == nil {
		return
	}
	worst := slices.MaxFunc(x.listings, func(a, b *Listing) int { return cmp.Compare(a.Paths, b.Paths) })
	if x.listings = nil; worst.Paths >= manyPaths {
		e.Pos = worst.of.Pos()
		e.Message += fmt.Sprintf(". %.200s has too many paths to list; %s", syntax.Format(worst.of), worst.cure)
	}
}
