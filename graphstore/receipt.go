package graphstore

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/graphstore/internal/codec"
	"github.com/asterism-graph/asterism/graphstore/internal/commit"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// Owner names a resource. Receipts and declarations go by this name alone, so they outlive the
// cluster that the resource came from.
type Owner struct {
	Namespace string `json:"namespace"`
	Kind      string `json:"kind"`
	Name      string `json:"name"`
}

// String returns Kind/Name.
func (o Owner) String() string { return o.Kind + "/" + o.Name }

func (o Owner) key() string { return keys.Receipt(o.Namespace, o.Kind, o.Name) }

// Version is one version of a resource. UID and Generation never decide what runs; they only fence
// off a caller whose view of the resource is out of date.
type Version struct {
	Owner
	UID        string
	Generation int64
	// IsCurrent asks the resource's source of truth whether this is its latest version. The store
	// calls it only when the receipt is for another UID, a later generation or a deleted resource,
	// which means either a stale caller or a restored cluster. If it is nil, the answer is yes.
	IsCurrent func(context.Context) (bool, error)
}

// DeletionPolicy says what becomes of a resource's data when the resource goes.
type DeletionPolicy string

// The policies. With the zero value, declared records go, the work of operations stays, and a
// space or a schema goes only if it holds no records.
const (
	DeleteData DeletionPolicy = "Delete"
	RetainData DeletionPolicy = "Retain"
)

// Receipt says what a resource has done, and how its declarations stand now. Commit describes the
// last transaction that ran any of it, however long ago, and has an Outcome for each item.
type Receipt struct {
	Commit
	// Ran lists the positions of the items that this call ran.
	Ran []int
	// Declared lists the records that the resource declares in Space.
	Declared []Key
	Space    SpaceRef
	// Conflicts lists its declarations that a later one, with other values, has displaced.
	Conflicts []Conflict
	// Drifted lists the declared records that differ in the store and were left so.
	Drifted []Key
	// Corrected lists those that this call wrote again.
	Corrected []Key
	// AsOf is a revision up to which every change has been taken into account.
	AsOf int64
}

// Conflict is a displaced declaration.
type Conflict struct {
	// Record is the text of the record's Key, or the title of a schema.
	Record string
	// With is the resource that rules instead.
	With Owner
}

// storedReceipt is the value of a receipt key, as JSON.
type storedReceipt struct {
	UID        string `json:"uid"`
	Generation int64  `json:"generation"`
	// Deleted makes the receipt a tombstone, which only fences.
	Deleted time.Time `json:"deleted,omitzero"`

	Space    string         `json:"space,omitempty"`
	Deletion DeletionPolicy `json:"deletion,omitempty"`
	// Revision is 0 while it is the revision of the receipt itself, which no transaction knows in advance.
	Revision int64         `json:"revision,omitempty"`
	Retries  int           `json:"retries,omitempty"`
	Items    []receiptItem `json:"items,omitempty"`
}

// receiptItem records that an item ran.
type receiptItem struct {
	Digest string `json:"digest"`
	// Record is the etcd key of the record that it ran on.
	Record []byte `json:"record,omitempty"`
	Result Result `json:"result"`
	// Declares is set if the item holds a declaration of the record.
	Declares bool `json:"declares,omitempty"`
	// Operation is set for an UPSERT or an UPDATE.
	Operation bool `json:"operation,omitempty"`
	// Asked is the digest of the YIELD clause that Yield answers.
	Asked    string         `json:"asked,omitempty"`
	Yield    []storedColumn `json:"yield,omitempty"`
	Warnings []string       `json:"warnings,omitempty"`
}

type storedColumn struct {
	Name      string `json:"name"`
	Value     []byte `json:"value"`
	Shortened bool   `json:"shortened,omitempty"`
}

// maxYieldBytes bounds a yielded value in a receipt.
const maxYieldBytes = 1024

func storeYield(columns []Column) []storedColumn {
	var stored []storedColumn
	for _, column := range columns {
		next := storedColumn{Name: schema.CutToFit(column.Name, maxYieldBytes), Value: codec.AppendValue(nil, column.Value)}
		if len(next.Value) > maxYieldBytes {
			text, isText := column.Value.(String)
			if !isText {
				text = String(column.Value.String())
			}
			next.Value, next.Shortened = codec.AppendValue(nil, String(schema.CutToFit(string(text), maxYieldBytes))), true
		}
		stored = append(stored, next)
	}
	return stored
}

func (i receiptItem) outcome() Outcome {
	outcome := Outcome{Result: i.Result, Warnings: i.Warnings}
	for _, column := range i.Yield {
		v, err := codec.DecodeValue(string(column.Value))
		if err != nil {
			v = Null{}
		}
		outcome.Yield = append(outcome.Yield, Column{column.Name, v, column.Shortened})
	}
	return outcome
}

