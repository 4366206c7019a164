package graphstore

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// declare runs a declaration.
func (a *application) declare(s *step) (Outcome, error) {
	t, c := s.target, a.claims(s.target)
	d, warnings, err := a.evaluate(s)
	if err != nil {
		return Outcome{}, err
	}
	// A renamed resource stands where its old name stands, and says the same, even if that was now().
	twin := slices.IndexFunc(c.Declarations, func(other declaration) bool { return other.Digest == d.Digest })
	if twin >= 0 && c.Declarations[twin].LastColumn == d.LastColumn && !lengthens(t.Of, c.Declarations[twin].Record, d.Record) {
		d.Record = c.Declarations[twin].Record
	}
	switch {
	case !s.IfNotExists && t.last.runs:
		return Outcome{Result: c.declare(d), Warnings: warnings}, nil
	case !s.IfNotExists:
		return Outcome{Result: Unchanged}, nil // a later item, which stands, overwrites it
	}
	outcome := Outcome{Result: AlreadyExists}
	if !a.Get(t.Path).Exists() {
		a.putRecord(t.Slot, string(d.Record))
		outcome = Outcome{Result: Inserted, Warnings: warnings}
	}
	if s == t.standing() && (outcome.Result == Inserted || twin >= 0 || c.of(a.Owner) != nil) {
		c.declareBeneath(d)
	}
	return outcome, nil
}

// evaluate turns a step into a declaration.
func (a *application) evaluate(s *step) (declaration, []string, error) {
	schema := s.target.Of
	if err := schema.CheckProperties(maps.Keys(s.Values)); err != nil {
		return declaration{}, nil, err
	}
	values := make(map[string]Value, len(s.Values))
	for _, p := range schema.Properties {
		if source, ok := s.Values[p.Name]; ok {
			var err error
			if values[p.Name], err = source(viewProperty(p)); err != nil {
				return declaration{}, nil, err
			}
		}
	}
	record, warnings, err := schema.Build(values)
	return declaration{
		Owner: a.Owner, Digest: s.Digest, Record: []byte(record), LastColumn: schema.LastColumn,
		IfNotExists: s.IfNotExists, ReportDrift: a.resource.ReportDrift,
	}, warnings, err
}

// catchUp gives a standing declaration the values that a schema edit has made room for: those of a
// property that was dropped and added again, and strings that were cut. It keeps its place among the
// declarations, and operations keep their work.
func (a *application) catchUp(s *step) error {
	c := a.claims(s.target)
	mine := c.of(a.Owner)
	if mine == nil || mine.LastColumn == c.Of.LastColumn && len(s.record.Warnings) == 0 {
		return nil
	}
	record, warnings, err := regain(c.Of, *mine, s.Values, len(s.record.Warnings) > 0)
	old := string(mine.Record)
	if err != nil || c.Of.Same(old, record) {
		return err
	}
	due, isInStep := c.due(), !c.hasDrifted()
	mine.Record, mine.LastColumn, s.record.Warnings = []byte(record), c.Of.LastColumn, warnings
	if mine == c.winner() {
		if c.setDue(c.Of.Carry(old, record, due)); isInStep && !mine.IfNotExists {
			a.overwrite(c.Slot, c.due())
		}
	}
	return nil
}

// regain evaluates again those of a declaration's values that its record may lack, wholly or in part.
func regain(s *schema.Schema, d declaration, sources map[string]Source, wasCut bool) (record string, warnings []string, err error) {
	row, err := s.Decode(string(d.Record))
	if err != nil {
		return "", nil, err
	}
	for i, p := range s.Properties {
		_, isText := row[i].(String)
		source, isNew := sources[p.Name], s.Columns[i].ID > d.LastColumn
		if mayBeCut := wasCut && isText; source == nil || !isNew && !mayBeCut {
			continue
		}
		v, err := source(viewProperty(p))
		if err != nil {
			return "", nil, err
		}
		if isNew || isLonger(row[i], v) {
			row[i] = v
		}
	}
	return s.Seal(row)
}

// isLonger reports whether a and b are strings, and b goes on where a ends.
func isLonger(a, b Value) bool {
	short, isText := a.(String)
	long, _ := b.(String)
	return isText && len(long) > len(short) && strings.HasPrefix(string(long), string(short))
}

// lengthens reports whether record has more of some string than cut does.
func lengthens(s *schema.Schema, cut, record []byte) bool {
	before, _ := s.Decode(string(cut))
	after, _ := s.Decode(string(record))
	for i := range min(len(before), len(after)) {
		if isLonger(before[i], after[i]) {
			return true
		}
	}
	return false
}

// warnOfDroppedProperties tells of declarations that stand, but could not be made again.
func (a *application) warnOfDroppedProperties() {
	for i, s := range a.steps {
		if s.runs || s.target.Of.CheckProperties(maps.Keys(s.Values)) == nil {
			continue
		}
		for _, name := range slices.Sorted(maps.Keys(s.Values)) {
			if s.target.Of.Position(name) < 0 {
				warning := fmt.Sprintf("%s no longer has the property %s; remove it here too", s.target.Of.Title(), name)
				a.receipt.Outcomes[i].Warnings = append(a.receipt.Outcomes[i].Warnings, warning)
			}
		}
	}
}
