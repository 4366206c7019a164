package envtest

import (
	"fmt"
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/resource"
)

// own gives a resource its ownerReferences.
func (w *world) own(id string, owners ...string) {
	w.t.Helper()
	var references []metav1.OwnerReference
	for _, ownerID := range owners {
		owner := resource.SpecOf(w.get(ownerID)).Version
		references = append(references, metav1.OwnerReference{
			APIVersion: v1alpha1.GroupVersion.String(), Kind: owner.Kind, Name: owner.Name, UID: types.UID(owner.UID), BlockOwnerDeletion: new(true),
		})
	}
	patch := fmt.Appendf(nil, `{"metadata": {"ownerReferences": %s}}`, toJSON(references))
	w.must(w.Client.Patch(w.t.Context(), w.object(id), client.RawPatch(types.MergePatchType, patch)))
}

func (w *world) cascade(id string, policy metav1.DeletionPropagation) {
	w.t.Helper()
	w.must(w.Client.Delete(w.t.Context(), w.object(id), client.PropagationPolicy(policy)))
}

func TestDeletingAnOwnerEnds(t *testing.T) {
	t.Parallel()
	for _, policy := range []metav1.DeletionPropagation{metav1.DeletePropagationBackground, metav1.DeletePropagationForeground} {
		t.Run(string(policy), func(t *testing.T) {
			t.Parallel()
			w := newWorld(t)
			w.apply("Vertex/z", `vid: z, tags: {zone: {}}`)
			w.apply("Vertex/h", `vid: h, tags: {host: {}}`)
			w.apply("Edge/e", link("b", "1"))
			w.apply("Subgraph/s", `vertices: [{vid: i, tags: {host: {}}}]`)
			w.allReady()
			for id, owners := range map[string][]string{
				"Tag/host": {"GraphSpace/g"}, "EdgeType/link": {"GraphSpace/g"}, "Vertex/z": {"Tag/zone"},
				"Vertex/h": {"Tag/host"}, "Edge/e": {"Vertex/h"}, "Subgraph/s": {"Tag/host", "GraphSpace/g"},
			} {
				w.own(id, owners...)
			}

			w.cascade("Tag/zone", policy)
			w.awaitGone("Tag/zone")
			w.awaitGone("Vertex/z")
			w.expect(`SHOW TAGS`, `"host"`)

			w.cascade("GraphSpace/g", policy)
			for _, id := range []string{"GraphSpace/g", "Tag/host", "EdgeType/link", "Vertex/h", "Edge/e", "Subgraph/s"} {
				w.awaitGone(id)
			}
			// The records went first, so the space was empty and went too.
			w.expect(`SHOW SPACES`, ``)
		})
	}
}

func TestAnOwnerSparesWhatTheCollectorWould(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.apply("Vertex/shared", `vid: h, tags: {host: {}}`)
	w.apply("Vertex/orphan", `vid: z, tags: {zone: {}}`)
	w.allReady()
	w.own("Vertex/shared", "Tag/host", "GraphSpace/g")
	w.own("Vertex/orphan", "Tag/zone")
	w.cascade("Tag/host", metav1.DeletePropagationBackground)
	w.cascade("Tag/zone", metav1.DeletePropagationOrphan)
	for tag, user := range map[string]string{"Tag/host": "Vertex/shared", "Tag/zone": "Vertex/orphan"} {
		w.expectContains(ready(w.await(tag, "InUse")).Message, user)
		if w.get(user).GetDeletionTimestamp() != nil {
			t.Errorf("%s is being deleted", user)
		}
	}
}

// In the foreground, the Vertex waits for the Tag to go, which must not wait for the Vertex.
func TestAUserMayOwnItsDefinition(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Vertex/z", `vid: z, tags: {zone: {}}`, "Inserted")
	w.own("Tag/zone", "Vertex/z")
	w.cascade("Vertex/z", metav1.DeletePropagationForeground)
	w.awaitGone("Vertex/z")
	w.awaitGone("Tag/zone")
}
