package v1alpha1

// WriteSpec is what Vertex, Edge and Subgraph have in common.
type WriteSpec struct {
	// Space is the nGQL name of a space in this namespace. The resource waits until it exists.
	Space Name `json:"space"`

	// DependsOn lists resources in this namespace whose current spec must have been applied before
	// anything here runs. Resources have no other order among themselves.
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=64
	// +nullable
	// +optional
	DependsOn []Reference `json:"dependsOn,omitempty"`

	// DeletionPolicy says what becomes of a record when this resource is deleted or no longer names
	// it. By default a declared record goes with its last declaration, and the work of an upsert or
	// an update stays. Retain keeps both; Delete removes both.
	// +kubebuilder:validation:Enum=Delete;Retain
	// +optional
	DeletionPolicy DeletionPolicy `json:"deletionPolicy,omitempty"`

	// DriftPolicy says what to do when a declared record is changed or removed by anything but a
	// resource: Correct (the default) writes it again, and Report only sets the condition Drifted.
	// +optional
	DriftPolicy DriftPolicy `json:"driftPolicy,omitempty"`
}

// DriftPolicy says what to do about a declared record that was changed from outside.
//
// +kubebuilder:validation:Enum=Correct;Report
type DriftPolicy string

// The drift policies.
const (
	Correct DriftPolicy = "Correct"
	Report  DriftPolicy = "Report"
)

// Reference names a resource in the same namespace.
type Reference struct {
	// Kind is the resource's kind.
	// +kubebuilder:validation:Enum=Vertex;Edge;Subgraph;GraphSpace;Tag;EdgeType;Projection
	Kind string `json:"kind"`

	// Name is the resource's metadata.name.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=253
	Name string `json:"name"`
}

// Operation is an UPSERT or an UPDATE. It runs once: only a change to its record, set, when or
// runID makes it run again.
type Operation struct {
	// Set lists nGQL assignments such as "n = n + 1". They run in order, each seeing those before it.
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=256
	// +kubebuilder:validation:items:MinLength=1
	Set []string `json:"set"`

	// When is an nGQL condition on the existing record. If it is false nothing is written, and the
	// result is ConditionNotMet. An upsert creates a missing record whatever it says.
	// +optional
	When string `json:"when,omitempty"`

	// Yield lists nGQL expressions, each with an optional AS name, whose values after the operation
	// appear in the status. Changing it runs nothing: the new ones are read from the record as it stands.
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=32
	// +kubebuilder:validation:items:MinLength=1
	// +nullable
	// +optional
	Yield []string `json:"yield,omitempty"`

	// RunID has no meaning of its own. Change it to run the same operation again.
	// +kubebuilder:validation:MaxLength=253
	// +optional
	RunID string `json:"runID,omitempty"`
}
