package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Edge declares one edge (INSERT EDGE), or runs an UPSERT or an UPDATE on it, once.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:path=edges,categories=graph
// +kubebuilder:selectablefield:JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Space",type=string,JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Type",type=string,JSONPath=`.spec.type`
// +kubebuilder:printcolumn:name="Src",type=string,JSONPath=`.spec.src`
// +kubebuilder:printcolumn:name="Dst",type=string,JSONPath=`.spec.dst`
// +kubebuilder:printcolumn:name="Rank",type=integer,priority=1,JSONPath=`.spec.rank`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Result",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type Edge struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec EdgeSpec `json:"spec"`
	// +kubebuilder:default={}
	// +optional
	Status Status `json:"status,omitzero"`
}

// GetStatus implements Object.
func (r *Edge) GetStatus() *Status { return &r.Status }

// EdgeList is a list of Edge resources.
//
// +kubebuilder:object:root=true
type EdgeList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []Edge `json:"items"`
}

// EdgeSpec is one edge in a space.
type EdgeSpec struct {
	WriteSpec `json:",inline"`
	EdgeItem  `json:",inline"`
}

// EdgeItem declares an edge, or operates on it. Type, src, dst and rank identify the edge.
//
// +kubebuilder:validation:XValidation:rule="(has(self.properties) ? 1 : 0) + (has(self.upsert) ? 1 : 0) + (has(self.update) ? 1 : 0) <= 1",message="give at most one of properties, upsert and update"
// +kubebuilder:validation:XValidation:rule="!has(self.ifNotExists) || !self.ifNotExists || !(has(self.upsert) || has(self.update))",message="ifNotExists goes with properties, not with upsert or update"
type EdgeItem struct {
	// Type is the edge type's nGQL name.
	Type Name `json:"type"`

	// Src is the VID that the edge leaves. The vertex need not exist.
	Src VID `json:"src"`

	// Dst is the VID that the edge reaches. The vertex need not exist.
	Dst VID `json:"dst"`

	// Rank tells apart the edges of one type between the same two vertices. It defaults to 0.
	// +optional
	Rank int64 `json:"rank,omitempty"`

	// Properties replaces the edge's whole record, so a property that is left out takes its default
	// or NULL. A value must be of the property's type, ISO 8601 text for the time types, null, or
	// {expr: ...} with an nGQL expression that is evaluated once.
	// +nullable
	// +optional
	Properties Properties `json:"properties,omitempty"`

	// IfNotExists leaves an existing edge as it is.
	// +optional
	IfNotExists bool `json:"ifNotExists,omitempty"`

	// Upsert changes the edge, or creates it from the defaults if it is missing.
	// +optional
	Upsert *Operation `json:"upsert,omitempty"`

	// Update changes the edge, and waits with RecordNotFound while it is missing.
	// +optional
	Update *Operation `json:"update,omitempty"`
}
