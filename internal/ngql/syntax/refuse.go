package syntax

import "github.com/asterism-graph/asterism/internal/ngql/diag"

// Refuse returns the error for a node that parses but has no meaning.
func Refuse(at Node, format string, args ...any) error {
	return diag.Errorf(diag.Semantic, at.Pos(), format, args...)
}

// TooMany returns the error for a node that has more than MaxColumns of what.
func TooMany(at Node, what string) error {
	return diag.Errorf(diag.LimitExceeded, at.Pos(), "more than %d %s; split the statement", MaxColumns, what)
}
