package keys

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// indexedTextBytes is how much of a string an index entry keeps.
const indexedTextBytes = 64

// Index returns the prefix of the index entries of one column of a schema.
func Index(schema string, column uint32) string {
	return string(binary.BigEndian.AppendUint32([]byte(Indexes+schema[len(Data):]), column))
}

// Ordered encodes v for an index entry. It keeps order but not identity: a <= b implies
// Ordered(a) <= Ordered(b), so a range of entries covers every match and perhaps a few more.
// NULL and the kinds that have no order are not indexed.
func Ordered(v value.Value) (encoded string, ok bool) {
	var n int64
	switch v := v.(type) {
	case value.String:
		text, _, _ := strings.Cut(string(v[:min(len(v), indexedTextBytes)]), "\x00")
		return text + "\x00", true
	case value.Bool:
		if v {
			n = 1
		}
	case value.Int:
		n = orderedFloat(float64(v))
	case value.Float:
		n = orderedFloat(float64(v))
	case value.Date:
		n = int64(v)
	case value.Time:
		n = int64(v)
	case value.DateTime:
		n = int64(v)
	default:
		return "", false
	}
	return string(append(appendInt(nil, n), 0)), true
}

// orderedFloat maps floats to integers in the same order, both zeros to one.
func orderedFloat(f float64) int64 {
	magnitude := int64(math.Float64bits(math.Abs(f)))
	if f < 0 {
		return -magnitude
	}
	return magnitude
}

// IndexedIdentity returns the record's identity from what follows Index in an entry's key.
func IndexedIdentity(entry string, isText bool) string {
	if isText {
		_, identity, _ := strings.Cut(entry, "\x00")
		return identity
	}
	return entry[9:]
}
