package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/internal/projection"
)

const (
	projectedObjects = 10_000
	recordsPerObject = 5
)

// syncFirstListing times a Projection's first sync beside a bulk insert of the same records. Each
// sample has a new store with a mirror, as a manager has.
func syncFirstListing(b *bench) {
	const workers, batch = 4, 1000
	p := &v1alpha1.Projection{ObjectMeta: numbered(0), Spec: v1alpha1.ProjectionSpec{
		WriteSpec: v1alpha1.WriteSpec{Space: space.Name},
		From:      v1alpha1.ProjectionSource{APIVersion: "example.com/v1", Kind: "Node"},
		Vertices:  []v1alpha1.ProjectedVertex{{VID: "object.spec.id", Tags: map[string]v1alpha1.Expressions{"v": {"n": "object.spec.id"}}}},
		Edges: []v1alpha1.ProjectedEdge{{
			ForEach: "object.spec.peers", Type: "e", Src: "object.spec.id", Dst: "item", Properties: v1alpha1.Expressions{"n": "item"},
		}},
	}}
	p.UID, p.Generation = "6f1c7f0e-52c4-4a8e-9d55-0b7f0c1d2e3f", 1
	var objects []projection.Object
	var ops []graphstore.Op
	for n := range projectedObjects {
		ops = append(ops, insert(graphstore.VertexKey("v", graphstore.Int(n)), n))
		var peers []string
		for peer := n + 1; peer < n+recordsPerObject; peer++ {
			ops, peers = append(ops, insert(edge(n, peer), peer)), append(peers, fmt.Sprint(peer))
		}
		objects = append(objects, projection.Object{
			ID:   projection.ObjectID(space.Namespace, fmt.Sprint("node-", n)),
			JSON: fmt.Appendf(nil, `{"metadata":{"name":"node-%d"},"spec":{"id":%d,"peers":[%s]}}`, n, n, strings.Join(peers, ",")),
		})
	}
	rateOf := func(fill func(*bench, *graphstore.Store)) func() float64 {
		return func() (rate float64) {
			withBench(b.ctx, func(b *bench) {
				store := b.mirror(b.store(graphstore.DefaultPrefix))
				start := time.Now()
				fill(b, store)
				rate = float64(len(ops)) / time.Since(start).Seconds()
			})
			return rate
		}
	}
	rates := medians(
		rateOf(func(b *bench, store *graphstore.Store) {
			syncer := projection.NewSyncer(store, p, nil)
			syncer.Replace(objects)
			check(syncer.Outcome(syncer.Run(b.ctx, nil)).Err)
		}),
		rateOf(func(b *bench, store *graphstore.Store) {
			each(len(ops)/batch, workers, func(n int) error { return b.write(store, ops[n*batch:(n+1)*batch]...) })
		}),
	)
	compare("a Projection's first sync of 10,000 objects, in records", perSecond, rates[0], "a bulk insert of those records", rates[1], atLeast(0.5))
}

// backstageFiles writes a catalogue with a file for each entity, and returns its directory.
func (b *bench) backstageFiles(entities int) string {
	const groupEvery = 20
	dir := must(os.MkdirTemp(b.dir, "catalog-"))
	for n := range entities {
		kind, spec := "Group", "  type: team\n  children: []\n"
		if group := n - n%groupEvery; n != group {
			kind = "Component"
			spec = fmt.Sprintf("  type: service\n  lifecycle: production\n  owner: entity-%d\n  dependsOn: [component:entity-%d, component:default/entity-%d]\n",
				group, n/2|1, n/3|1)
		}
		text := fmt.Sprintf("apiVersion: backstage.io/v1alpha1\nkind: %s\nmetadata:\n  name: entity-%d\n  description: Entity number %d\n  tags: [go, grpc]\nspec:\n%s", kind, n, n, spec)
		check(os.WriteFile(filepath.Join(dir, fmt.Sprint(n, ".yaml")), []byte(text), 0o600))
	}
	return dir
}

// projectBackstageFiles times the whole command that a newcomer runs.
func projectBackstageFiles(b *bench) {
	plugin := filepath.Join(must(controlplane.Root()), "bin", "kubectl-ngql")
	ask := func(entities int) func() float64 {
		dir := b.backstageFiles(entities)
		return latency(1, func(int) error {
			output, err := exec.CommandContext(b.ctx, plugin, "--recipe", "backstage", "--manifests", dir, "-o", "csv", "MATCH (v) RETURN count(v) AS n").CombinedOutput()
			if err != nil || strings.Join(strings.Fields(string(output)), " ") != fmt.Sprint("n ", entities) {
				return errors.Join(err, fmt.Errorf("%d entities give %.2000s", entities, output))
			}
			return nil
		})
	}
	times := medians(ask(projectedObjects), ask(projectedObjects/10))
	compare("`--recipe backstage`, 10,000 entities", "%.0f ms", times[0], "1,000 entities", times[1], atMost(12))
}
