package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Tag is a type of vertex, with its properties. An edit alters it without rewriting any record.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:path=tags,categories=graph
// +kubebuilder:validation:XValidation:rule="has(self.spec.name) || !self.metadata.name.contains('.')",message="an nGQL name cannot contain a dot; set spec.name"
// +kubebuilder:validation:XValidation:rule="(has(self.spec.name) ? self.spec.name : self.metadata.name) == (has(oldSelf.spec.name) ? oldSelf.spec.name : self.metadata.name)",message="the nGQL name cannot change; create another resource"
// +kubebuilder:selectablefield:JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Space",type=string,JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Result",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type Tag struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec SchemaSpec `json:"spec"`
	// +kubebuilder:default={}
	// +optional
	Status Status `json:"status,omitzero"`
}

// GetStatus implements Object.
func (r *Tag) GetStatus() *Status { return &r.Status }

// TagList is a list of Tag resources.
//
// +kubebuilder:object:root=true
type TagList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []Tag `json:"items"`
}

// EdgeType is a type of edge, with its properties. An edit alters it without rewriting any record.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:path=edgetypes,categories=graph
// +kubebuilder:validation:XValidation:rule="has(self.spec.name) || !self.metadata.name.contains('.')",message="an nGQL name cannot contain a dot; set spec.name"
// +kubebuilder:validation:XValidation:rule="(has(self.spec.name) ? self.spec.name : self.metadata.name) == (has(oldSelf.spec.name) ? oldSelf.spec.name : self.metadata.name)",message="the nGQL name cannot change; create another resource"
// +kubebuilder:selectablefield:JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Space",type=string,JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Result",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type EdgeType struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec SchemaSpec `json:"spec"`
	// +kubebuilder:default={}
	// +optional
	Status Status `json:"status,omitzero"`
}

// GetStatus implements Object.
func (r *EdgeType) GetStatus() *Status { return &r.Status }

// EdgeTypeList is a list of EdgeType resources.
//
// +kubebuilder:object:root=true
type EdgeTypeList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []EdgeType `json:"items"`
}

// SchemaSpec defines a tag or an edge type.
//
// +kubebuilder:validation:XValidation:rule="!has(self.dropProperties) || !has(self.properties) || self.properties.all(p, !(p.name in self.dropProperties))",message="a name cannot be in both properties and dropProperties"
type SchemaSpec struct {
	// Space is the nGQL name of a space in this namespace. It cannot change.
	// +kubebuilder:validation:XValidation:rule="self == oldSelf",message="space cannot change; create another resource"
	Space Name `json:"space"`

	// Name is the name in nGQL and in Vertex and Edge resources. It defaults to metadata.name, and
	// cannot change. The tags and edge types of a space cannot share a name.
	// +optional
	Name Name `json:"name,omitempty"`

	// Properties may be added, widened and given other defaults later. Removing one needs dropProperties.
	// +listType=map
	// +listMapKey=name
	// +kubebuilder:validation:MaxItems=256
	// +nullable
	// +optional
	Properties []Property `json:"properties,omitempty"`

	// DropProperties names the properties that may be removed, with their values. Without its name
	// here, a property that goes missing from properties stalls the resource with IncompatibleChange.
	// +listType=set
	// +kubebuilder:validation:MaxItems=256
	// +nullable
	// +optional
	DropProperties []Name `json:"dropProperties,omitempty"`

	// Comment is shown by SHOW CREATE.
	// +kubebuilder:validation:MaxLength=256
	// +optional
	Comment string `json:"comment,omitempty"`

	// DeletionPolicy says what deleting this resource does to the tag or edge type, once no resource
	// uses it: DeleteIfEmpty (the default) drops it only if it has no records, Delete drops it with
	// its records, and Retain keeps it.
	// +kubebuilder:validation:Enum=DeleteIfEmpty;Delete;Retain
	// +optional
	DeletionPolicy DeletionPolicy `json:"deletionPolicy,omitempty"`
}

// Property is a column of a tag or an edge type.
type Property struct {
	// Name is the property's name in nGQL.
	Name Name `json:"name"`

	// Type is bool, int8, int16, int32, int64 (or int), float, double, string, fixed_string(n),
	// timestamp, date, time, datetime or duration; or a list or a set of one of those, as in
	// LIST<string> and SET<int>. A fixed_string keeps the whole characters that fit in n bytes.
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="self.matches('^(?i)((list|set) ?< ?)?(bool|int(8|16|32|64)?|float|double|string|fixed_string[(][1-9][0-9]{0,4}[)]|timestamp|date|time|datetime|duration)( ?>)?$') && self.contains('<') == self.contains('>')",message="must be bool, int8, int16, int32, int64, int, float, double, string, fixed_string(n), timestamp, date, time, datetime or duration, or LIST<T> or SET<T> of one of those"
	Type string `json:"type"`

	// Nullable is true unless set to false, which is NOT NULL.
	// +optional
	Nullable *bool `json:"nullable,omitempty"`

	// Default is the value where a write gives none: a value of the property's type, or {expr: ...}
	// with an nGQL expression that is evaluated for each such write.
	// +optional
	Default *Value `json:"default,omitempty"`

	// Comment describes the property in DESCRIBE.
	// +kubebuilder:validation:MaxLength=256
	// +optional
	Comment string `json:"comment,omitempty"`
}
