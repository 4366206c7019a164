package ownership

import (
	"bytes"

	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
)

// This file keeps a record in step with its declarations.

// declare makes d the winner and writes its record. Another resource that says just what the winner
// says, as a renamed one does, leaves the work of operations standing.
func (l *list) declare(d Declaration) write.Result {
	if winner := l.Winner(); winner == nil || winner.Digest != d.Digest || !bytes.Equal(winner.Record, d.Record) || l.of(d.Owner) != nil {
		l.Amended = nil
	}
	l.remove(d.Owner)
	l.Latest = append(l.Latest, d)
	return write.Overwrite(l.t, l.Slot, l.Due())
}

// declareBeneath adds d below every other declaration, and writes nothing.
func (l *list) declareBeneath(d Declaration) {
	l.withdraw(d.Owner, true)
	l.pushOldest(d)
}

// withdraw ends owner's declaration, if it has one. The one before it takes over, and if there is
// none the record goes, unless it is to be kept.
func (l *list) withdraw(owner schema.Owner, keep bool) {
	if l.of(owner) == nil {
		return
	}
	leaving, due := *l.Winner(), l.Due()
	l.remove(owner)
	switch successor := l.Winner(); {
	case successor == nil:
		if l.Amended = nil; !keep {
			write.Delete(l.t, l.Slot)
		}
	case leaving.Owner != owner:
	case successor.IfNotExists || l.Of.Same(string(successor.Record), string(leaving.Record)):
		l.setDue(due)
	default:
		l.Amended = nil
		write.Overwrite(l.t, l.Slot, l.Due())
	}
}

// hasDrifted reports whether the record is not as its declarations have it. Where only IfNotExists
// declares it, any values will do.
func (l *list) hasDrifted() bool {
	if l.Winner() == nil {
		return false
	}
	record := l.t.Get(l.Path)
	if !record.Exists() || l.IsEdge() && !l.t.Get(l.IncomingKey()).Exists() {
		return true
	}
	return !l.Winner().IfNotExists && !l.Of.Same(record.Value, l.Due())
}

// correct writes a drifted record again, if the winner wants that.
func (l *list) correct() bool {
	if !l.hasDrifted() || l.Winner().ReportDrift {
		return false
	}
	record := l.t.Get(l.Path)
	if !record.Exists() || !l.Winner().IfNotExists {
		record.Value = l.Due()
	}
	write.Put(l.t, l.Slot, record.Value)
	return true
}

// displaces returns the declaration that has displaced d with other values, or nil.
func (l *list) displaces(d *Declaration) *Declaration {
	if winner := l.Winner(); !d.IfNotExists && !l.Of.Same(string(d.Record), string(winner.Record)) {
		return winner
	}
	return nil
}
