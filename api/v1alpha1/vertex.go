package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Vertex declares the tags of one vertex (INSERT VERTEX), or runs an UPSERT or an UPDATE on one of them, once.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:path=vertices,categories=graph
// +kubebuilder:selectablefield:JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Space",type=string,JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="VID",type=string,JSONPath=`.spec.vid`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Result",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type Vertex struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec VertexSpec `json:"spec"`
	// +kubebuilder:default={}
	// +optional
	Status Status `json:"status,omitzero"`
}

// GetStatus implements Object.
func (r *Vertex) GetStatus() *Status { return &r.Status }

// VertexList is a list of Vertex resources.
//
// +kubebuilder:object:root=true
type VertexList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []Vertex `json:"items"`
}

// VertexSpec is one vertex in a space.
type VertexSpec struct {
	WriteSpec  `json:",inline"`
	VertexItem `json:",inline"`
}

// VertexItem declares the tags of a vertex, or operates on one of them.
//
// +kubebuilder:validation:XValidation:rule="(has(self.tags) ? 1 : 0) + (has(self.upsert) ? 1 : 0) + (has(self.update) ? 1 : 0) == 1",message="give exactly one of tags, upsert and update"
// +kubebuilder:validation:XValidation:rule="has(self.tags) || !has(self.ifNotExists) || !self.ifNotExists",message="ifNotExists goes with tags, not with upsert or update"
type VertexItem struct {
	// VID identifies the vertex: a string, or in an INT64 space a whole number or its decimal text.
	VID VID `json:"vid"`

	// Tags gives the properties of each tag, by the tag's nGQL name; write {} for none. Each replaces
	// that tag's whole record, so a property that is left out takes its default or NULL. A value must
	// be of the property's type, ISO 8601 text for the time types, null, or {expr: ...} with an nGQL
	// expression that is evaluated once.
	// +kubebuilder:validation:MinProperties=1
	// +optional
	Tags map[string]Properties `json:"tags,omitempty"`

	// IfNotExists leaves a tag that the vertex already has as it is.
	// +optional
	IfNotExists bool `json:"ifNotExists,omitempty"`

	// Upsert changes one tag's record, or creates it from the defaults if it is missing.
	// +optional
	Upsert *VertexOperation `json:"upsert,omitempty"`

	// Update changes one tag's record, and waits with RecordNotFound while it is missing.
	// +optional
	Update *VertexOperation `json:"update,omitempty"`
}

// VertexOperation is an UPSERT or an UPDATE of one tag of a vertex.
type VertexOperation struct {
	// Tag is the tag's nGQL name.
	Tag Name `json:"tag"`

	Operation `json:",inline"`
}
