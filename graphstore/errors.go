package graphstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"

	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

// Reason classifies an Error.
type Reason string

// Reasons that pass by themselves, or when something else is written.
const (
	SpaceNotFound      Reason = "SpaceNotFound"
	SchemaNotFound     Reason = "SchemaNotFound"
	RecordNotFound     Reason = "RecordNotFound"
	DependencyNotReady Reason = "DependencyNotReady"
	WriteConflict      Reason = "WriteConflict"
	StoreUnavailable   Reason = "StoreUnavailable"
	StoreFull          Reason = "StoreFull"
)

// Reasons that need another request.
const (
	InvalidValue       Reason = "InvalidValue"
	InvalidVID         Reason = "InvalidVID"
	UnknownProperty    Reason = "UnknownProperty"
	InvalidExpression  Reason = "InvalidExpression"
	IncompatibleChange Reason = "IncompatibleChange"
	TooLarge           Reason = "TooLarge"
	// NameTaken refuses to create a space, a schema or an index that exists.
	NameTaken Reason = "NameTaken"
	// IndexNotFound refuses to drop an index that does not exist.
	IndexNotFound Reason = "IndexNotFound"
	// Managed refuses to alter or drop what a resource manages.
	Managed Reason = "Managed"
	// Outdated refuses a version of a resource that has since been edited or deleted.
	Outdated Reason = "Outdated"
	// RevisionUnavailable refuses to read at a compacted or a future revision.
	RevisionUnavailable Reason = "RevisionUnavailable"
	// UnsupportedFormat refuses a store or a backup from a newer version.
	UnsupportedFormat Reason = "UnsupportedFormat"
	// UnsupportedEtcd refuses an etcd so old that reads could be stale.
	UnsupportedEtcd Reason = "UnsupportedEtcd"
	// NotEmpty refuses to restore over data.
	NotEmpty Reason = "NotEmpty"
	// Corrupt reports stored bytes that make no sense.
	Corrupt Reason = "Corrupt"
)

// ErrOutcomeUnknown is in the chain of an error that came after a write was sent to etcd. The write
// is there whole or not at all, and the store has not repeated it. After any other error, nothing
// was written.
var ErrOutcomeUnknown = commit.ErrOutcomeUnknown

// Error is why the store refused or failed a call.
type Error struct {
	Reason Reason
	// Item is the index of the operation or item at fault, or -1.
	Item int
	// Err says what happened and what to do about it.
	Err error
}

func (e *Error) Error() string { return e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// ReasonOf returns the Reason of the Error in err's chain, or "" if there is none.
func ReasonOf(err error) Reason {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Reason
	}
	return Reason(fault.ReasonOf(err))
}

func errorf(reason Reason, format string, args ...any) *Error {
	return &Error{Reason: reason, Item: -1, Err: fmt.Errorf(format, args...)}
}

// atItem blames the item at index for err.
func atItem(index int, err error) error {
	reason := ReasonOf(err)
	if reason == "" {
		reason = InvalidValue
	}
	return &Error{Reason: reason, Item: index, Err: err}
}

// storeError classifies an error of etcd or of a package below this one.
func storeError(err error) error {
	for cause := err; cause != nil; cause = errors.Unwrap(cause) {
		switch cause := cause.(type) { //nolint:errorlint // Only the outermost of the two types counts.
		case *Error:
			return err
		case *fault.Error:
			return &Error{Reason: cmp.Or(ReasonOf(err), InvalidValue), Item: cause.Item, Err: err}
		}
	}
	switch {
	case err == nil || ReasonOf(err) != "":
		return err
	case errors.Is(err, commit.ErrTooLarge):
		return errorf(TooLarge, "the write needs more than the %d KiB that one etcd transaction holds; split it up", MaxTransactionBytes>>10)
	case errors.Is(err, kv.ErrServerLimit):
		return errorf(TooLarge, "%w", err)
	case errors.Is(err, kv.ErrOldServer):
		return errorf(UnsupportedEtcd, "%w", err)
	case errors.Is(err, commit.ErrConflict), errors.Is(err, commit.ErrRangeChanged):
		return errorf(WriteConflict, "%w; nothing was written, so it is safe to try again", err)
	case errors.Is(err, rpctypes.ErrNoSpace):
		return errorf(StoreFull, "etcd has reached its quota; delete data or raise the quota: %w", err)
	case errors.Is(err, rpctypes.ErrCompacted):
		return errorf(RevisionUnavailable, "that revision has been compacted away; read a later one")
	case errors.Is(err, rpctypes.ErrFutureRev):
		return errorf(RevisionUnavailable, "the store has not reached that revision; read an earlier one")
	case errors.Is(err, context.DeadlineExceeded):
		return errorf(StoreUnavailable, "etcd did not answer in time: %w", err)
	default:
		return errorf(StoreUnavailable, "the store is unavailable: %w", err)
	}
}
