// Package resource turns a resource into store writes, and their receipt into a status. The
// controllers and the offline commands both go through it, so there is one rule book.
package resource

import (
	"cmp"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
)

// List is a list of resources of one kind.
type List interface {
	metav1.ListInterface
	runtime.Object
}

// Kind describes one of the kinds.
type Kind struct {
	Name    string
	Plural  string
	New     func() v1alpha1.Object
	NewList func() List
}

// Kinds lists the kinds that a Spec applies to the store, each after those that it can need.
var Kinds = []Kind{
	{v1alpha1.GraphSpaceKind, "graphspaces", func() v1alpha1.Object { return &v1alpha1.GraphSpace{} }, func() List { return &v1alpha1.GraphSpaceList{} }},
	{v1alpha1.TagKind, "tags", func() v1alpha1.Object { return &v1alpha1.Tag{} }, func() List { return &v1alpha1.TagList{} }},
	{v1alpha1.EdgeTypeKind, "edgetypes", func() v1alpha1.Object { return &v1alpha1.EdgeType{} }, func() List { return &v1alpha1.EdgeTypeList{} }},
	{v1alpha1.VertexKind, "vertices", func() v1alpha1.Object { return &v1alpha1.Vertex{} }, func() List { return &v1alpha1.VertexList{} }},
	{v1alpha1.EdgeKind, "edges", func() v1alpha1.Object { return &v1alpha1.Edge{} }, func() List { return &v1alpha1.EdgeList{} }},
	{v1alpha1.SubgraphKind, "subgraphs", func() v1alpha1.Object { return &v1alpha1.Subgraph{} }, func() List { return &v1alpha1.SubgraphList{} }},
}

// AllKinds adds the kinds that have an evaluator of their own.
var AllKinds = slices.Concat(Kinds, []Kind{
	{v1alpha1.RuleKind, "rules", func() v1alpha1.Object { return &v1alpha1.Rule{} }, func() List { return &v1alpha1.RuleList{} }},
	{v1alpha1.ProjectionKind, "projections", func() v1alpha1.Object { return &v1alpha1.Projection{} }, func() List { return &v1alpha1.ProjectionList{} }},
})

// KindNamed returns the kind of that name.
func KindNamed(name string) (Kind, bool) {
	i := slices.IndexFunc(AllKinds, func(k Kind) bool { return k.Name == name })
	if i < 0 {
		return Kind{}, false
	}
	return AllKinds[i], true
}

// Spec is the spec of a resource of any kind, in one form. Vertex, Edge and Subgraph are three
// spellings of a list of items, and after this nothing tells them apart.
type Spec struct {
	Version graphstore.Version
	Space   graphstore.SpaceRef
	// Defines is the nGQL name of the space, tag or edge type that the resource stands for, if any.
	Defines   string
	DependsOn []v1alpha1.Reference

	deletion v1alpha1.DeletionPolicy
	drift    v1alpha1.DriftPolicy
	space    *v1alpha1.GraphSpaceSpec
	schema   *v1alpha1.SchemaSpec
	vertices []v1alpha1.VertexItem
	edges    []v1alpha1.EdgeItem
	// projection is set for a Projection, which has no items of its own.
	projection *v1alpha1.ProjectionSpec
	// items, if set, stands in for the work of Items.
	items func() ([]Item, error)
}

// SpecOf returns a view of obj's spec. It is cheap, and shares obj's memory.
func SpecOf(obj v1alpha1.Object) Spec {
	var s Spec
	switch obj := obj.(type) {
	case *v1alpha1.GraphSpace:
		name := cmp.Or(obj.Spec.Name, obj.Name)
		s = Spec{Defines: name, deletion: obj.Spec.DeletionPolicy, space: &obj.Spec}
		s.Version.Kind, s.Space.Name = v1alpha1.GraphSpaceKind, name
	case *v1alpha1.Tag:
		s = schemaSpec(v1alpha1.TagKind, obj.Name, &obj.Spec)
	case *v1alpha1.EdgeType:
		s = schemaSpec(v1alpha1.EdgeTypeKind, obj.Name, &obj.Spec)
	case *v1alpha1.Vertex:
		s = writeSpec(v1alpha1.VertexKind, obj.Spec.WriteSpec, []v1alpha1.VertexItem{obj.Spec.VertexItem}, nil)
	case *v1alpha1.Edge:
		s = writeSpec(v1alpha1.EdgeKind, obj.Spec.WriteSpec, nil, []v1alpha1.EdgeItem{obj.Spec.EdgeItem})
	case *v1alpha1.Subgraph:
		s = writeSpec(v1alpha1.SubgraphKind, obj.Spec.WriteSpec, obj.Spec.Vertices, obj.Spec.Edges)
	case *v1alpha1.Projection:
		s = writeSpec(v1alpha1.ProjectionKind, obj.Spec.WriteSpec, nil, nil)
		s.projection = &obj.Spec
	case *v1alpha1.Rule:
		s = Spec{DependsOn: obj.Spec.DependsOn}
		s.Version.Kind, s.Space.Name = v1alpha1.RuleKind, obj.Spec.Space
	}
	s.Space.Namespace = obj.GetNamespace()
	s.Version.Namespace, s.Version.Name = obj.GetNamespace(), obj.GetName()
	s.Version.UID, s.Version.Generation = string(obj.GetUID()), obj.GetGeneration()
	return s
}

func schemaSpec(kind, name string, spec *v1alpha1.SchemaSpec) Spec {
	s := Spec{Defines: cmp.Or(spec.Name, name), deletion: spec.DeletionPolicy, schema: spec}
	s.Version.Kind, s.Space.Name = kind, spec.Space
	return s
}

func writeSpec(kind string, spec v1alpha1.WriteSpec, vertices []v1alpha1.VertexItem, edges []v1alpha1.EdgeItem) Spec {
	s := Spec{DependsOn: spec.DependsOn, deletion: spec.DeletionPolicy, drift: spec.DriftPolicy, vertices: vertices, edges: edges}
	s.Version.Kind, s.Space.Name = kind, spec.Space
	return s
}

// Dependencies returns the resources that DependsOn names.
func (s Spec) Dependencies() []graphstore.Owner {
	owners := make([]graphstore.Owner, len(s.DependsOn))
	for i, ref := range s.DependsOn {
		owners[i] = graphstore.Owner{Namespace: s.Space.Namespace, Kind: ref.Kind, Name: ref.Name}
	}
	return owners
}

// Cycle returns a chain of dependsOn that leads from s back to s, or nil. find returns the spec of
// a resource, or false if there is no such resource.
func (s Spec) Cycle(find func(graphstore.Owner) (Spec, bool)) []graphstore.Owner {
	visited := map[graphstore.Owner]bool{}
	var search func(from Spec, chain []graphstore.Owner) []graphstore.Owner
	search = func(from Spec, chain []graphstore.Owner) []graphstore.Owner {
		for _, next := range from.Dependencies() {
			if next == s.Version.Owner {
				return append(chain, next)
			}
			if visited[next] {
				continue
			}
			visited[next] = true
			if spec, ok := find(next); ok {
				if cycle := search(spec, append(chain, next)); cycle != nil {
					return cycle
				}
			}
		}
		return nil
	}
	return search(s, []graphstore.Owner{s.Version.Owner})
}
