package envtest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	eventsv1 "k8s.io/api/events/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/must"
)

// replaceNamespace has the cluster delete the namespace with all in it, and creates another of the name.
func (w *world) replaceNamespace() {
	w.t.Helper()
	w.mustKubectl("", "delete", "namespace", w.namespace, "--timeout="+patience.String())
	w.rig.namespace(w.t, w.namespace)
}

func TestTheNextTenantWaitsForAnAdministrator(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		settle func(*world) error
		yield  string
	}{
		"adopt": {func(w *world) error { return w.Store.AdoptNamespace(w.t.Context(), w.namespace) }, "n=2"},
		"purge": {func(w *world) error { _, err := w.Store.PurgeNamespace(w.t.Context(), w.namespace); return err }, "n=1"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t)
			w.settle("Edge/bump", increment, "Inserted")
			if err := test.settle(w); graphstore.ReasonOf(err) != graphstore.InvalidValue {
				t.Fatalf("while its tenant is there: %v", err)
			}
			w.replaceNamespace()
			must.Await(t, "an Event says what the namespace has left", func() bool {
				var events eventsv1.EventList
				w.must(w.Client.List(t.Context(), &events, client.InNamespace(metav1.NamespaceDefault)))
				return slices.ContainsFunc(events.Items, func(e eventsv1.Event) bool {
					return e.Reason == "Retained" && e.Regarding.Name == w.namespace && strings.HasPrefix(e.Note, "GraphSpace/g")
				})
			})

			// The newcomer can neither read the counter nor destroy it.
			w.expectContains(ready(w.settle("Edge/peek", increment, "NamespaceReplaced")).Message, "kubectl ngql namespace adopt "+w.namespace)
			w.settle("Rule/peek", `query: "LOOKUP ON link YIELD link.n", severity: Warning`, "NamespaceReplaced")
			w.settle("Projection/peek", `from: {query: "LOOKUP ON link YIELD link.n AS n"}`, "NamespaceReplaced")
			w.settle("GraphSpace/g", `vidType: FIXED_STRING(16), deletionPolicy: Delete`, "NamespaceReplaced")
			w.mustKubectl("", "patch", "graphspace", "g", "--type=merge", "-p", `{"metadata": {"finalizers": ["`+v1alpha1.Finalizer+`"]}}`)
			w.delete("GraphSpace/g")
			w.expect(allLinks, `"a", "b", 1`)

			w.must(test.settle(w))
			w.withSchema()
			w.expectYield(w.get("Edge/peek").GetStatus(), test.yield)
		})
	}
}

func TestANamespaceThatLeftNothingStartsUnaided(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Edge/e", link("b", "1"), "Inserted")
	w.replaceNamespace()
	w.withSchema().expect(allLinks, ``)
}

// The first release recorded no tenant, and its spaces need have no resource.
func TestASpaceWithoutResourcesGetsItsTenantRecorded(t *testing.T) {
	for _, isManagerUp := range []bool{true, false} {
		w := emptyWorld(t)
		create := func() { w.expect(`CREATE SPACE g (vid_type = INT64)`, ``) }
		if isManagerUp {
			create()
		} else {
			w.whileDown(create)
		}
		w.eventually(func() string {
			if _, err := w.Store.BindNamespace(t.Context(), w.namespace, graphstore.Tenant{}); err == nil {
				return fmt.Sprintf("%s has no recorded tenant", w.namespace)
			}
			return ""
		})
		w.replaceNamespace()
		w.settle("GraphSpace/g", `vidType: INT64`, "NamespaceReplaced")
	}
}
