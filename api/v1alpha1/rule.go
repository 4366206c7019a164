package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// RuleKind is the name of the kind Rule.
const RuleKind = "Rule"

// ViolatedCondition is True while a Rule's query has rows, False while it has none, and Unknown
// while the Rule cannot be judged.
const ViolatedCondition = "Violated"

// The reasons that only a Rule has.
const (
	// SatisfiedReason says that the query has no rows.
	SatisfiedReason = "Satisfied"
	// ViolatedReason says that it has some.
	ViolatedReason = "Violated"
	// LimitExceededReason is a reason of Stalled=True: the query needs too much time or memory, or has too many rows.
	LimitExceededReason = "LimitExceeded"
)

// Rule is a read-only query whose rows are violations. It is judged again whenever what it reads
// changes, and it never blocks a write.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:path=rules,categories=graph
// +kubebuilder:selectablefield:JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Space",type=string,JSONPath=`.spec.space`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Severity",type=string,JSONPath=`.spec.severity`
// +kubebuilder:printcolumn:name="Violations",type=integer,JSONPath=`.status.violations`
// +kubebuilder:printcolumn:name="Result",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type Rule struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec RuleSpec `json:"spec"`
	// +kubebuilder:default={}
	// +optional
	Status RuleStatus `json:"status,omitzero"`
}

// GetStatus implements Object. It returns a copy of the fields that a Rule shares with the other kinds.
func (r *Rule) GetStatus() *Status {
	return &Status{ObservedGeneration: r.Status.ObservedGeneration, Conditions: r.Status.Conditions}
}

// RuleList is a list of Rule resources.
//
// +kubebuilder:object:root=true
type RuleList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []Rule `json:"items"`
}

// RuleSpec is a query, and what to say of its rows.
type RuleSpec struct {
	// Space is the nGQL name of a space in this namespace. The Rule waits until it exists.
	Space Name `json:"space"`

	// Query is nGQL that only reads, and has no USE. Each of its rows is one violation. Return the
	// vertex, VID or edge at fault in the first column, and validate points at the line that declares it.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=65536
	Query string `json:"query"`

	// Message describes one violation. {column} stands for that column's value, and {{ and }} for
	// braces. The default lists every column.
	// +kubebuilder:validation:MaxLength=1024
	// +optional
	Message string `json:"message,omitempty"`

	// Severity says what violations do: with Error the Rule is not Ready and validate fails, and with
	// Warning they are only reported.
	// +kubebuilder:default=Error
	// +optional
	Severity Severity `json:"severity,omitempty"`

	// DependsOn lists resources in this namespace whose current spec must have been applied before
	// the Rule is first judged.
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=64
	// +nullable
	// +optional
	DependsOn []Reference `json:"dependsOn,omitempty"`
}

// Severity says how much the violations of a Rule matter.
//
// +kubebuilder:validation:Enum=Error;Warning
type Severity string

// The severities.
const (
	SeverityError   Severity = "Error"
	SeverityWarning Severity = "Warning"
)

// RuleStatus is the latest verdict on a Rule.
type RuleStatus struct {
	// ObservedGeneration is the generation that this status describes, or -1 before there is one.
	// +kubebuilder:default=-1
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// Conditions has Ready and Violated always, and Reconciling or Stalled while they are true.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// Violations counts the rows of the query. It is absent while the Rule waits or is stalled.
	// +optional
	Violations *int32 `json:"violations,omitempty"`

	// Examples holds the messages of the first 20 violations, sorted.
	// +listType=atomic
	// +optional
	Examples []string `json:"examples,omitempty"`
}
