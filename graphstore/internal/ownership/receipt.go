package ownership

import (
	"compress/flate"
	"encoding/json"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/asterism-graph/asterism/graphstore/internal/codec"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Receipt is the value of a receipt key: JSON, deflated if it is long.
type Receipt struct {
	UID        string `json:"uid"`
	Generation int64  `json:"generation"`
	// Deleted makes the receipt a tombstone, which only fences.
	Deleted time.Time `json:"deleted,omitzero"`

	Space    string `json:"space,omitempty"`
	Deletion Policy `json:"deletion,omitempty"`
	// Revision is 0 while it is the revision of the receipt itself, which no transaction knows in advance.
	Revision int64         `json:"revision,omitempty"`
	Retries  int           `json:"retries,omitempty"`
	Items    []ReceiptItem `json:"items,omitempty"`
}

// ReceiptItem records that an item ran.
type ReceiptItem struct {
	Digest string `json:"digest"`
	// Record is the etcd key of the record that it ran on.
	Record []byte       `json:"record,omitempty"`
	Result write.Result `json:"result"`
	// Declares is set if the item holds a declaration of the record.
	Declares bool `json:"declares,omitempty"`
	// Pending is set if its record is written and its declaration is still to be; see pending.go.
	Pending bool `json:"pending,omitempty"`
	// Operation is set for an UPSERT or an UPDATE.
	Operation bool `json:"operation,omitempty"`
	// Asked is the digest of the YIELD clause that Yield answers.
	Asked    string         `json:"asked,omitempty"`
	Yield    []storedColumn `json:"yield,omitempty"`
	Warnings []string       `json:"warnings,omitempty"`
}

type storedColumn struct {
	Name      string `json:"name"`
	Value     []byte `json:"value"`
	Shortened bool   `json:"shortened,omitempty"`
}

// maxYieldBytes bounds a yielded value in a receipt.
const maxYieldBytes = 1024

func storeYield(columns []write.Column) []storedColumn {
	var stored []storedColumn
	for _, column := range columns {
		next := storedColumn{Name: schema.CutToFit(column.Name, maxYieldBytes), Value: codec.AppendValue(nil, column.Value)}
		if len(next.Value) > maxYieldBytes {
			text, isText := column.Value.(value.String)
			if !isText {
				text = value.String(column.Value.String())
			}
			next.Value, next.Shortened = codec.AppendValue(nil, value.String(schema.CutToFit(string(text), maxYieldBytes))), true
		}
		stored = append(stored, next)
	}
	return stored
}

func (i ReceiptItem) outcome() write.Outcome {
	outcome := write.Outcome{Result: i.Result, Warnings: i.Warnings}
	for _, column := range i.Yield {
		v, err := codec.DecodeValue(string(column.Value))
		if err != nil {
			v = value.Null{}
		}
		outcome.Yield = append(outcome.Yield, write.Column{Name: column.Name, Value: v, Shortened: column.Shortened})
	}
	return outcome
}

// Policy has the values of graphstore.DeletionPolicy.
type Policy string

// The policies, apart from the zero value.
const (
	Delete Policy = "Delete"
	Retain Policy = "Retain"
)

const (
	// deflateFrom spares the receipts of most resources, and every tombstone.
	deflateFrom = 16 << 10
	// deflatedMark starts a deflated receipt, as no JSON does.
	deflatedMark = "z"
	// maxReceiptBytes keeps a damaged receipt from inflating without end.
	maxReceiptBytes = 64 << 20
)

// Encode returns the value of the receipt's key.
func (r Receipt) Encode() string { return deflate(encodeJSON(r)) }

// DecodeReceipt is the inverse of Encode. A key that does not exist gives the zero Receipt, and so
// does a damaged one, for which ok is false.
func DecodeReceipt(entry kv.Entry) (receipt Receipt, ok bool) {
	return parseReceipt(entry.Exists(), inflate(entry.Value))
}

func parseReceipt(exists bool, text string) (receipt Receipt, ok bool) {
	if exists && json.Unmarshal([]byte(text), &receipt) != nil {
		return Receipt{}, false
	}
	return receipt, true
}

// A compressor is a megabyte of tables.
var compressors = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.BestSpeed) // The level is valid.
	return w
}}

func deflate(text string) string {
	if len(text) < deflateFrom {
		return text
	}
	var out strings.Builder
	out.WriteString(deflatedMark)
	w := compressors.Get().(*flate.Writer)
	defer compressors.Put(w)
	w.Reset(&out)
	_, _ = io.WriteString(w, text) // Writing to memory does not fail.
	_ = w.Close()
	return out.String()
}

// inflate returns "", which is no JSON, for damaged input.
func inflate(stored string) string {
	deflated, ok := strings.CutPrefix(stored, deflatedMark)
	if !ok {
		return stored
	}
	var text strings.Builder
	if _, err := io.Copy(&text, io.LimitReader(flate.NewReader(strings.NewReader(deflated)), maxReceiptBytes)); err != nil {
		return ""
	}
	return text.String()
}

func encodeJSON[T Receipt | Head | link](stored T) string {
	encoded, _ := json.Marshal(stored) // None holds anything that can fail to encode.
	return string(encoded)
}

// IsTombstone reports whether an entry is the receipt of a deleted resource.
func IsTombstone(entry kv.Entry) bool {
	if !strings.Contains(entry.Value, `"deleted"`) {
		return false
	}
	receipt, _ := DecodeReceipt(entry)
	return !receipt.Deleted.IsZero()
}
