package v1alpha1

import (
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

// A stream is requested with
//
//	GET .../namespaces/NAMESPACE/streams?watch=true&kind=KIND&space=SPACE&schema=SCHEMA&revision=N
//
// and answered with one Frame on each line. It is a watch because the cluster's API server cuts
// off any other request after a minute.

// The parameters of a stream. Each kind takes those that its method of backend.Backend does.
const (
	KindParameter     = "kind"
	SpaceParameter    = "space"
	SchemaParameter   = "schema"
	RevisionParameter = "revision"
)

// The kinds of stream.
const (
	DescribeStream = "describe" // one backend.Space
	ScanStream     = "scan"     // Records
	WatchStream    = "watch"    // backend.Changes
	CheckStream    = "check"    // one graphstore.Report
	BackupStream   = "backup"   // BackupPieces
)

// Frame is a line of a stream. The last has Error or End set, so a stream that was cut short
// never passes for a whole one. An empty frame keeps an idle connection open.
type Frame[T any] struct {
	Item  *T          `json:"item,omitempty"`
	Error *diag.Error `json:"error,omitempty"`
	End   bool        `json:"end,omitempty"`
}

// BackupPiece is the next part of a backup file or, last of all, its description.
type BackupPiece struct {
	Data []byte                `json:"data,omitempty"`
	Info graphstore.BackupInfo `json:"info,omitzero"`
}

// Record is a backend.Record, less the name of its schema.
type Record struct {
	VID    Typed   `json:"vid"`
	Dst    Typed   `json:"dst,omitzero"`
	Rank   int64   `json:"rank,omitempty"`
	Values []Typed `json:"values"`
}

// NewRecord returns the form of r that is sent.
func NewRecord(r backend.Record) Record {
	return Record{VID: wrap(r.Key.VID), Dst: wrap(r.Key.Dst), Rank: r.Key.Rank, Values: mapSlice(r.Values, wrap)}
}

// In undoes NewRecord, given the name of the schema.
func (r Record) In(schema string) backend.Record {
	key := graphstore.Key{Schema: schema, VID: r.VID.Value, Dst: r.Dst.Value, Rank: r.Rank}
	return backend.Record{Key: key, Values: mapSlice(r.Values, unwrap)}
}
