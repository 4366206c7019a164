package graphstore

import (
	"context"
	"math"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Bound says that only the records whose property lies from Min to Max, both included, are of
// interest. Either may be nil; for equality, they are the same.
type Bound struct {
	Property string
	Min, Max Value
}

// floatTolerance covers the difference within which nGQL takes two numbers for equal.
const floatTolerance = 2e-8

// Scan visits the records of a tag or an edge type in key order. An error from visit ends it, and
// is returned.
//
// Bounds are hints, all of which hold at once. Where an index serves one, Scan skips records that
// lie outside it; it may always visit more, so the caller still checks each record.
func (s *Snapshot) Scan(ctx context.Context, schema *Schema, bounds []Bound, visit func(Record) error) error {
	read := func(key string, entry kv.Entry) error {
		record, err := schema.read(key, entry)
		if err != nil {
			return err
		}
		return visit(record)
	}
	span, ok := schema.narrowest(bounds)
	if !ok || !s.InMemory() {
		return s.scanPrefix(ctx, keys.In(schema.def.Prefix, keys.Records), read)
	}
	var matches []string
	err := s.scan(ctx, []kv.Range{span.Range}, func(_ int, entry string, _ kv.Entry) error {
		matches = append(matches, keys.In(schema.def.Prefix, keys.Records)+keys.IndexedIdentity(entry[len(span.index):], span.isText))
		return nil
	})
	if err != nil {
		return err
	}
	slices.Sort(matches)
	entries, err := s.get(ctx, matches...)
	for i := 0; i < len(entries) && err == nil; i++ {
		err = read(matches[i], entries[i])
	}
	return err
}

// indexSpan is the entries of one index that a Bound covers.
type indexSpan struct {
	kv.Range
	index  string
	isText bool
	// tightness ranks spans: a single value, then two ends, then one.
	tightness int
}

func (s *Schema) narrowest(bounds []Bound) (best indexSpan, ok bool) {
	for _, bound := range bounds {
		if span := s.span(bound); span.tightness > best.tightness {
			best = span
		}
	}
	return best, best.tightness > 0
}

func (s *Schema) span(bound Bound) indexSpan {
	at := s.def.Position(bound.Property)
	if _, indexed := s.def.Space.IndexOn(s.Name, bound.Property); at < 0 || !indexed {
		return indexSpan{}
	}
	kind := s.def.Properties[at].Type.Kind()
	index := keys.Index(s.def.Prefix, s.def.Columns[at].ID)
	span := indexSpan{Range: kv.Prefix(index), index: index, isText: kind == value.KindString}
	if lowest, ok := orderedEnd(bound.Min, kind, -floatTolerance); ok {
		span.Start = index + lowest
		span.tightness++
	}
	if highest, ok := orderedEnd(bound.Max, kind, floatTolerance); ok {
		span.End = kv.Prefix(index + highest).End
		span.tightness++
	}
	if span.tightness == 2 && bound.Min == bound.Max {
		span.tightness++
	}
	return span
}

// orderedEnd encodes one end of a Bound, if it can be compared with a column of the given kind.
func orderedEnd(end Value, column value.Kind, slack Float) (string, bool) {
	isNumber := column == value.KindInt || column == value.KindFloat
	switch end := end.(type) {
	case nil:
		return "", false
	case Int:
		encoded, _ := keys.Ordered(Float(end) + slack)
		return encoded, isNumber
	case Float:
		encoded, _ := keys.Ordered(end + slack)
		return encoded, isNumber && !math.IsNaN(float64(end))
	default:
		encoded, ok := keys.Ordered(end)
		return encoded, ok && value.KindOf(end) == column
	}
}
