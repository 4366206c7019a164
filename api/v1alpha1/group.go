// Package v1alpha1 holds the kinds of the graph.asterism.dev API group.
//
// +kubebuilder:object:generate=true
// +groupName=graph.asterism.dev
package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// GroupVersion is the group and version of these kinds.
var GroupVersion = schema.GroupVersion{Group: "graph.asterism.dev", Version: "v1alpha1"}

// Finalizer holds a deleted resource until its data has been dealt with.
const Finalizer = "graph.asterism.dev/finalizer"

// The names of the kinds.
const (
	GraphSpaceKind = "GraphSpace"
	TagKind        = "Tag"
	EdgeTypeKind   = "EdgeType"
	VertexKind     = "Vertex"
	EdgeKind       = "Edge"
	SubgraphKind   = "Subgraph"
)

// Object is a resource of any kind in this group.
//
// +kubebuilder:object:generate=false
type Object interface {
	metav1.Object
	runtime.Object
	// GetStatus returns the status, which has the same form in every kind.
	GetStatus() *Status
}

// AddToScheme registers the kinds.
func AddToScheme(scheme *runtime.Scheme) error {
	scheme.AddKnownTypes(GroupVersion,
		&GraphSpace{}, &GraphSpaceList{}, &Tag{}, &TagList{}, &EdgeType{}, &EdgeTypeList{},
		&Vertex{}, &VertexList{}, &Edge{}, &EdgeList{}, &Subgraph{}, &SubgraphList{},
		&Rule{}, &RuleList{}, &Projection{}, &ProjectionList{})
	metav1.AddToGroupVersion(scheme, GroupVersion)
	return nil
}
