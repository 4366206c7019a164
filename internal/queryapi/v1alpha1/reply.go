package v1alpha1

import (
	"encoding/json"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Reply is the JSON answer to a request: either Error, or the rest.
type Reply struct {
	Columns  []string            `json:"columns,omitzero"`
	Rows     [][]json.RawMessage `json:"rows,omitzero"`
	Revision *int64              `json:"revision,omitempty"`
	Warnings []string            `json:"warnings,omitzero"`
	Result   string              `json:"result,omitempty"`
	Error    *diag.Error         `json:"error,omitempty"`
}

// PlainRows returns each value of rows in the documented JSON form.
func PlainRows(rows [][]value.Value) [][]json.RawMessage {
	cells, _ := mapCells(rows, func(v value.Value) (json.RawMessage, error) { return value.JSON(v), nil })
	return cells
}
