package resource

import (
	"cmp"
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/api/v1alpha1"
)

// Definition names a space, or a tag or an edge type of a space, by the kind of resource that can stand for it.
type Definition struct{ Kind, Name string }

// Uses returns the definitions that the resource needs in its space, each once.
func (s Spec) Uses() []Definition {
	if s.space != nil {
		return nil
	}
	used := map[Definition]bool{{v1alpha1.GraphSpaceKind, s.Space.Name}: true}
	for _, vertex := range s.vertices {
		for tag := range vertex.Tags {
			used[Definition{v1alpha1.TagKind, tag}] = true
		}
		if operation := cmp.Or(vertex.Upsert, vertex.Update); operation != nil {
			used[Definition{v1alpha1.TagKind, operation.Tag}] = true
		}
	}
	for _, edge := range s.edges {
		used[Definition{v1alpha1.EdgeTypeKind, edge.Type}] = true
	}
	if s.projection != nil {
		for _, vertex := range s.projection.Vertices {
			for tag := range vertex.Tags {
				used[Definition{v1alpha1.TagKind, tag}] = true
			}
		}
		for _, edge := range s.projection.Edges {
			used[Definition{v1alpha1.EdgeTypeKind, edge.Type}] = true
		}
	}
	return slices.Collect(maps.Keys(used))
}

// OperationsDigest identifies the items of a resource whose deletion removes the records of its
// operations, and is otherwise empty. The store passes a declared record on to a renamed resource,
// but knows of no second owner of one that is only operated on.
func (s Spec) OperationsDigest() string {
	operates := s.deletion == v1alpha1.Delete &&
		(slices.ContainsFunc(s.vertices, func(v v1alpha1.VertexItem) bool { return cmp.Or(v.Upsert, v.Update) != nil }) ||
			slices.ContainsFunc(s.edges, func(e v1alpha1.EdgeItem) bool { return cmp.Or(e.Upsert, e.Update) != nil }))
	if !operates {
		return ""
	}
	items, err := s.Items()
	if err != nil {
		return ""
	}
	digests := make([]string, len(items))
	for i, item := range items {
		digests[i] = item.Digest
	}
	return digest(digests)
}
