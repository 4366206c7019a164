package keys

import (
	"cmp"
	"math"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// checkEdges checks that two edges' keys sort as the edges do, stay within their source's range,
// and parse back.
func checkEdges[V interface {
	value.Int | value.String
	value.Value
}](t *testing.T, srcA, dstA V, rankA int64, srcB, dstB V, rankB int64) {
	schema := Schema(math.MaxUint64, 255)
	a, b := Edge(schema, Records, srcA, dstA, rankA), Edge(schema, Records, srcB, dstB, rankB)
	if want := cmp.Or(cmp.Compare(srcA, srcB), cmp.Compare(dstA, dstB), cmp.Compare(rankA, rankB)); strings.Compare(a, b) != want {
		t.Errorf("%q and %q should compare as %d", a, b, want)
	}
	if strings.HasPrefix(a, Vertex(schema, Records, srcB)) != (srcA == srcB) {
		t.Errorf("%q and the range of %v", a, srcB)
	}
	_, isInt := value.Value(srcA).(value.Int)
	prefix, section, identity, _ := Split(DeclarationsOf(a))
	src, rest, _ := CutVID(identity, isInt)
	dst, rest, _ := CutVID(rest, isInt)
	if rank, ok := ParseRank(rest); !ok || prefix != schema || section != Declarations || src != value.Value(srcA) || dst != value.Value(dstA) || rank != rankA {
		t.Errorf("%q parses as %v->%v@%d", a, src, dst, rank)
	}
}

func FuzzStringKeysKeepTheirOrder(f *testing.F) {
	f.Add("a", "bc", int64(0), "ab", "c", int64(0))
	f.Add("", "\xff", int64(-1), "", "\xff", int64(1))
	f.Fuzz(func(t *testing.T, srcA, dstA string, rankA int64, srcB, dstB string, rankB int64) {
		vid := func(text string) value.String { return value.String(strings.ReplaceAll(text, "\x00", "")) }
		checkEdges(t, vid(srcA), vid(dstA), rankA, vid(srcB), vid(dstB), rankB)
	})
}

func FuzzIntKeysKeepTheirOrder(f *testing.F) {
	f.Add(int64(math.MinInt64), int64(0), int64(0), int64(math.MaxInt64), int64(0), int64(0))
	f.Add(int64(1), int64(-1), int64(255), int64(1), int64(-1), int64(256))
	f.Fuzz(func(t *testing.T, srcA, dstA, rankA, srcB, dstB, rankB int64) {
		checkEdges(t, value.Int(srcA), value.Int(dstA), rankA, value.Int(srcB), value.Int(dstB), rankB)
	})
}

func FuzzIndexEntriesKeepTheirOrder(f *testing.F) {
	f.Add("a\x00z", "a\x01", math.Copysign(0, -1), 0.0, int64(1<<53+1), int64(-1))
	f.Add(strings.Repeat("x", 70), "", math.Inf(-1), -1.5, int64(math.MinInt64), int64(math.MaxInt64))
	f.Fuzz(func(t *testing.T, textA, textB string, floatA, floatB float64, intA, intB int64) {
		pairs := [][2]value.Value{
			{value.String(min(textA, textB)), value.String(max(textA, textB))},
			{value.Int(min(intA, intB)), value.Int(max(intA, intB))},
			{value.DateTime(min(intA, intB)), value.DateTime(max(intA, intB))},
		}
		if floatA <= floatB {
			pairs = append(pairs, [2]value.Value{value.Float(floatA), value.Float(floatB)})
		}
		for i, pair := range pairs {
			low, _ := Ordered(pair[0])
			if high, _ := Ordered(pair[1]); low > high {
				t.Errorf("%v sorts after %v", pair[0], pair[1])
			}
			if got := IndexedIdentity(low+textB, i == 0); got != textB {
				t.Errorf("the identity %q after %v reads as %q", textB, pair[0], got)
			}
		}
	})
}
