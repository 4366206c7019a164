package graphstore

import (
	"context"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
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
