package ownership

import (
	"fmt"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// declare runs a declaration.
func (a *application) declare(s *step) (write.Outcome, error) {
	t := s.target
	d, warnings, err := a.evaluate(s)
	if err != nil {
		return write.Outcome{}, err
	}
	if a.postpones && t.mayPostpone(&d) {
		if result, ok := a.postpone(t, d); ok {
			return write.Outcome{Result: result, Warnings: warnings}, nil
		}
	}
	c := a.declarations(t)
	hasTwin := c.matchTwin(&d)
	switch {
	case !s.IfNotExists && t.last.runs:
		return write.Outcome{Result: c.declare(d), Warnings: warnings}, nil
	case !s.IfNotExists:
		return write.Outcome{Result: write.Unchanged}, nil // a later item, which stands, overwrites it
	}
	outcome := write.Outcome{Result: write.AlreadyExists}
	if !a.Get(t.Path).Exists() {
		write.Put(a.Txn.Txn, t.Slot, string(d.Record))
		outcome = write.Outcome{Result: write.Inserted, Warnings: warnings}
	}
	if s == t.standing() && (outcome.Result == write.Inserted || hasTwin || c.of(a.Owner) != nil) {
		c.declareBeneath(d)
	}
	return outcome, nil
}

// matchTwin gives d the values of a declaration with its digest, if there is one. A renamed resource
// thus says what its old name says, even if that was now().
func (l *list) matchTwin(d *Declaration) (found bool) {
	twin := l.withDigest(d.Digest)
	if twin != nil && twin.LastColumn == d.LastColumn && !lengthens(l.Of, twin.Record, d.Record) {
		d.Record = twin.Record
	}
	return twin != nil
}

// evaluate turns a step into a declaration.
func (a *application) evaluate(s *step) (Declaration, []string, error) {
	def := s.target.Of
	if err := def.CheckProperties(s.Values.Names()); err != nil {
		return Declaration{}, nil, err
	}
	values := make(map[string]value.Value, len(def.Properties))
	for _, p := range def.Properties {
		if v, given, err := s.Values.Of(p); err != nil {
			return Declaration{}, nil, err
		} else if given {
			values[p.Name] = v
		}
	}
	record, warnings, err := def.Build(values)
	return Declaration{
		Owner: a.Owner, Digest: s.Digest, Record: []byte(record), LastColumn: def.LastColumn,
		IfNotExists: s.IfNotExists, ReportDrift: a.resource.ReportDrift,
	}, warnings, err
}

// catchUp gives a standing declaration the values that a schema edit has made room for: those of a
// property that was dropped and added again, and strings that were cut. It keeps its place among the
// declarations, and operations keep their work.
func (a *application) catchUp(s *step) error {
	c := a.declarations(s.target)
	mine := c.of(a.Owner)
	if mine == nil || mine.LastColumn == c.Of.LastColumn && len(s.record.Warnings) == 0 {
		return nil
	}
	record, warnings, err := regain(c.Of, *mine, s.Values, len(s.record.Warnings) > 0)
	old := string(mine.Record)
	if err != nil || c.Of.Same(old, record) {
		return err
	}
	due, isInStep := c.Due(), !c.hasDrifted()
	mine.Record, mine.LastColumn, s.record.Warnings = []byte(record), c.Of.LastColumn, warnings
	if mine == c.Winner() {
		if c.setDue(c.Of.Carry(old, record, due)); isInStep && !mine.IfNotExists {
			write.Overwrite(a.Txn.Txn, c.Slot, c.Due())
		}
	}
	return nil
}

// regain evaluates again those of a declaration's values that its record may lack, wholly or in part.
func regain(s *schema.Schema, d Declaration, values Values, wasCut bool) (record string, warnings []string, err error) {
	row, err := s.Decode(string(d.Record))
	if err != nil {
		return "", nil, err
	}
	for i, p := range s.Properties {
		_, isText := row[i].(value.String)
		isNew := s.Columns[i].ID > d.LastColumn
		if mayBeCut := wasCut && isText; !isNew && !mayBeCut {
			continue
		}
		v, given, err := values.Of(p)
		if err != nil {
			return "", nil, err
		}
		if given && (isNew || isLonger(row[i], v)) {
			row[i] = v
		}
	}
	return s.Seal(row)
}

// isLonger reports whether a and b are strings, and b goes on where a ends.
func isLonger(a, b value.Value) bool {
	short, isText := a.(value.String)
	long, _ := b.(value.String)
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
		if s.runs || s.target.Of.CheckProperties(s.Values.Names()) == nil {
			continue
		}
		for _, name := range slices.Sorted(s.Values.Names()) {
			if s.target.Of.Position(name) < 0 {
				warning := fmt.Sprintf("%s no longer has the property %s; remove it here too", s.target.Of.Title(), name)
				a.report.Outcomes[i].Warnings = append(a.report.Outcomes[i].Warnings, warning)
			}
		}
	}
}
