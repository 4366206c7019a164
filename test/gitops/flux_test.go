package gitops

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fluxcd/cli-utils/pkg/kstatus/status"
	"github.com/fluxcd/pkg/ssa"

	"github.com/asterism-graph/asterism/internal/must"
)

const releases = `FETCH PROP ON released "commerce-team"->"checkout" YIELD released.releases`

func (r *repository) expect(query, want string) {
	r.t.Helper()
	result, err := graph.Query(r.t.Context(), r.namespace, "catalog", query)
	must.Succeed(r.t, err)
	if got := fmt.Sprint(result.Rows); got != want {
		r.t.Errorf("%s: got %s, want %s", query, got, want)
	}
}

func TestWaitingEndsWhenTheGraphIsWritten(t *testing.T) {
	r := newRepository(t)
	must.Succeed(t, r.reconcile())
	r.expect(releases, "[[1]]")
	r.edit("runID: first", "runID: second")
	must.Succeed(t, r.reconcile())
	r.expect(releases, "[[2]]")
}

func TestNoDiffAfterwards(t *testing.T) {
	r := newRepository(t)
	// These are the values that defaulting, or a controller that writes the spec back, would change.
	r.add("Edge", "zeroes", `type: depends_on, src: search, dst: checkout, rank: 0, ifNotExists: false, properties: {protocol: "", critical: false}`)
	r.add("Vertex", "nulls", `vid: cart, dependsOn: [], tags: {service: {language: null, tier: 0, slo: 1.0}, pci: {}}`)
	r.add("Edge", "large", `type: owns, src: web-team, dst: cart, rank: 9007199254740993`)
	must.Succeed(t, r.reconcile())
	revision := must.Get(graph.Store.Snapshot(t.Context())).Revision()

	for _, object := range r.objects() {
		entry, live, merged, err := r.Diff(t.Context(), object, ssa.DefaultDiffOptions())
		must.Succeed(t, err)
		if entry.Action != ssa.UnchangedAction {
			t.Errorf("%s\n  live: %v\nmerged: %v", entry, live, merged)
		}
	}
	applied, _ := r.apply()
	for _, entry := range applied.Entries {
		if generation := r.live(entry.ObjMetadata.GroupKind.Kind, entry.ObjMetadata.Name).GetGeneration(); entry.Action != ssa.UnchangedAction || generation != 1 {
			t.Errorf("%s, at generation %d", entry, generation)
		}
	}
	if now := must.Get(graph.Store.Snapshot(t.Context())).Revision(); now != revision {
		t.Errorf("the store moved from revision %d to %d", revision, now)
	}
}

func TestStalledResourceFailsFast(t *testing.T) {
	r := newRepository(t)
	must.Succeed(t, r.reconcile())
	r.add("Vertex", "cart", "vid: cart, tags: {service: {tier: high}}")
	// Running out of time is another error, so this needs no clock.
	if err := r.reconcile(); err == nil || !strings.Contains(err.Error(), "failed early") || !strings.Contains(err.Error(), "/cart") {
		t.Fatalf("got %v, want an early failure that names the resource", err)
	}
	if got := must.Get(status.Compute(r.live("Vertex", "cart"))); got.Status != status.FailedStatus || !strings.Contains(got.Message, "property tier") {
		t.Errorf("got %+v", got)
	}

	// The next commit must not be failed for the last one's status.
	r.edit("tier: high", "tier: 2")
	must.Succeed(t, r.reconcile())
	r.expect(`FETCH PROP ON service "cart" YIELD service.tier`, "[[2]]")
}

func TestPruning(t *testing.T) {
	r := newRepository(t)
	samples := r.text
	r.add("Vertex", "cart", "vid: cart, tags: {service: {tier: 1}}")
	r.add("Vertex", "wishlist", "vid: wishlist, deletionPolicy: Retain, tags: {service: {tier: 3}}")
	must.Succeed(t, r.reconcile())
	const both = `FETCH PROP ON service "cart", "wishlist" YIELD service.tier AS tier | ORDER BY $-.tier`

	// A rename applies the new resource and prunes the old one, without waiting in between.
	r.edit("{name: cart}", "{name: basket}")
	r.edit("{tier: 1}", "{tier: 2}")
	must.Succeed(t, r.reconcile())
	r.expect(both, "[[2] [3]]")

	r.text = samples
	must.Succeed(t, r.reconcile())
	r.expect(both, "[[3]]")
	r.expect(releases, "[[1]]")

	r.text = ""
	must.Succeed(t, r.reconcile())
	r.expect("MATCH (v) RETURN id(v)", `[["wishlist"]]`)
}

func TestNothingIsCurrentWhileTheManagerIsDown(t *testing.T) {
	r := newRepository(t)
	must.Succeed(t, r.reconcile())
	whileManagerIsDown(t, func() {
		r.edit("runID: first", "runID: second")
		r.add("Vertex", "cart", "vid: cart, tags: {service: {}}")
		r.add("Edge", "owner", "type: owns, src: web-team, dst: cart")
		r.add("Subgraph", "empty", "edges: []")
		r.add("Tag", "queue", "properties: []")
		r.add("EdgeType", "feeds", "properties: []")
		r.edit("comment: Services,", "comment: All services,")
		applied, _ := r.apply()
		changed := 0
		for _, entry := range applied.Entries {
			want := status.CurrentStatus
			if entry.Action != ssa.UnchangedAction {
				want = status.InProgressStatus
				changed++
			}
			if got := must.Get(status.Compute(r.live(entry.ObjMetadata.GroupKind.Kind, entry.ObjMetadata.Name))); got.Status != want {
				t.Errorf("%s is %s, want %s", entry, got.Status, want)
			}
		}
		if changed != 7 {
			t.Errorf("%d resources changed, want 7", changed)
		}
	})
	must.Succeed(t, r.reconcile())
	r.expect(releases, "[[2]]")
}
