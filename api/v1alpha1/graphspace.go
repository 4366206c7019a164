package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// GraphSpace is a graph space: a graph with its own tags, edge types and kind of VID. It belongs to its namespace.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:path=graphspaces,categories=graph
// +kubebuilder:validation:XValidation:rule="has(self.spec.name) || !self.metadata.name.contains('.')",message="an nGQL name cannot contain a dot; set spec.name"
// +kubebuilder:validation:XValidation:rule="(has(self.spec.name) ? self.spec.name : self.metadata.name) == (has(oldSelf.spec.name) ? oldSelf.spec.name : self.metadata.name)",message="the nGQL name cannot change; create another resource"
// +kubebuilder:printcolumn:name="VID type",type=string,JSONPath=`.spec.vidType`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Result",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type GraphSpace struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec GraphSpaceSpec `json:"spec"`
	// +kubebuilder:default={}
	// +optional
	Status Status `json:"status,omitzero"`
}

// GetStatus implements Object.
func (r *GraphSpace) GetStatus() *Status { return &r.Status }

// GraphSpaceList is a list of GraphSpace resources.
//
// +kubebuilder:object:root=true
type GraphSpaceList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []GraphSpace `json:"items"`
}

// GraphSpaceSpec defines a space.
type GraphSpaceSpec struct {
	// Name is the space's name in nGQL and in spec.space of other resources. It defaults to
	// metadata.name, and cannot change.
	// +optional
	Name Name `json:"name,omitempty"`

	// VIDType is INT64, or FIXED_STRING(n) for strings of up to n bytes. It cannot change.
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="self.matches('^(?i)(int|int64|fixed_string[(][1-9][0-9]{0,4}[)])$')",message="must be INT64 or FIXED_STRING(n), such as FIXED_STRING(64)"
	// +kubebuilder:validation:XValidation:rule="self.lowerAscii() == oldSelf.lowerAscii()",message="vidType cannot change; create another space"
	VIDType string `json:"vidType"`

	// Comment describes the space in DESCRIBE SPACE.
	// +kubebuilder:validation:MaxLength=256
	// +optional
	Comment string `json:"comment,omitempty"`

	// DeletionPolicy says what deleting this resource does to the space, once no resource uses it:
	// DeleteIfEmpty (the default) drops it only if it holds no records, Delete drops it with its
	// records, and Retain keeps it.
	// +kubebuilder:validation:Enum=DeleteIfEmpty;Delete;Retain
	// +optional
	DeletionPolicy DeletionPolicy `json:"deletionPolicy,omitempty"`
}

// Name is the name of a space, a tag, an edge type or a property in nGQL. Case matters.
//
// +kubebuilder:validation:MinLength=1
// +kubebuilder:validation:MaxLength=253
// +kubebuilder:validation:Pattern=`^[^.\n]+$`
type Name = string

// DeletionPolicy says what becomes of a resource's data when the resource is deleted.
type DeletionPolicy string

// The deletion policies. DeleteIfEmpty is for a GraphSpace, a Tag or an EdgeType.
const (
	Delete        DeletionPolicy = "Delete"
	DeleteIfEmpty DeletionPolicy = "DeleteIfEmpty"
	Retain        DeletionPolicy = "Retain"
)
