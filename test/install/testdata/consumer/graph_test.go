// Package consumer is the envtest suite of some other project.
package consumer

import (
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/envtest"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/graphtest"
)

const manifests = `
kind: GraphSpace
metadata: {name: site}
spec: {vidType: FIXED_STRING(16)}
---
kind: Tag
metadata: {name: page}
spec: {space: site, properties: [{name: views, type: int, default: 0}]}
---
kind: Vertex
metadata: {name: visit}
spec: {space: site, vid: home, upsert: {tag: page, set: [views = views + 1]}}
`

func TestGraph(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	cluster := &envtest.Environment{UseExistingCluster: new(false), ControlPlaneStartTimeout: 2 * time.Minute}
	cluster.ControlPlane.GetAPIServer().Configure().Set("advertise-address", "127.0.0.1").Set("endpoint-reconciler-type", "none")
	config, err := cluster.Start()
	check(err)
	defer cluster.Stop()

	graph, err := graphtest.Start(t.Context(), config, graphtest.Options{})
	check(err)
	defer graph.Stop()
	check(graph.Apply(t.Context(), "default", manifests))
	check(graph.WaitReady(t.Context(), "default"))
	result, err := graph.Query(t.Context(), "default", "site", `FETCH PROP ON page "home" YIELD page.views`)
	check(err)
	if len(result.Rows) != 1 || result.Rows[0][0] != graphstore.Int(1) {
		t.Errorf("got %v, want one view", result.Rows)
	}
}
