package v1alpha1

import (
	"encoding/json"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// ProjectionKind is the name of the kind Projection.
const ProjectionKind = "Projection"

// The reasons that only a Projection has.
const (
	// ObjectsFailedReason stalls a Projection while the expressions or the values of some objects fail.
	ObjectsFailedReason = "ObjectsFailed"
	// SourceForbiddenReason makes it wait until its account may list and watch the source.
	SourceForbiddenReason = "SourceForbidden"
	// SourceUnavailableReason makes it wait after a listing that failed for another cause.
	SourceUnavailableReason = "SourceUnavailable"
	// KindNotFoundReason makes it wait until the cluster serves the kind.
	KindNotFoundReason = "KindNotFound"
)

// Projection declares vertices and edges from objects that exist already, and keeps them current.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:path=projections,categories=graph
// +kubebuilder:selectablefield:JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Space",type=string,JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="From",type=string,JSONPath=`.spec.from.kind`
// +kubebuilder:printcolumn:name="Objects",type=integer,JSONPath=`.status.objects`
// +kubebuilder:printcolumn:name="Failed",type=integer,JSONPath=`.status.failed`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Result",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type Projection struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec ProjectionSpec `json:"spec"`
	// +kubebuilder:default={}
	// +optional
	Status ProjectionStatus `json:"status,omitzero"`
}

// GetStatus implements Object.
func (r *Projection) GetStatus() *Status { return &r.Status.Status }

// ProjectionList is a list of Projection resources.
//
// +kubebuilder:object:root=true
type ProjectionList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []Projection `json:"items"`
}

