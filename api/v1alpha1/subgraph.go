package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Subgraph writes many vertices and edges, in order, in one transaction: all of them or none.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:path=subgraphs,categories=graph
// +kubebuilder:selectablefield:JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Space",type=string,JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Result",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type Subgraph struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec SubgraphSpec `json:"spec"`
	// +kubebuilder:default={}
	// +optional
	Status Status `json:"status,omitzero"`
}

// GetStatus implements Object.
func (r *Subgraph) GetStatus() *Status { return &r.Status }

// SubgraphList is a list of Subgraph resources.
//
// +kubebuilder:object:root=true
type SubgraphList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []Subgraph `json:"items"`
}

// SubgraphSpec is a batch of items in one space. Past 5,000 records, or what fits in one etcd
// transaction, it is refused whole with TooLarge. After an edit, only new or changed items run.
type SubgraphSpec struct {
	WriteSpec `json:",inline"`

	// Vertices run first, in order. Each has the fields of a Vertex's spec that describe the vertex.
	// +listType=atomic
	// +nullable
	// +optional
	Vertices []VertexItem `json:"vertices,omitempty"`

	// Edges run next, in order. Each has the fields of an Edge's spec that describe the edge.
	// +listType=atomic
	// +nullable
	// +optional
	Edges []EdgeItem `json:"edges,omitempty"`
}
