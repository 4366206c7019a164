package graphstore

import (
	"context"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/ownership"
)

// Owners returns the resources that have been applied and not released, by name: those with the
// namespace and the kind of prefix, whose names start with its Name.
func (s *Snapshot) Owners(ctx context.Context, prefix Owner) ([]Owner, error) {
	var owners []Owner
	err := s.scanPrefix(ctx, prefix.key(), func(key string, entry kv.Entry) error {
		namespace, kind, name, _ := keys.ParseReceipt(key)
		if !ownership.IsTombstone(entry) {
			owners = append(owners, Owner{namespace, kind, name})
		}
		return nil
	})
	return owners, err
}
