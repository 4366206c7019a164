// Package codec encodes values and records. The encoding is part of the store's format.
//
//	record  = { uvarint(column id) value }
//	value   = 'n' | 't' | 'f'                    NULL, true, false
//	        | 'i' varint                         integers and timestamps
//	        | 'd' 8 bytes                        IEEE 754, big-endian
//	        | 's' uvarint(length) bytes
//	        | 'D' varint | 'T' varint | 'S' varint    days; microseconds of the day; of the epoch
//	        | 'P' varint varint varint           months, seconds, microseconds
//	        | 'l' uvarint(n) value*n             a list
//	        | 'u' uvarint(n) value*n             a set, sorted (since format 2)
//	        | 'm' uvarint(n) (text value)*n      a map, only in receipts' yields; sorted by key; text is a string without its 's'
//
// Columns go by id, not by name or position, which is why an ALTER rewrites no record.
package codec

import (
	"encoding/binary"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// ErrMalformed reports bytes that this package did not write.
var ErrMalformed = errors.New("malformed encoding")

// maxDepth bounds recursion on damaged input.
const maxDepth = 1024

// AppendColumn appends one column of a record.
func AppendColumn(record []byte, id uint32, v value.Value) []byte {
	return AppendValue(binary.AppendUvarint(record, uint64(id)), v)
}

// AppendValue appends v. A vertex, an edge or a path becomes its text.
func AppendValue(b []byte, v value.Value) []byte {
	switch v := v.(type) {
	case value.Null:
		return append(b, 'n')
	case value.Bool:
		if v {
			return append(b, 't')
		}
		return append(b, 'f')
	case value.Int:
		return binary.AppendVarint(append(b, 'i'), int64(v))
	case value.Float:
		return binary.BigEndian.AppendUint64(append(b, 'd'), math.Float64bits(float64(v)))
	case value.String:
		return appendText(append(b, 's'), string(v))
	case value.Date:
		return binary.AppendVarint(append(b, 'D'), int64(v))
	case value.Time:
		return binary.AppendVarint(append(b, 'T'), int64(v))
	case value.DateTime:
		return binary.AppendVarint(append(b, 'S'), int64(v))
	case value.Duration:
		b = binary.AppendVarint(append(b, 'P'), v.Months)
		return binary.AppendVarint(binary.AppendVarint(b, v.Seconds), v.Microseconds)
	case value.Set:
		return appendItems(append(b, 'u'), v)
	case value.List:
		return appendItems(append(b, 'l'), v)
	case value.Map:
		b = binary.AppendUvarint(append(b, 'm'), uint64(len(v)))
		for _, key := range slices.Sorted(maps.Keys(v)) {
			b = AppendValue(appendText(b, key), v[key])
		}
		return b
	default:
		return appendText(append(b, 's'), v.String())
	}
}

func appendItems(b []byte, items []value.Value) []byte {
	b = binary.AppendUvarint(b, uint64(len(items)))
	for _, item := range items {
		b = AppendValue(b, item)
	}
	return b
}

func appendText(b []byte, text string) []byte {
	return append(binary.AppendUvarint(b, uint64(len(text))), text...)
}

// DecodeValue is the inverse of AppendValue.
func DecodeValue(encoded string) (value.Value, error) {
	d := decoder{rest: encoded}
	v := d.value(0)
	if d.failed || d.rest != "" {
		return nil, ErrMalformed
	}
	return v, nil
}

// DecodeRecord calls set for each column of record. Strings share record's memory.
func DecodeRecord(record string, set func(id uint32, v value.Value)) error {
	d := decoder{rest: record}
	for d.rest != "" {
		id := d.uvarint()
		v := d.value(0)
		if d.failed || id > math.MaxUint32 {
			return ErrMalformed
		}
		set(uint32(id), v)
	}
	return nil
}

// decoder reads from rest. After a failure every read returns zeros, so callers check once.
type decoder struct {
	rest   string
	failed bool
}

func (d *decoder) fail() { d.rest, d.failed = "", true }

func (d *decoder) take(n uint64) string {
	if n > uint64(len(d.rest)) {
		d.fail()
		return ""
	}
	taken := d.rest[:n]
	d.rest = d.rest[n:]
	return taken
}

func (d *decoder) uvarint() uint64 {
	n, width := binary.Uvarint([]byte(d.rest[:min(len(d.rest), binary.MaxVarintLen64)]))
	if width <= 0 {
		d.fail()
		return 0
	}
	d.rest = d.rest[width:]
	return n
}

func (d *decoder) varint() int64 {
	n := d.uvarint()
	return int64(n>>1) ^ -int64(n&1)
}

func (d *decoder) items(depth int) []value.Value {
	items := []value.Value{}
	for n := d.uvarint(); n > 0 && !d.failed; n-- {
		items = append(items, d.value(depth+1))
	}
	return items
}

func (d *decoder) value(depth int) value.Value {
	if depth > maxDepth {
		d.fail()
	}
	switch d.take(1) {
	case "n":
		return value.Null{}
	case "t":
		return value.Bool(true)
	case "f":
		return value.Bool(false)
	case "i":
		return value.Int(d.varint())
	case "d":
		var bits [8]byte
		copy(bits[:], d.take(8))
		return value.Float(math.Float64frombits(binary.BigEndian.Uint64(bits[:])))
	case "s":
		return value.String(d.take(d.uvarint()))
	case "D":
		return value.Date(d.varint())
	case "T":
		return value.Time(d.varint())
	case "S":
		return value.DateTime(d.varint())
	case "P":
		return value.Duration{Months: d.varint(), Seconds: d.varint(), Microseconds: d.varint()}
	case "l":
		return value.List(d.items(depth))
	case "u":
		return value.Set(d.items(depth))
	case "m":
		entries := value.Map{}
		for n := d.uvarint(); n > 0 && !d.failed; n-- {
			key := d.take(d.uvarint())
			entries[key] = d.value(depth + 1)
		}
		return entries
	default:
		d.fail()
		return nil
	}
}
