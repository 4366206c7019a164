package v1alpha1

import (
	"encoding/json"

	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/render"
)

// NewReply returns the documented JSON form of a result, in which no list is ever null.
func NewReply(result *query.Result) Reply { return replyWith(result, render.JSONRows(result.Rows)) }

// NewTypedReply is NewReply with rows that ValueRows can read back.
func NewTypedReply(result *query.Result) (Reply, error) {
	rows, err := TypedRows(result.Rows)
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
