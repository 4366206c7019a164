// Package ownership decides what a resource runs, and who declares each record.
//
// A resource's receipt lists the digests of the items that it has run. Beside each declared record stand
// its declarations, with their evaluated values and the winner last. Conflicts, hand-over and drift
// are all read from those in the transaction that writes, so no two resources need to coordinate.
package ownership

import (
	"cmp"
	"time"

	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/graphstore/internal/write"
)

// Version is one version of a resource.
type Version struct {
	schema.Owner
	UID        string
	Generation int64
}

// Store is what a Txn needs of the store around it.
type Store interface {
	// Space reads a space for a write to its records.
	Space(schema.SpaceRef) (*schema.Space, error)
	// StampFormat makes sure that the store is marked with the present format.
	StampFormat()
	// KeyOverhead is what each use of a key adds to the transaction, beyond the key itself.
	KeyOverhead() int
}

// Txn is one run of a transaction on behalf of one version of a resource.
type Txn struct {
	*commit.Txn
	Version
	store Store
	// Found is the receipt's key as it was found, old its content and oldJSON the text of that.
	Found   kv.Entry
	old     Receipt
	oldJSON string
	damaged bool
}

// Begin reads the receipt of v.
func Begin(t *commit.Txn, store Store, v Version) *Txn {
	found := t.Get(v.Key())
	text := inflate(found.Value)
	old, ok := parseReceipt(found.Exists(), text)
	return &Txn{Txn: t, Version: v, store: store, Found: found, old: old, oldJSON: text, damaged: !ok}
}

// InOrder reports whether the receipt is missing, or is of this version or an earlier generation of it.
func (t *Txn) InOrder() bool {
	return !t.Found.Exists() || t.old.UID == t.UID && t.old.Generation <= t.Generation && t.old.Deleted.IsZero()
}

// IsReleased reports whether the receipt is this resource's tombstone.
func (t *Txn) IsReleased() bool { return t.old.UID == t.UID && !t.old.Deleted.IsZero() }

// PutTombstone replaces the receipt with one that only fences.
func (t *Txn) PutTombstone(deleted time.Time) {
	t.store.StampFormat()
	t.Put(t.Key(), Receipt{UID: t.UID, Generation: t.Generation, Deleted: deleted}.Encode())
}

// Report is graphstore.Receipt, but for what only the commit can tell.
type Report struct {
	// Revision is 0 if it will be this transaction's.
	Revision int64
	Retries  int
	Outcomes []write.Outcome

	Ran                          []int
	Space                        string
	Declared, Drifted, Corrected []schema.Key
	Conflicts                    []Conflict
	// Pending is set while declarations wait for Complete, and the rest is then not the whole story.
	Pending bool
}

// Conflict is a displaced declaration.
type Conflict struct {
	Record string
	With   schema.Owner
}

// HasDefined reports whether the receipt is for a space or a schema with the given digest.
func (t *Txn) HasDefined(digest string) bool {
	return len(t.old.Items) == 1 && t.old.Items[0].Digest == digest
}

// SaveDefinition writes the receipt of a resource that defines a space or a schema.
func (t *Txn) SaveDefinition(space, digest string, result write.Result) Report {
	ran, items := !t.HasDefined(digest) || result != write.Unchanged, t.old.Items
	if ran {
		items = []ReceiptItem{{Digest: digest, Result: result}}
	}
	report := Report{Space: space}
	t.save(Receipt{Space: space, Items: items}, ran, &report)
	return report
}

// save writes the receipt if it has changed, and copies it into report. ran says whether this
// transaction did any of the resource's work; otherwise the receipt goes on describing the last one that did.
func (t *Txn) save(next Receipt, ran bool, report *Report) {
	next.UID, next.Generation = t.UID, t.Generation
	ranAt := int64(0)
	if ran {
		next.Retries = t.Lost()
	} else {
		next.Revision, next.Retries = t.old.Revision, t.old.Retries
		ranAt = cmp.Or(t.old.Revision, max(0, t.Found.Revision))
	}
	if ran || encodeJSON(next) != t.oldJSON {
		next.Revision = ranAt
		t.store.StampFormat()
		t.Put(t.Key(), next.Encode())
	}
	report.Revision, report.Retries, report.Outcomes = ranAt, next.Retries, make([]write.Outcome, len(next.Items))
	for i, item := range next.Items {
		report.Outcomes[i], report.Pending = item.outcome(), report.Pending || item.Pending
	}
}
