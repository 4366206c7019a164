package main

import (
	"errors"
	"path/filepath"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

// declareOneVertex creates and deletes resources that all declare one vertex, beside as many that declare one each.
func declareOneVertex(b *bench) {
	const count = 3000
	b.store("/asterism")
	c := b.cluster()
	manager := proc.Manager(must(proc.BuildManager(b.dir)), c.plane.Kubeconfig, filepath.Join(b.dir, "manager.log"),
		"--etcd-endpoints", b.endpoint, "--deletion-grace-period=0")
	check(manager.Start())
	b.later(manager.Kill)
	run := func(first int, vid func(n int) int) (creating, deleting float64) {
		start := time.Now()
		each(count, creators, func(n int) error {
			return c.api.Create(b.ctx, &v1alpha1.Vertex{ObjectMeta: numbered(first + n), Spec: v1alpha1.VertexSpec{
				WriteSpec:  v1alpha1.WriteSpec{Space: space.Name},
				VertexItem: v1alpha1.VertexItem{VID: v1alpha1.IntVID(int64(vid(n))), Tags: map[string]v1alpha1.Properties{"v": {}}},
			}})
		})
		c.awaitReady(count)
		created := time.Now()
		each(count, creators, func(n int) error { return c.api.Delete(b.ctx, &v1alpha1.Vertex{ObjectMeta: numbered(first + n)}) })
		for left := (v1alpha1.VertexList{Items: make([]v1alpha1.Vertex, 1)}); len(left.Items) > 0; time.Sleep(200 * time.Millisecond) {
			if check(c.api.List(b.ctx, &left, client.InNamespace(space.Namespace), client.Limit(1))); time.Since(created) > 10*time.Minute {
				check(errors.New("the resources have not gone after ten minutes"))
			}
		}
		return created.Sub(start).Seconds(), time.Since(created).Seconds()
	}
	createDistinct, deleteDistinct := run(0, func(n int) int { return n })
	createSame, deleteSame := run(count, func(int) int { return -1 })
	compare("3,000 resources that declare one vertex, from creation to Ready", "%.1f s", createSame, "3,000 distinct ones", createDistinct, atMost(2))
	compare("the same, from deletion until they are gone", "%.1f s", deleteSame, "3,000 distinct ones", deleteDistinct, atMost(2))
}
