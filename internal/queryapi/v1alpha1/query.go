// Package v1alpha1 defines what the query API and its clients send each other.
package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// GroupVersion is the group and version of the query API.
var GroupVersion = schema.GroupVersion{Group: "query.asterism.dev", Version: "v1alpha1"}

// The resources of the API. Both are namespaced, and neither is stored.
const (
	Queries = "queries"
	Streams = "streams"
)

// Query is an nGQL request. Creating one runs it, and the reply comes back as its status.
type Query struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	Spec   QuerySpec    `json:"spec"`
	Status *QueryStatus `json:"status,omitempty"`
}

// QuerySpec is what to run. The fields are described in the API's OpenAPI document.
type QuerySpec struct {
	Space      string `json:"space,omitempty"`
	Query      string `json:"query"`
	AtRevision int64  `json:"atRevision,omitempty"`
	Typed      bool   `json:"typed,omitempty"`

	Parameters      Parameters       `json:"parameters,omitempty"`
	TypedParameters map[string]Typed `json:"typedParameters,omitempty"`
}

// QueryStatus is a reply, and the space that is current after it.
type QueryStatus struct {
	Reply `json:",inline"`
	Space string `json:"space,omitempty"`
}

// OpenAPIModelName names the type in OpenAPI documents.
func (Query) OpenAPIModelName() string { return "dev.asterism.query.v1alpha1.Query" }

// DeepCopyObject implements runtime.Object. Parameters and a reply never change once built, so copies share them.
func (q *Query) DeepCopyObject() runtime.Object {
	out := *q
	q.DeepCopyInto(&out.ObjectMeta)
	if q.Status != nil {
		out.Status = new(*q.Status)
	}
	return &out
}
