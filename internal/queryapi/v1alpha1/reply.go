package v1alpha1

import (
	"encoding/json"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/render"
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

// NewReply returns the documented JSON form of a result, in which no list is ever null.
func NewReply(result *query.Result) Reply { return replyWith(result, render.JSONRows(result.Rows)) }

// NewTypedReply is NewReply with rows that ValueRows can read back.
func NewTypedReply(result *query.Result) (Reply, error) {
	rows, err := typedRows(result.Rows)
	return replyWith(result, rows), err
}

func replyWith(result *query.Result, rows [][]json.RawMessage) Reply {
	return Reply{
		Columns:  append([]string{}, result.Columns...),
		Rows:     rows,
		Revision: &result.Revision,
		Warnings: append([]string{}, result.Warnings...),
		Result:   string(result.Result),
	}
}
