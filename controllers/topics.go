package controllers

import (
	"hash/maphash"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// topic is something whose change can wake a resource. It is a hash, as there is one for every
// declared record; a collision costs one needless reconcile.
type topic uint64

var topicSeed = maphash.MakeSeed()

func newTopic(parts ...string) topic {
	var h maphash.Hash
	h.SetSeed(topicSeed)
	for _, part := range parts {
		h.WriteString(part)
		h.WriteByte(0)
	}
	return topic(h.Sum64())
}

// In the store: the definitions of a space, a record with its declarations, and a receipt.

func catalogTopic(space graphstore.SpaceRef) topic {
	return newTopic("catalog", space.Namespace, space.Name)
}

func recordTopic(space graphstore.SpaceRef, key graphstore.Key) topic {
	return newTopic("record", space.Namespace, space.Name, key.Schema, resource.VIDText(key.VID), resource.VIDText(key.Dst)) + topic(key.Rank)
}

func receiptTopic(owner graphstore.Owner) topic {
	return newTopic("receipt", owner.Namespace, owner.Kind, owner.Name)
}

// In the cluster: one resource, and which resources name a space.

func resourceTopic(owner graphstore.Owner) topic {
	return newTopic("resource", owner.Namespace, owner.Kind, owner.Name)
}

func membersTopic(space graphstore.SpaceRef) topic {
	return newTopic("members", space.Namespace, space.Name)
}

// topicsToApply returns all that applying spec may look at.
func topicsToApply(spec resource.Spec) []topic {
	topics := []topic{catalogTopic(spec.Space), receiptTopic(spec.Version.Owner)}
	for _, dependency := range spec.Dependencies() {
		topics = append(topics, resourceTopic(dependency), receiptTopic(dependency))
	}
	items, _ := spec.Items() // Apply reports a spec that has none
	for _, item := range items {
		topics = append(topics, recordTopic(spec.Space, item.Key))
	}
	return topics
}

// topicsToTend returns all that can disturb what a resource has applied. An operation that has run
// has no more interest in its record.
func topicsToTend(spec resource.Spec, receipt graphstore.Receipt) []topic {
	topics := []topic{catalogTopic(spec.Space), receiptTopic(spec.Version.Owner)}
	for _, key := range receipt.Declared {
		topics = append(topics, recordTopic(receipt.Space, key))
	}
	return topics
}
