package envtest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	eventsv1 "k8s.io/api/events/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

func TestEachDriftEventNamesItsRecord(t *testing.T) {
	t.Parallel()
	for policy, reason := range map[string]string{"Correct": "DriftCorrected", "Report": "Drifted"} {
		w := newWorld(t)
		w.settle("Subgraph/s", edges(link("b", "1"), link("c", "1"), link("d", "1"))+", driftPolicy: "+policy, "Inserted")
		for _, dst := range []string{"b", "c", "d"} {
			w.expect(fmt.Sprintf(`DELETE EDGE link "a"->%q`, dst), ``)
			w.eventually(func() string {
				var events eventsv1.EventList
				w.must(w.Client.List(t.Context(), &events, client.InNamespace(w.namespace)))
				if slices.ContainsFunc(events.Items, func(e eventsv1.Event) bool {
					return e.Reason == reason && strings.Contains(e.Note, fmt.Sprintf(`"a"->%q`, dst))
				}) {
					return ""
				}
				return fmt.Sprintf("no Event %s names %s among %v", reason, dst, events.Items)
			})
		}
	}
}

// Past a hundred declarers, the changes to a record wake them in batches. The last must not be lost.
func TestDriftIsCorrectedAmongManyDeclarers(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.applyAtOnce(120, func(i int) (string, string) { return fmt.Sprint("Edge/e", i), link("b", "1") })
	w.allReady()
	for range 3 {
		w.expect(`DELETE EDGE link "a"->"b"`, ``)
		w.expectEventually(allLinks, `"a", "b", 1`)
	}
}
