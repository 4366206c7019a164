package ownership

import (
	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
)

// Maintain looks after what the receipt declares, and runs nothing.
func (t *Txn) Maintain(reportDrift bool) (Report, error) {
	report := Report{Space: t.old.Space}
	held, err := t.holdings()
	for _, h := range held {
		if h.declares {
			c := loadList(t.Txn, h.Slot)
			t.review(c, reportDrift, &report)
			c.save()
		}
	}
	return report, err
}

// LetGo gives up the receipt's records from one position up to another, and returns how many it has in all.
func (t *Txn) LetGo(from, to int, policy Policy) (count int, err error) {
	held, err := t.holdings()
	for _, h := range held[min(from, len(held)):min(to, len(held))] {
		t.letGo(h, policy)
	}
	return len(held), err
}

// holding is a record that the old receipt has to do with.
type holding struct {
	schema.Slot
	declares, pending, operated bool
}

// holdings returns each record of the old receipt once. Those whose schema has been dropped are
// nobody's any more.
func (t *Txn) holdings() ([]holding, error) {
	if len(t.old.Items) == 0 {
		return nil, nil
	}
	space, err := t.store.Space(schema.SpaceRef{Namespace: t.Namespace, Name: t.old.Space})
	if fault.ReasonOf(err) == fault.SpaceNotFound {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var held []holding
	positions := map[string]int{}
	for _, item := range t.old.Items {
		at, ok := space.SlotAt(string(item.Record))
		if !ok {
			continue
		}
		if _, seen := positions[at.Path]; !seen {
			positions[at.Path] = len(held)
			held = append(held, holding{Slot: at})
		}
		h := &held[positions[at.Path]]
		h.pending = h.pending || item.Pending
		h.declares, h.operated = h.declares || item.Declares, h.operated || item.Operation
	}
	return held, nil
}

// letGo gives up a record by the given policy.
func (t *Txn) letGo(h holding, policy Policy) {
	undo := h.operated && policy == Delete || h.pending && policy != Retain
	if !h.declares && !undo {
		return
	}
	c := loadList(t.Txn, h.Slot)
	c.withdraw(t.Owner, policy == Retain)
	c.save()
	if undo && c.Winner() == nil {
		write.Delete(t.Txn, h.Slot)
	}
}

// review corrects a declared record if need be, and notes in report how the declaration stands.
func (t *Txn) review(c *list, reportDrift bool, report *Report) {
	mine := c.of(t.Owner)
	if mine == nil {
		return
	}
	mine.ReportDrift = reportDrift
	report.Declared = append(report.Declared, c.Key)
	switch winner := c.displaces(mine); {
	case winner != nil:
		report.Conflicts = append(report.Conflicts, Conflict{c.String(), winner.Owner})
	case c.correct():
		report.Corrected = append(report.Corrected, c.Key)
	case c.hasDrifted():
		report.Drifted = append(report.Drifted, c.Key)
	}
}
