package controllers

import (
	"hash/maphash"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// watchKey names something whose change can wake a resource. It is a hash, as there is one for every
// declared record; a collision costs one needless reconcile.
type watchKey uint64

var keySeed = maphash.MakeSeed()

func newKey(parts ...string) watchKey {
	var h maphash.Hash
	h.SetSeed(keySeed)
	for _, part := range parts {
		h.WriteString(part)
		h.WriteByte(0)
	}
	return watchKey(h.Sum64())
}

// In the store: the definitions of a space, a record with its declarations, and a receipt.

func catalogKey(space graphstore.SpaceRef) watchKey {
	return newKey("catalog", space.Namespace, space.Name)
}

func recordKey(space graphstore.SpaceRef, key graphstore.Key) watchKey {
	return newKey("record", space.Namespace, space.Name, key.Schema, resource.VIDText(key.VID), resource.VIDText(key.Dst)) + watchKey(key.Rank)
}

func receiptKey(owner graphstore.Owner) watchKey {
	return newKey("receipt", owner.Namespace, owner.Kind, owner.Name)
}

// In the cluster: one resource, and which resources name a space.

func resourceKey(owner graphstore.Owner) watchKey {
	return newKey("resource", owner.Namespace, owner.Kind, owner.Name)
}

func membersKey(space graphstore.SpaceRef) watchKey {
	return newKey("members", space.Namespace, space.Name)
}

// keysToApply returns all that applying spec may look at.
func keysToApply(spec resource.Spec) []watchKey {
	keys := []watchKey{catalogKey(spec.Space), receiptKey(spec.Version.Owner)}
	for _, dependency := range spec.Dependencies() {
		keys = append(keys, resourceKey(dependency), receiptKey(dependency))
	}
	items, _ := spec.Items() // Apply reports a spec that has none
	for _, item := range items {
		keys = append(keys, recordKey(spec.Space, item.Key))
	}
	return keys
}

// keysToMaintain returns all that can disturb what a resource has applied. An operation that has run
// has no more interest in its record.
func keysToMaintain(spec resource.Spec, receipt graphstore.Receipt) []watchKey {
	keys := []watchKey{catalogKey(spec.Space), receiptKey(spec.Version.Owner)}
	for _, key := range receipt.Declared {
		keys = append(keys, recordKey(receipt.Space, key))
	}
	return keys
}