// ProjectionSpec says which objects to read, and what each of them declares.
type ProjectionSpec struct {
	WriteSpec `json:",inline"`

	// From is where the objects come from. Expressions see each as `object`.
	From ProjectionSource `json:"from"`

	// ServiceAccountName is the account, in this namespace, as which the objects are read.
	// +kubebuilder:default=asterism-reader
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$`
	// +optional
	ServiceAccountName string `json:"serviceAccountName,omitempty"`

	// Variables name values, which later expressions see as variables.NAME. Each is evaluated when
	// it is first needed, at most once for an object.
	// +listType=map
	// +listMapKey=name
	// +kubebuilder:validation:MaxItems=64
	// +nullable
	// +optional
	Variables []ProjectionVariable `json:"variables,omitempty"`

	// When is a condition. An object for which it is false declares nothing.
	// +optional
	When Expression `json:"when,omitempty"`

	// Vertices are those that each object declares.
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=64
	// +nullable
	// +optional
	Vertices []ProjectedVertex `json:"vertices,omitempty"`

	// Edges are those that each object declares.
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=64
	// +nullable
	// +optional
	Edges []ProjectedEdge `json:"edges,omitempty"`

	// Warnings gives a list of messages about an object, which are reported and do not fail it.
	// +optional
	Warnings Expression `json:"warnings,omitempty"`
}

// ProjectionSource is the objects of one kind, or the rows of a query.
//
// +kubebuilder:validation:XValidation:rule="has(self.query) ? !has(self.apiVersion) && !has(self.kind) && !has(self.__namespace__) && !has(self.selector) : has(self.apiVersion) && has(self.kind)",message="give apiVersion and kind, or else a query alone"
// +kubebuilder:validation:XValidation:rule="!has(self.apiVersion) || !has(self.kind) || self.apiVersion.contains('/') || self.kind.lowerAscii() != 'secret'",message="Secrets cannot be a source, since whoever may read the graph would see them"
type ProjectionSource struct {
	// APIVersion is that of the objects, such as apps/v1. Among files, only its group must match.
	// +kubebuilder:validation:MaxLength=317
	// +kubebuilder:validation:Pattern=`^([-.a-z0-9]+/)?[-a-z0-9]+$`
	// +optional
	APIVersion string `json:"apiVersion,omitempty"`

	// Kind is that of the objects, such as Deployment.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=63
	// +optional
	Kind string `json:"kind,omitempty"`

	// Namespace is that of the objects, or "*" for all. It defaults to the Projection's own.
	// +kubebuilder:validation:MaxLength=63
	// +kubebuilder:validation:Pattern=`^([*]|[a-z0-9]([-a-z0-9]*[a-z0-9])?)$`
	// +optional
	Namespace string `json:"namespace,omitempty"`

	// Selector keeps only the objects whose labels match.
	// +nullable
	// +optional
	Selector *metav1.LabelSelector `json:"selector,omitempty"`

	// Query is a read-only nGQL query in the Projection's space. Each row is an object, with a field
	// for each column.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=65536
	// +optional
	Query string `json:"query,omitempty"`
}

// ProjectionVariable names the value of an expression.
type ProjectionVariable struct {
	// Name is what follows `variables.` in later expressions.
	// +kubebuilder:validation:MaxLength=63
	// +kubebuilder:validation:Pattern=`^[A-Za-z_][A-Za-z0-9_]*$`
	Name string `json:"name"`

	// Expression may use the object and the variables before this one.
	Expression Expression `json:"expression"`
}

// ProjectedVertex is a vertex that each object declares.
type ProjectedVertex struct {
	// ForEach gives a list. The vertex is declared for each element, which its expressions see as `item`.
	// +optional
	ForEach Expression `json:"forEach,omitempty"`

	// When is a condition. If it is false, this vertex is left out.
	// +optional
	When Expression `json:"when,omitempty"`

	// VID gives a string, or in an INT64 space a whole number.
	VID Expression `json:"vid"`

	// Tags gives the properties of each tag, by the tag's nGQL name; write {} for none.
	// +kubebuilder:validation:MinProperties=1
	Tags map[string]Expressions `json:"tags"`
}

// ProjectedEdge is an edge that each object declares.
type ProjectedEdge struct {
	// ForEach gives a list. The edge is declared for each element, which its expressions see as `item`.
	// +optional
	ForEach Expression `json:"forEach,omitempty"`

	// When is a condition. If it is false, this edge is left out.
	// +optional
	When Expression `json:"when,omitempty"`

	// Type is the edge type's nGQL name. It is not an expression.
	Type Name `json:"type"`

	// Src gives the VID that the edge leaves. The vertex need not exist.
	Src Expression `json:"src"`

	// Dst gives the VID that the edge reaches. The vertex need not exist.
	Dst Expression `json:"dst"`

	// Rank gives a whole number. It defaults to 0.
	// +optional
	Rank Expression `json:"rank,omitempty"`

	// Properties gives the edge's properties.
	// +nullable
	// +optional
	Properties Expressions `json:"properties,omitempty"`
}

// Expression is a CEL expression. A number or a boolean needs no quotes around it.
//
// +kubebuilder:validation:Type=""
// +kubebuilder:pruning:PreserveUnknownFields
type Expression string

// UnmarshalJSON implements json.Unmarshaler. Any JSON but a string is already CEL for its own value.
func (e *Expression) UnmarshalJSON(raw []byte) error {
	if len(raw) > 0 && raw[0] == '"' {
		return json.Unmarshal(raw, (*string)(e))
	}
	if string(raw) != "null" {
		*e = Expression(raw)
	}
	return nil
}

// Expressions holds expressions by property name. One that gives an empty optional leaves its
// property to the default.
//
// +mapType=atomic
// +kubebuilder:validation:Type=object
// +kubebuilder:pruning:PreserveUnknownFields
type Expressions map[string]Expression

// MarshalJSON implements json.Marshaler. It writes nil as {}, since a null tag would be dropped.
func (e Expressions) MarshalJSON() ([]byte, error) {
	if e == nil {
		return []byte("{}"), nil
	}
	return json.Marshal(map[string]Expression(e))
}

// ProjectionStatus adds the objects to what every kind reports.
type ProjectionStatus struct {
	Status `json:",inline"`

	// Objects counts the objects that were seen, whether or not they declare anything.
	// +optional
	Objects int32 `json:"objects"`

	// Failed counts those whose expressions or values failed. They keep the records that they had.
	// +optional
	Failed int32 `json:"failed"`

	// Failures lists the first of those, by name.
	// +listType=atomic
	// +optional
	Failures []ObjectFailure `json:"failures,omitempty"`
}

// ObjectFailure says why an object failed.
type ObjectFailure struct {
	// Object is namespace/name, or the row of a query.
	Object string `json:"object"`

	// Message names the expression or the value, and the cause.
	Message string `json:"message"`
}
