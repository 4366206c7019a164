package backend

import (
	"encoding/json"

	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/queryapi/v1alpha1"
)

// NewReply returns the documented JSON form of a result, in which no list is ever null.
func NewReply(result *query.Result) v1alpha1.Reply {
	return replyWith(result, v1alpha1.PlainRows(result.Rows))
}

// NewTypedReply is NewReply with rows that v1alpha1.ValueRows can read back.
func NewTypedReply(result *query.Result) (v1alpha1.Reply, error) {
	rows, err := v1alpha1.TypedRows(result.Rows)
	return replyWith(result, rows), err
}

func replyWith(result *query.Result, rows [][]json.RawMessage) v1alpha1.Reply {
	return v1alpha1.Reply{
		Columns:  append([]string{}, result.Columns...),
		Rows:     rows,
		Revision: &result.Revision,
		Warnings: append([]string{}, result.Warnings...),
		Result:   string(result.Result),
	}
}
