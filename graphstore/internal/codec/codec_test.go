package codec

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

func FuzzRecordsRoundTrip(f *testing.F) {
	f.Add(uint32(1), int64(math.MinInt64), math.NaN(), "日本\x00\xff", true)
	f.Add(uint32(math.MaxUint32), int64(1<<53+1), math.Copysign(0, -1), "", false)
	f.Fuzz(func(t *testing.T, id uint32, n int64, x float64, text string, truth bool) {
		var record []byte
		var want, got strings.Builder
		for i, v := range []value.Value{
			value.Null{}, value.Bool(truth), value.Int(n), value.Float(x), value.String(text), value.Date(n), value.Time(n), value.DateTime(n),
			value.Duration{Months: n, Seconds: -n, Microseconds: n / 3}, value.List{value.Int(n), value.Map{text: value.List{}}},
		} {
			record = AppendColumn(record, id+uint32(i), v)
			fmt.Fprintf(&want, "%d %T %#[2]v\n", id+uint32(i), v)
		}
		err := DecodeRecord(string(record), func(id uint32, v value.Value) { fmt.Fprintf(&got, "%d %T %#[2]v\n", id, v) })
		if err != nil || got.String() != want.String() {
			t.Fatalf("got %v\n%swant\n%s", err, &got, &want)
		}
		if err := DecodeRecord(string(record[:len(record)-1]), func(uint32, value.Value) {}); !errors.Is(err, ErrMalformed) {
			t.Fatalf("a record without its last byte: %v", err)
		}
	})
}

func FuzzDecodeValue(f *testing.F) {
	f.Add("m\x01\x01kl\x02ti\x03")
	f.Add("l\xff\xff\xff\xff\xff\xff\xff\xff\x7f")
	f.Add(strings.Repeat("l\x01", 2*maxDepth) + "n")
	f.Fuzz(func(t *testing.T, encoded string) {
		v, err := DecodeValue(encoded)
		if err != nil {
			return
		}
		canonical := AppendValue(nil, v)
		if again, err := DecodeValue(string(canonical)); err != nil || !bytes.Equal(AppendValue(nil, again), canonical) {
			t.Fatalf("%q does not survive being written again: %v", encoded, err)
		}
	})
}
