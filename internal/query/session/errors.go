package session

import (
	"context"
	"errors"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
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
		return diag.Errorf(diag.LimitExceeded, pos, "the query ran for more than %s; narrow it with WHERE, fewer steps or LIMIT", x.Timeout)
	case known:
		explained.Reason = reason
	case x.caller.Err() != nil:
		explained.Reason, explained.Message = diag.Unavailable, "the request was abandoned: "+explained.Message
	}
	return explained
}
