package envtest

import (
	"fmt"
	"sort"
	"strings"
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/resource"
)

// This cluster has no admission policy, so it takes whatever its etcd does.
func TestAResourceAtTheSizeLimitCanBeDeleted(t *testing.T) {
	w := newWorld(t)
	padded := func(size int) string {
		return edges(fmt.Sprintf(`type: link, src: a, dst: b, properties: {label: %s}`, strings.Repeat("x", size)))
	}
	const floor = resource.ClusterObjectBytes - 2048
	largest := floor - 1 + sort.Search(2048, func(extra int) bool {
		if w.Apply(t.Context(), w.namespace, manifest("Subgraph/s", padded(floor+extra))) != nil {
			return true
		}
		w.delete("Subgraph/s")
		return false
	})
	if largest < floor {
		t.Fatal("the cluster takes less than expected")
	}

	w.settle("Subgraph/roomy", padded(resource.MaxObjectBytes), v1alpha1.TooLargeReason)
	w.delete("Subgraph/roomy")
	for _, spare := range []int{0, 50, 700} {
		id := fmt.Sprint("Subgraph/new", spare)
		w.apply(id, padded(largest-spare-len(id)))
		w.awaitEvent(id, v1alpha1.TooLargeReason)
		w.delete(id)
	}

	// One that has grown to the limit has a finalizer, a status, and a record to take along.
	w.settle("Subgraph/g", padded(1), "Inserted")
	w.whileDown(func() {
		size := largest
		for w.Apply(t.Context(), w.namespace, manifest("Subgraph/g", padded(size))) != nil {
			size -= 40
		}
	})
	w.awaitEvent("Subgraph/g", v1alpha1.TooLargeReason)
	// The API server builds a deletion on the copy in its watch cache, which may still have the status.
	w.eventually(func() string {
		cached := w.object("Subgraph/g")
		w.must(w.Client.Get(t.Context(), client.ObjectKeyFromObject(cached), cached, &client.GetOptions{Raw: &metav1.GetOptions{ResourceVersion: "0"}}))
		if len(cached.GetStatus().Conditions) > 0 {
			return "the status still takes up room"
		}
		return ""
	})
	w.delete("Subgraph/g")
	w.expect(allLinks, ``)
}
