// Package write changes one record within a transaction. Every write to the graph ends here.
package write

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Result has the values of graphstore.Result, where each is explained.
type Result string

// The results.
const (
	Inserted        Result = "Inserted"
	Overwritten     Result = "Overwritten"
	Updated         Result = "Updated"
	Deleted         Result = "Deleted"
	Unchanged       Result = "Unchanged"
	AlreadyExists   Result = "AlreadyExists"
	ConditionNotMet Result = "ConditionNotMet"
)

// Outcome is what one operation did.
type Outcome struct {
	Result Result
	// Yield holds the YIELD columns, computed from the record as it is stored afterwards.
	Yield    []Column
	Warnings []string
}

// Column is one item of a YIELD.
type Column struct {
	Name  string
	Value value.Value
	// Shortened marks a value that was too large for a receipt, and is now the start of its text.
	Shortened bool
}

// Put writes a record; an edge goes in both directions.
func Put(t *commit.Txn, at schema.Slot, record string) {
	t.Put(at.Path, record)
	if at.IsEdge() {
		t.Put(at.IncomingKey(), "")
	}
}

// Delete removes a record, in both directions if it is an edge.
func Delete(t *commit.Txn, at schema.Slot) {
	t.Delete(at.Path)
	if at.IsEdge() {
		t.Delete(at.IncomingKey())
	}
}

// Overwrite is Put, unless the record is so already.
func Overwrite(t *commit.Txn, at schema.Slot, record string) Result {
	old := t.Get(at.Path)
	if old.Exists() && keeps(t, at, old.Value, record) {
		return Unchanged
	}
	Put(t, at, record)
	if old.Exists() {
		return Overwritten
	}
	return Inserted
}

// keeps reports whether the old record already reads as the new one. It stores the new one all the
// Same if the old may only be reading a default for a NULL, which a later ALTER can take back.
func keeps(t *commit.Txn, at schema.Slot, old, record string) bool {
	if !at.Of.Same(old, record) {
		return false
	}
	if old != record && slices.ContainsFunc(at.Of.Columns, func(c schema.Column) bool { return c.Null != nil }) {
		t.Put(at.Path, record)
	}
	return true
}
