package graphstore

import (
	"context"

	"github.com/asterism-graph/asterism/graphstore/internal/codec"
	"github.com/asterism-graph/asterism/graphstore/internal/mirror"
	"github.com/asterism-graph/asterism/internal/topology"
)

// Topology returns the space in the form that Asterism's query engine searches, for one goroutine.
// Its type is internal, and may change in any release: other programs use Neighbors.
func (s *Snapshot) Topology(ctx context.Context, space *Space) *topology.Graph {
	source := func(name string) topology.Source {
		return &mirror.Source{Context: ctx, Schema: space.def.Named(name), Reader: s.reader, Etcd: s.store.etcd, Classify: storeError}
	}
	if s.state == nil {
		return topology.OnDemand(source, codec.SplitRecord)
	}
	return s.state.Topology(space.def.ID).Graph(source)
}