func decodeReceipt(entry kv.Entry) (receipt storedReceipt, ok bool) {
	if entry.Exists() && json.Unmarshal([]byte(entry.Value), &receipt) != nil {
		return storedReceipt{}, false
	}
	return receipt, true
}

// ledger is a transaction on behalf of one version of a resource.
type ledger struct {
	*txn
	Version
	// old is the receipt as it was found, and entry its key.
	old     storedReceipt
	entry   kv.Entry
	damaged bool
}

// errUnconfirmed ends a run that must first hear from Version.IsCurrent.
var errUnconfirmed = errorf(Outdated, "the receipt is for another version of the resource")

// transactAs runs fn once v has passed the fence.
//
// IsCurrent is asked after the receipt was read, and its answer holds only for that very receipt.
// So if a newer version commits in between, the question is asked again.
func (s *Store) transactAs(ctx context.Context, v Version, fn func(*ledger) error) (commit.Outcome, error) {
	if strings.Contains(v.Namespace+v.Kind, "/") {
		return commit.Outcome{}, errorf(InvalidValue, "neither the namespace nor the kind of %s may contain a slash", v.Owner)
	}
	var found, confirmed int64
	for {
		outcome, err := s.transact(ctx, func(t *txn) error {
			l := &ledger{txn: t, Version: v, entry: t.Get(v.key())}
			var ok bool
			l.old, ok = decodeReceipt(l.entry)
			l.damaged, found = !ok, l.entry.Revision
			inOrder := l.old.UID == v.UID && l.old.Generation <= v.Generation && l.old.Deleted.IsZero()
			if l.entry.Exists() && !inOrder && v.IsCurrent != nil && (found != confirmed || found == commit.Pending) {
				return errUnconfirmed
			}
			return fn(l)
		})
		if !errors.Is(err, errUnconfirmed) {
			return outcome, err
		}
		current, err := v.IsCurrent(ctx)
		if err != nil {
			return commit.Outcome{}, err
		}
		if !current {
			return commit.Outcome{}, errorf(Outdated, "generation %d of %s has been edited or deleted since", v.Generation, v.Owner)
		}
		confirmed = found
	}
}

// save writes the receipt if it has changed. ran says whether this transaction did any of the
// resource's work; otherwise the receipt goes on describing the last one that did.
// The Commit's Revision is 0 if it will be this transaction's.
func (l *ledger) save(next storedReceipt, ran bool) Commit {
	next.UID, next.Generation = l.UID, l.Generation
	ranAt := int64(0)
	if ran {
		next.Retries = l.Lost()
	} else {
		next.Revision, next.Retries = l.old.Revision, l.old.Retries
		if ranAt = l.old.Revision; ranAt == 0 {
			ranAt = max(0, l.entry.Revision)
		}
	}
	if encoded := encodeJSON(next); ran || encoded != l.entry.Value {
		if next.Revision != ranAt {
			next.Revision = ranAt
			encoded = encodeJSON(next)
		}
		l.stampFormat()
		l.Put(l.key(), encoded)
	}
	done := Commit{Revision: ranAt, Retries: next.Retries, Outcomes: make([]Outcome, len(next.Items))}
	for i, item := range next.Items {
		done.Outcomes[i] = item.outcome()
	}
	return done
}

// stamp fills in what only the commit could tell.
func (r Receipt) stamp(outcome commit.Outcome) Receipt {
	if r.AsOf = asOf(outcome); r.Revision == 0 {
		r.Revision = outcome.Revision
	}
	return r
}

// asOf returns the last revision that a run has seen the whole of.
func asOf(outcome commit.Outcome) int64 {
	if outcome.Overtaken {
		return outcome.Revision - 1
	}
	return outcome.Revision
}

// release runs fn, and leaves a tombstone in place of the receipt.
func (s *Store) release(ctx context.Context, v Version, fn func(*ledger) error) error {
	tombstone := storedReceipt{UID: v.UID, Generation: v.Generation, Deleted: time.Now().UTC().Truncate(time.Second)}
	_, err := s.transactAs(ctx, v, func(l *ledger) error {
		if l.old.UID == v.UID && !l.old.Deleted.IsZero() {
			return nil
		}
		l.stampFormat()
		l.Put(v.key(), encodeJSON(tombstone))
		return fn(l)
	})
	if ReasonOf(err) == StoreFull {
		// A full etcd takes only deletes, and deleting resources is how people free it.
		_, err = s.transactAs(ctx, v, func(l *ledger) error {
			l.Delete(v.key())
			return fn(l)
		})
	}
	return err
}
