package graphstore

import (
	"context"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

// Direction says which edges of a vertex a Hop follows.
type Direction int

// The directions.
const (
	Outgoing Direction = iota
	Incoming
	// Both meets a self-loop twice, once each way.
	Both
)

// Hop asks for the edges of a set of vertices.
type Hop struct {
	From []Value
	// Types names the edge types to follow; nil is all of them.
	Types     []string
	Direction Direction
	// KeysOnly leaves the edges' Values nil, which for incoming edges saves a second read.
	KeysOnly bool
}

// Neighbor is an edge that a Hop met.
type Neighbor struct {
	// From is the index in Hop.From of the vertex that it was met at.
	From int
	// Edge is in its stored direction.
	Edge Record
	// Incoming is set if it was met at its destination.
	Incoming bool
}

// Other returns the VID at the far end of the edge.
func (n Neighbor) Other() Value {
	if n.Incoming {
		return n.Edge.Key.VID
	}
	return n.Edge.Key.Dst
}

// propertyBatch is how many edges wait for the properties of the incoming ones among them.
const propertyBatch = 1024

// Neighbors visits the edges of a hop: by vertex, then by type, then outgoing before incoming, then
// by the other VID and the rank. An error from visit ends it, and is returned.
func (s *Snapshot) Neighbors(ctx context.Context, space *Space, hop Hop, visit func(Neighbor) error) error {
	lanes, err := hop.lanes(space)
	if err != nil {
		return err
	}
	ranges := make([]kv.Range, 0, len(hop.From)*len(lanes))
	for i, vid := range hop.From {
		if err := space.CheckVID(vid); err != nil {
			return atItem(i, err)
		}
		for _, lane := range lanes {
			ranges = append(ranges, kv.Prefix(keys.Vertex(lane.schema.def.Prefix, lane.section, vid)))
		}
	}
	var waiting []Neighbor
	err = s.scan(ctx, ranges, func(i int, key string, entry kv.Entry) (err error) {
		lane := lanes[i%len(lanes)]
		met := Neighbor{From: i / len(lanes), Edge: Record{Schema: lane.schema}, Incoming: lane.section == keys.Incoming}
		edge, err := lane.schema.def.ParseEdgeAt(hop.From[met.From], lane.section, key[len(ranges[i].Start):])
		if err != nil {
			return storeError(err)
		}
		met.Edge.Key = Key(edge)
		if !hop.KeysOnly && !met.Incoming {
			if met.Edge.Values, err = lane.schema.decode(entry.Value); err != nil {
				return err
			}
		}
		if hop.KeysOnly || hop.Direction == Outgoing {
			return visit(met)
		}
		if waiting = append(waiting, met); len(waiting) == propertyBatch {
			err, waiting = s.visitWithProperties(ctx, waiting, visit), waiting[:0]
		}
		return err
	})
	if err != nil {
		return err
	}
	return s.visitWithProperties(ctx, waiting, visit)
}

// lane is one direction of one edge type.
type lane struct {
	schema  *Schema
	section keys.Section
}

func (h Hop) lanes(space *Space) ([]lane, error) {
	schemas := space.Schemas
	if h.Types != nil {
		schemas = make([]*Schema, len(h.Types))
		for i, name := range h.Types {
			var err error
			if schemas[i], err = space.Schema(EdgeType, name); err != nil {
				return nil, err
			}
		}
	}
	var lanes []lane
	for _, schema := range schemas {
		if schema.Kind == EdgeType && h.Direction != Incoming {
			lanes = append(lanes, lane{schema, keys.Records})
		}
		if schema.Kind == EdgeType && h.Direction != Outgoing {
			lanes = append(lanes, lane{schema, keys.Incoming})
		}
	}
	return lanes, nil
}

// visitWithProperties fetches the values of the incoming edges, which are kept with the outgoing key.
func (s *Snapshot) visitWithProperties(ctx context.Context, edges []Neighbor, visit func(Neighbor) error) error {
	var missing []string
	for _, met := range edges {
		if met.Incoming {
			missing = append(missing, met.Edge.Schema.def.Slot(schema.Key(met.Edge.Key)).Path)
		}
	}
	entries, err := s.get(ctx, missing...)
	if err != nil {
		return err
	}
	for _, met := range edges {
		if met.Incoming {
			entry := entries[0]
			if entries = entries[1:]; !entry.Exists() {
				continue // someone has removed half of the edge behind the store's back
			}
			if met.Edge.Values, err = met.Edge.Schema.decode(entry.Value); err != nil {
				return err
			}
		}
		if err := visit(met); err != nil {
			return err
		}
	}
	return nil
}
