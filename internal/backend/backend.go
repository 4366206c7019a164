// Package backend is what the plugin's commands need from a graph, wherever it is. Local does the
// work on a store; the query API serves a Local, and its client is a Backend again.
package backend

import (
	"context"
	"encoding/json"
	"errors"
	"io"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
)

// Backend holds the spaces of one namespace. An error from a visit function ends its call.
type Backend interface {
	// Execute runs nGQL. Its error is a *diag.Error.
	Execute(ctx context.Context, req Request) (*query.Result, error)
	// Describe returns the definitions of a space at a revision, or at the present one for 0.
	Describe(ctx context.Context, space string, revision int64) (*Space, error)
	// Scan visits the records that a tag or an edge type had at a revision.
	Scan(ctx context.Context, space, schema string, revision int64, visit func(Record) error) error
	// Watch visits the changes in a space that come after a revision, until ctx ends.
	Watch(ctx context.Context, space string, after int64, visit func(Change) error) error
	// DeclaredBy returns the Kind/name of the resource whose declaration of a record rules, or "".
	DeclaredBy(ctx context.Context, space string, key graphstore.Key) (string, error)
	// Check verifies a space.
	Check(ctx context.Context, space string) (graphstore.Report, error)
	// Backup writes a backup of the whole namespace.
	Backup(ctx context.Context, w io.Writer) (graphstore.BackupInfo, error)
}

// Request is nGQL text, and where it starts.
type Request struct {
	Space      string
	Text       string
	AtRevision int64
	// Parameters holds the value of each $name in Text.
	Parameters map[string]graphstore.Value
}

// Space holds the definitions of a space at one revision.
type Space struct {
	Name string `json:"name"`
	graphstore.SpaceDefinition
	Schemas  []graphstore.SchemaDefinition `json:"schemas"`
	Indexes  []graphstore.Index            `json:"indexes"`
	Revision int64                         `json:"revision"`
}

// Schema returns the tag or the edge type of that name.
func (s *Space) Schema(kind graphstore.SchemaKind, name string) (graphstore.SchemaDefinition, error) {
	var names []string
	for _, schema := range s.Schemas {
		if schema.Kind != kind {
			continue
		}
		if schema.Name == name {
			return schema, nil
		}
		names = append(names, schema.Name)
	}
	return graphstore.SchemaDefinition{}, diag.Errorf(diag.Semantic, diag.Pos{}, "space %s has no %s %q%s", s.Name, kind, name, diag.Suggest(name, names))
}

// Record is one tag of a vertex, or an edge. Its values are in the order of its schema's properties.
type Record struct {
	Key    graphstore.Key
	Values []graphstore.Value
}

// SchemaChanged is the Type of a Change to the definitions of a space, which includes clearing it.
const SchemaChanged = "SchemaChanged"

// Change is one line of `kubectl ngql watch`.
type Change struct {
	Revision int64 `json:"revision"`
	// Type is Inserted, Updated, Deleted or SchemaChanged.
	Type   string          `json:"type"`
	Vertex json.RawMessage `json:"vertex,omitempty"`
	Edge   json.RawMessage `json:"edge,omitempty"`
}

// Diagnose returns err in the form that replies carry.
func Diagnose(err error) *diag.Error {
	if failure, ok := errors.AsType[*diag.Error](err); ok {
		return failure
	}
	reason := diag.Execution
	if graphstore.ReasonOf(err) == graphstore.StoreUnavailable || errors.Is(err, context.Canceled) {
		reason = diag.Unavailable
	}
	return &diag.Error{Reason: reason, Message: err.Error()}
}
