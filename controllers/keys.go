package controllers

import (
	"hash/maphash"

	"k8s.io/apimachinery/pkg/types"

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

// In the cluster: one resource, the tenant of a namespace, the resources that name a UID as their
// owner, the Projections of a namespace, and the resources that use or define a space, a tag or an edge type.

func resourceKey(owner graphstore.Owner) watchKey {
	return newKey("resource", owner.Namespace, owner.Kind, owner.Name)
}

func namespaceKey(namespace string) watchKey { return newKey("namespace", namespace) }

func dependentsKey(uid types.UID) watchKey { return newKey("dependents", string(uid)) }

func projectionsKey(namespace string) watchKey { return newKey("projections", namespace) }

func definitionKey(space graphstore.SpaceRef, definition resource.Definition) watchKey {
	return newKey("definition", space.Namespace, space.Name, definition.Kind, definition.Name)
}

func keysOfUsed(spec resource.Spec) (keys []watchKey) {
	for _, definition := range spec.Uses() {
		keys = append(keys, definitionKey(spec.Space, definition))
	}
	return keys
}

// successionKey is shared by the resources that are one another under another name. It is 0 where
// the store sees to that itself.
func successionKey(spec resource.Spec) watchKey {
	if spec.Defines != "" {
		return definitionKey(spec.Space, resource.Definition{Kind: spec.Version.Kind, Name: spec.Defines})
	}
	if digest := spec.OperationsDigest(); digest != "" {
		return newKey("operations", spec.Space.Namespace, digest)
	}
	return 0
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
