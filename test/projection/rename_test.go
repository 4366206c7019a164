package projection_test

import (
	"testing"
	"time"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/must"
)

func TestARenameShowsNoGap(t *testing.T) {
	const brokenAPI = `{apiVersion: apiregistration.k8s.io/v1, kind: APIService, metadata: {name: v1.away.example.com},
  spec: {group: away.example.com, version: v1, groupPriorityMinimum: 1, versionPriority: 1, service: {namespace: default, name: missing}}}`
	for name, rename := range map[string]func(tenant){
		"apply first": func(n tenant) {
			n.apply(items("new"))
			n.delete(items("old"))
		},
		"prune first": func(n tenant) {
			n.delete(items("old"))
			n.apply(items("new"))
		},
		"with the manager down": func(n tenant) {
			manager.Kill()
			n.delete(items("old"))
			n.apply(items("new"))
			must.Succeed(n, manager.Start())
		},
		"with the source away for longer than the grace period": func(n tenant) {
			n.apply(brokenAPI)
			defer n.delete(brokenAPI)
			n.apply(items("new", "apiVersion: v1", "apiVersion: away.example.com/v1"))
			n.awaitProjection("new", "SourceUnavailable")
			n.delete(items("old"))
			time.Sleep(2 * gracePeriod)
			n.apply(items("new"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			n := newTenant(t)
			n.apply(item("a", 1), item("b", 2), items("old"))
			n.awaitProjection("old", "Applied")
			before := revision(t)
			rename(n)
			n.awaitGone(&v1alpha1.Projection{}, "old")
			if events := n.eventsSince(before); len(events) > 0 {
				t.Errorf("readers saw %v", events)
			}
			n.delete(item("a", 1))
			n.awaitGraph("item b [2]")
		})
	}
}
