package ownership

import (
	"cmp"
	"slices"

	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
)

// A declaration costs a transaction two more keys than its record does. A resource that is too large for
// that writes all its records and its receipt in one transaction, so readers still see all or nothing.
// The receipt marks the declarations as pending, and further transactions add them. Until then the
// resource has nothing to defend those records with, but deleting it removes them all the same.

// maxPostponedBytes keeps postponing to the case that it is for: many small records.
const maxPostponedBytes = 1 << 10

// isPlain reports whether all that the resource does to the record is one declaration without IfNotExists.
func (t *target) isPlain() bool { return t.steps == 1 && t.last != nil }

func (t *target) mayPostpone(d *Declaration) bool {
	return t.isPlain() && len(d.Record) <= maxPostponedBytes
}

func (s *step) isPending() bool { return s.record.Pending && s.target.isPlain() }

// postpone writes the record of d without d, where that changes no values that another declaration could defend.
func (a *application) postpone(t *target, d Declaration) (_ write.Result, ok bool) {
	result := write.Inserted
	if old := a.Get(t.Path); !old.Exists() {
		write.Put(a.Txn.Txn, t.Slot, string(d.Record))
	} else if a.declarations(t).matchTwin(&d); t.loaded.of(a.Owner) == nil && t.Of.Same(old.Value, string(d.Record)) {
		result = write.Unchanged
	} else {
		return "", false
	}
	t.loaded, t.postponed = nil, append([]byte{}, d.Record...)
	return result, true
}

// Complete adds up to limit of r's pending declarations, and reports whether any are left.
func (t *Txn) Complete(r Resource, limit int) (more bool, err error) {
	a := &application{Txn: t, resource: r}
	if err := a.plan(); err != nil {
		return false, err
	}
	completed := map[string]bool{}
	for i, s := range a.steps {
		if !s.isPending() {
			continue
		}
		if more = len(completed) == limit; more {
			break
		}
		d, _, err := a.evaluate(s)
		if err != nil {
			return false, fault.AtItem(i, s.target.Blame(err))
		}
		declarations := a.declarations(s.target)
		declarations.matchTwin(&d)
		declarations.declare(d)
		declarations.save()
		completed[s.Digest] = true
	}
	// The rest of the receipt stays as it is: it may be of an earlier version than r.
	next := t.old
	next.Items = slices.Clone(next.Items)
	for i := range next.Items {
		if item := &next.Items[i]; item.Pending && completed[item.Digest] {
			item.Pending, item.Declares = false, true
		}
	}
	next.Revision = cmp.Or(next.Revision, max(0, t.Found.Revision))
	if len(completed) > 0 {
		t.Put(t.Key(), next.Encode())
	}
	return more, nil
}

// sizeFromScratch estimates, from above, the transaction that would apply the whole resource to an
// emptied store. An edit pays only for what it changes, and must not grow a resource past that.
func (a *application) sizeFromScratch() int {
	perKey := a.store.KeyOverhead()
	const fixedKeys = 1024 // the format, the space and the receipt
	size := fixedKeys + len(a.Get(a.Key()).Value)
	for _, dependency := range a.resource.After {
		size += perKey + len(dependency.Key())
	}
	for _, t := range a.targets {
		uses := 2 // a guard and a put
		if t.IsEdge() {
			uses++
		}
		if t.postponed != nil {
			size += len(t.postponed)
		} else if mine := a.declarations(t).of(a.Owner); mine == nil {
			uses++ // a guard on the declarations
		} else if size += len(mine.Record); !t.mayPostpone(mine) {
			uses += 2
			size += len(encodeJSON(Head{Latest: []Declaration{*mine}}))
		}
		size += uses * (perKey + len(t.Path))
	}
	return size
}
