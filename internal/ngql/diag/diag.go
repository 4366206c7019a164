// Package diag defines the error that every stage of an nGQL request reports.
package diag

import "fmt"

// Reason classifies an error. The values are part of the JSON output.
type Reason string

// The reasons that a request can fail for.
const (
	Syntax        Reason = "SyntaxError"
	Semantic      Reason = "SemanticError"
	Execution     Reason = "ExecutionError"
	Unsupported   Reason = "Unsupported"
	Forbidden     Reason = "Forbidden"
	LimitExceeded Reason = "LimitExceeded"
	Unavailable   Reason = "Unavailable"
)

// Pos is a place in a request. Both fields count from 1, columns in characters; zero is no place.
type Pos struct {
	Line   int `json:"line,omitempty"`
	Column int `json:"column,omitempty"`
}

// Error is a failed request, with the place that caused it where there is one.
type Error struct {
	Reason  Reason `json:"reason"`
	Message string `json:"message"`
	Pos
}

// Errorf returns an Error at pos.
func Errorf(reason Reason, pos Pos, format string, args ...any) *Error {
	return &Error{Reason: reason, Message: fmt.Sprintf(format, args...), Pos: pos}
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Message
	}
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
}
