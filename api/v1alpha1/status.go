package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// The types of condition.
const (
	// ReadyCondition is always present once the resource has been seen.
	ReadyCondition = "Ready"
	// ReconcilingCondition is present while the resource waits for something that needs no person.
	ReconcilingCondition = "Reconciling"
	// StalledCondition is present while the resource needs a person. It never comes with Reconciling.
	StalledCondition = "Stalled"
	// DriftedCondition is present while a declared record differs in the store under driftPolicy: Report.
	DriftedCondition = "Drifted"
)

// The results, which are also the reasons of Ready=True.
const (
	ResultInserted        = "Inserted"
	ResultOverwritten     = "Overwritten"
	ResultUpdated         = "Updated"
	ResultUnchanged       = "Unchanged"
	ResultAlreadyExists   = "AlreadyExists"
	ResultConditionNotMet = "ConditionNotMet"
	ResultApplied         = "Applied"
)

// The reasons of Reconciling=True.
const (
	SpaceNotFoundReason      = "SpaceNotFound"
	SchemaNotFoundReason     = "SchemaNotFound"
	RecordNotFoundReason     = "RecordNotFound"
	DependencyNotReadyReason = "DependencyNotReady"
	WriteConflictReason      = "WriteConflict"
	StoreUnavailableReason   = "StoreUnavailable"
	StoreFullReason          = "StoreFull"
	InUseReason              = "InUse"
	NamespaceReplacedReason  = "NamespaceReplaced"
)

// The reasons of Stalled=True.
const (
	InvalidValueReason       = "InvalidValue"
	InvalidVIDReason         = "InvalidVID"
	UnknownPropertyReason    = "UnknownProperty"
	InvalidExpressionReason  = "InvalidExpression"
	SupersededReason         = "Superseded"
	IncompatibleChangeReason = "IncompatibleChange"
	DependencyCycleReason    = "DependencyCycle"
	TooLargeReason           = "TooLarge"
)

// ChangedOutsideReason is the reason of Drifted=True.
const ChangedOutsideReason = "ChangedOutside"

// Status is a copy of the resource's receipt in the store, with what stands in its way.
// Its lists are cut short, so it stays small at any size of resource.
type Status struct {
	// ObservedGeneration is the generation that this status describes, or -1 before there is one.
	// +kubebuilder:default=-1
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// Conditions has Ready always, and Reconciling, Stalled or Drifted while they are true.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// Result is Inserted, Overwritten, Updated, Unchanged, AlreadyExists or ConditionNotMet; or
	// Applied where the results of several items differ.
	// +optional
	Result string `json:"result,omitempty"`

	// Revision is the etcd revision of the write. `kubectl ngql --at-revision` reads the graph as it was then.
	// +optional
	Revision int64 `json:"revision,omitempty"`

	// Retries counts the compares that were lost to concurrent writers before the write committed.
	// +optional
	Retries int32 `json:"retries,omitempty"`

	// Yield holds the YIELD columns of a resource that is one operation.
	// +listType=atomic
	// +optional
	Yield []YieldColumn `json:"yield,omitempty"`

	// Counts has the number of items with each result, for a Subgraph or a Vertex with several tags.
	// +optional
	Counts map[string]int32 `json:"counts,omitempty"`

	// Items lists the first of those items that yielded, warned, or were passed over by when or ifNotExists.
	// +listType=atomic
	// +optional
	Items []ItemStatus `json:"items,omitempty"`

	// Conflicts lists the first of the declarations that another resource has displaced.
	// +listType=atomic
	// +optional
	Conflicts []Conflict `json:"conflicts,omitempty"`

	// Warnings tells of values that were stored other than as given, such as a string that was cut.
	// +listType=atomic
	// +optional
	Warnings []string `json:"warnings,omitempty"`
}

// YieldColumn is one column of a YIELD.
type YieldColumn struct {
	// Name is the alias, or else the expression.
	Name string `json:"name"`

	// Value is the value in JSON. It is absent for NULL.
	// +optional
	Value *Value `json:"value,omitempty"`

	// Text is the value as the console prints it.
	Text string `json:"text"`

	// Shortened is set if the value was too large for a status. Only the start of its text is given.
	// +optional
	Shortened bool `json:"shortened,omitempty"`
}

// ItemStatus is the outcome of one item.
type ItemStatus struct {
	// Index counts records from 0: first each tag of each vertex, by name, and then each edge.
	Index int32 `json:"index"`

	// Path says where the item stands in the spec, such as edges[3].
	Path string `json:"path"`

	// Record names the record that the item is aimed at.
	Record string `json:"record"`

	// Result is the item's own result.
	Result string `json:"result"`

	// Yield holds the item's YIELD columns.
	// +listType=atomic
	// +optional
	Yield []YieldColumn `json:"yield,omitempty"`
}

// Conflict is a declaration that a later one, with other values, has displaced.
type Conflict struct {
	// Record names what both declare.
	Record string `json:"record"`

	// With is the resource that won, as Kind/name.
	With string `json:"with"`
}
