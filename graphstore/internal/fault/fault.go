// Package fault classifies the errors of the packages below graphstore, which turns them into its own Error.
package fault

import (
	"errors"
	"fmt"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
)

// Reason has the values of graphstore.Reason, where each is explained.
type Reason string

// The reasons.
const (
	SpaceNotFound       Reason = "SpaceNotFound"
	SchemaNotFound      Reason = "SchemaNotFound"
	RecordNotFound      Reason = "RecordNotFound"
	DependencyNotReady  Reason = "DependencyNotReady"
	WriteConflict       Reason = "WriteConflict"
	StoreUnavailable    Reason = "StoreUnavailable"
	StoreFull           Reason = "StoreFull"
	InvalidValue        Reason = "InvalidValue"
	InvalidVID          Reason = "InvalidVID"
	UnknownProperty     Reason = "UnknownProperty"
	InvalidExpression   Reason = "InvalidExpression"
	IncompatibleChange  Reason = "IncompatibleChange"
	TooLarge            Reason = "TooLarge"
	NameTaken           Reason = "NameTaken"
	IndexNotFound       Reason = "IndexNotFound"
	Managed             Reason = "Managed"
	Outdated            Reason = "Outdated"
	RevisionUnavailable Reason = "RevisionUnavailable"
	UnsupportedFormat   Reason = "UnsupportedFormat"
	NotEmpty            Reason = "NotEmpty"
	Corrupt             Reason = "Corrupt"
)

// Error is a refusal or a failure.
type Error struct {
	// Reason is empty where the Error only adds Item to one that is not of this package.
	Reason Reason
	// Item is the index of the operation or item at fault, or -1.
	Item int
	Err  error
}

func (e *Error) Error() string { return e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an Error that blames no item.
func Errorf(reason Reason, format string, args ...any) error {
	return &Error{Reason: reason, Item: -1, Err: fmt.Errorf(format, args...)}
}

// AtItem blames the item at index for err.
func AtItem(index int, err error) error { return &Error{Reason: ReasonOf(err), Item: index, Err: err} }

// ReasonOf returns the Reason of the Error in err's chain, or "" if there is none.
func ReasonOf(err error) Reason {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Reason
	}
	return ""
}

// OfExpression classifies an error of the language; otherwise is the reason where it has no more particular one.
func OfExpression(otherwise Reason, err error) error {
	if e, ok := errors.AsType[*diag.Error](err); ok && e.Reason == diag.LimitExceeded {
		otherwise = TooLarge
	} else if errors.Is(err, expr.ErrUnknownProperty) {
		otherwise = UnknownProperty
	}
	return Errorf(otherwise, "%w", err)
}
