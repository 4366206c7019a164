package v1alpha1

import (
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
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
	RecordParameter   = "record" // a Record in JSON, without its values
)

// The kinds of stream.
const (
	DescribeStream = "describe" // one backend.Space
	ScanStream     = "scan"     // Records
	WatchStream    = "watch"    // backend.Changes
	DeclarerStream = "declarer" // one string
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
	Data []byte     `json:"data,omitempty"`
	Info BackupInfo `json:"info,omitzero"`
}

// BackupInfo describes a backup, field for field as the store does.
type BackupInfo struct {
	Namespace string `json:"namespace,omitempty"`
	Revision  int64  `json:"revision"`
	Spaces    int    `json:"spaces"`
	Records   int    `json:"records"`
	Receipts  int    `json:"receipts"`
}

// Record is one tag of a vertex, or an edge, less the name of its schema.
type Record struct {
	VID    Typed   `json:"vid"`
	Dst    Typed   `json:"dst,omitzero"`
	Rank   int64   `json:"rank,omitempty"`
	Values []Typed `json:"values"`
}

// NewRecord returns the form in which a record is sent. dst is nil for a vertex.
func NewRecord(vid, dst value.Value, rank int64, values []value.Value) Record {
	return Record{VID: wrap(vid), Dst: wrap(dst), Rank: rank, Values: mapSlice(values, wrap)}
}

// PlainValues returns Values as NewRecord was given them.
func (r Record) PlainValues() []value.Value { return mapSlice(r.Values, unwrap) }
