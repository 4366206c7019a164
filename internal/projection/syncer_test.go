package projection

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/query"
)

const appsSpec = `
when: '!has(object.paused)'
vertices:
  - {vid: object.name, tags: {app: {size: object.size}}}
  - {forEach: object.images, vid: item, tags: {image: {}}}
edges:
  - {forEach: object.images, type: runs, src: object.name, dst: item}`

func app(id string, size any, images ...string) Object {
	name, _, _ := strings.Cut(id, "#") // so that two objects can declare one vertex
	return Object{id, fmt.Appendf(nil, `{"name": %q, "size": %#v, "images": %s}`, name, size, strings.ReplaceAll(fmt.Sprintf("%q", images), " ", ","))}
}

// rig is a store whose notices go to the latest Syncer, as in the manager.
type rig struct {
	*Syncer
	t       *testing.T
	graph   *graphstore.Store
	current atomic.Pointer[Syncer]
	noticed atomic.Int64
}

func newRig(t *testing.T, client *clientv3.Client, prefix string) *rig {
	r := &rig{t: t, graph: graphstore.New(client, graphstore.Options{Prefix: prefix})}
	t.Cleanup(r.graph.Close)
	r.execute(`CREATE SPACE g(vid_type = FIXED_STRING(16)); USE g; CREATE TAG app(size int); CREATE TAG image(); CREATE EDGE runs(); CREATE TAG clock()`)
	r.start(parseProjection(t, "apps", appsSpec))
	ctx, stop := context.WithCancel(t.Context())
	var following sync.WaitGroup
	following.Go(func() {
		_ = r.graph.Follow(ctx, graphstore.FollowOptions{MirrorBytes: 1 << 30, Notify: func(n graphstore.Notice) {
			r.current.Load().Notice(n)
			r.noticed.Store(n.Revision)
		}})
	})
	t.Cleanup(func() { stop(); following.Wait() })
	return r
}

func (r *rig) start(p *v1alpha1.Projection) {
	r.Syncer = NewSyncer(r.graph, p, nil)
	r.current.Store(r.Syncer)
}

func (r *rig) execute(text string) *query.Result {
	return must.Get(query.New(r.graph, query.Options{}).Execute(r.t.Context(), query.Request{Namespace: "default", Space: "g", Text: text}))
}

// settle runs the Syncer until it has heard of every write, and has nothing to add. It returns the reason of Ready.
func (r *rig) settle() string {
	for {
		// The notice of a write of its own tells the rig that all earlier ones have arrived.
		revision := r.execute(`INSERT VERTEX clock() VALUES "now":(); DELETE VERTEX "now"`).Revision
		must.Await(r.t, "the notices have arrived", func() bool { return r.noticed.Load() >= revision })
		err := r.Run(r.t.Context(), nil)
		if r.revision() == revision {
			return r.Status(v1alpha1.ProjectionStatus{}, r.Outcome(err)).Conditions[0].Reason
		}
	}
}

func (r *rig) revision() int64 { return must.Get(r.graph.Snapshot(r.t.Context())).Revision() }

func (r *rig) records() string {
	snapshot := must.Get(r.graph.Snapshot(r.t.Context()))
	var lines []string
	for _, schema := range must.Get(snapshot.Space(r.t.Context(), r.space())).Schemas {
		must.Succeed(r.t, snapshot.Scan(r.t.Context(), schema, nil, func(record graphstore.Record) error {
			lines = append(lines, strings.ReplaceAll(strings.TrimSuffix(fmt.Sprint(record.Key, record.Values), " []"), `"`, ""))
			return nil
		}))
	}
	slices.Sort(lines)
	return strings.Join(lines, "; ")
}

func (r *rig) expect(reason, records string) {
	r.t.Helper()
	if got := r.settle(); got != reason {
		r.t.Errorf("the reason is %s, want %s: %v", got, reason, r.Findings())
	}
	if got := r.records(); got != records {
		r.t.Errorf("the graph is\n%s, want\n%s", got, records)
	}
}

func TestARecordGoesWithTheLastObjectThatYieldsIt(t *testing.T) {
	r := newRig(t, etcdtest.Start(t), "")
	r.Replace([]Object{app("a", 1, "i"), app("b", 2, "i")})
	r.expect("Applied", "app a [1]; app b [2]; image i; runs a->i@0; runs b->i@0")
	r.Delete("a")
	r.expect("Applied", "app b [2]; image i; runs b->i@0")
	r.Put(Object{"b", []byte(`{"paused": true}`)})
	r.expect("Applied", "")
	r.Put(app("a", 3))
	r.expect("Applied", "app a [3]")
}

func TestAChangeThatAltersNothingWritesNothing(t *testing.T) {
	r := newRig(t, etcdtest.Start(t), "")
	r.Replace([]Object{app("a", 1, "i")})
	r.settle()
	before := r.revision()
	r.Put(Object{"a", []byte(`{"name": "a", "size": 1, "images": ["i", "i"], "status": "new"}`)})
	must.Succeed(t, r.Run(t.Context(), nil))
	r.start(r.projection)
	r.Replace([]Object{app("a", 1, "i")})
	must.Succeed(t, r.Run(t.Context(), nil))
	if after := r.revision(); after != before {
		t.Errorf("the revision went from %d to %d", before, after)
	}
}

func TestABadObjectFailsAloneAndKeepsItsRecords(t *testing.T) {
	r := newRig(t, etcdtest.Start(t), "")
	r.Replace([]Object{app("a", 1), app("b", 1), app("c", 1)})
	r.settle()
	r.Replace([]Object{app("a", "large", "i"), {"b", []byte(`{}`)}, app("c", 2), app("d", 1, "longer-than-the-vid-type")})
	r.expect("ObjectsFailed", "app a [1]; app b [1]; app c [2]")
	status := r.Status(v1alpha1.ProjectionStatus{}, r.Outcome(nil))
	if status.Objects != 4 || status.Failed != 3 || status.Failures[0].Object != "a" || !strings.Contains(status.Failures[0].Message, "spec.vertices[0].tags.app: ") {
		t.Errorf("the status is %+v", status)
	}
	r.execute(`DELETE VERTEX "b"`)
	r.expect("ObjectsFailed", "app a [1]; app b [1]; app c [2]")
	r.Replace([]Object{app("a", 5)})
	r.expect("Applied", "app a [5]")
}

func TestNothingIsRemovedWithoutAWholeListing(t *testing.T) {
	r := newRig(t, etcdtest.Start(t), "")
	r.Replace([]Object{app("a", 1), app("b", 1)})
	r.settle()
	r.Delete("a")
	r.Suspend()
	r.expect("Applied", "app a [1]; app b [1]")
	r.start(r.projection)
	r.Put(app("b", 2))
	r.execute(`DELETE VERTEX "a"`)
	r.expect("Applied", "app a [1]; app b [2]")
	r.Replace([]Object{app("b", 2)})
	r.expect("Applied", "app b [2]")
}

func TestARepeatedListingCancelsNoRemoval(t *testing.T) {
	r := newRig(t, etcdtest.Start(t), "")
	var apps, paused []Object
	for i := range 2 * batchSize {
		apps = append(apps, app(fmt.Sprint("a", i), 1))
		paused = append(paused, Object{apps[i].ID, []byte(`{"paused": true}`)})
	}
	r.Replace(apps)
	r.settle()
	for hasMore := true; hasMore; {
		r.Replace(paused)
		hasMore = must.Get(r.Step(t.Context(), nil))
	}
	if records := r.records(); records != "" {
		t.Errorf("these are left: %.200s", records)
	}
}

func TestAnObjectThatGoesLeavesNoKey(t *testing.T) {
	client := etcdtest.Start(t)
	countKeys := func() int64 {
		return must.Get(client.Get(t.Context(), "", clientv3.WithPrefix(), clientv3.WithCountOnly())).Count
	}
	r := newRig(t, client, "")
	r.Replace([]Object{app("a", 1, "i")})
	r.settle()
	before := countKeys()
	r.Replace([]Object{app("b", 1, "i")})
	r.settle()
	if after := countKeys(); after != before {
		t.Errorf("the store went from %d keys to %d", before, after)
	}
}

func TestObjectsThatDisagree(t *testing.T) {
	r := newRig(t, etcdtest.Start(t), "")
	r.Replace([]Object{app("a#1", 1), app("a#2", 2), app("a#3", 1)})
	r.expect("Superseded", "app a [1]")
	want := []Finding{{ID: "a#2", Name: "a#2", Conflicts: []graphstore.Conflict{{Record: `app "a"`, With: r.versionOf("a#3").Owner}}}}
	if diff := cmp.Diff(want, r.Findings()); diff != "" {
		t.Error(diff)
	}
	r.Delete("a#3")
	r.expect("Superseded", "app a [2]")
	r.Delete("a#2")
	r.expect("Applied", "app a [1]")
}

func TestPolicies(t *testing.T) {
	r := newRig(t, etcdtest.Start(t), "")
	r.start(parseProjection(t, "apps", appsSpec+"\ndriftPolicy: Report\ndeletionPolicy: Retain"))
	r.Replace([]Object{app("a", 1), app("b", 1)})
	r.settle()
	r.execute(`UPDATE VERTEX ON app "a" SET size = 9`)
	r.Delete("b")
	r.expect("Applied", "app a [9]; app b [1]")
	if drifted := r.Outcome(nil).Receipt.Drifted; fmt.Sprint(drifted) != `[app "a"]` {
		t.Errorf("%v have drifted", drifted)
	}
}

func TestItWaitsForTheSchemaAndRefillsAClearedSpace(t *testing.T) {
	r := newRig(t, etcdtest.Start(t), "")
	r.execute(`DROP EDGE runs`)
	r.Replace([]Object{app("a", 1, "i")})
	r.expect("SchemaNotFound", "")
	r.execute(`CREATE EDGE runs()`)
	r.expect("Applied", "app a [1]; image i; runs a->i@0")
	r.execute(`CLEAR SPACE g`)
	r.expect("Applied", "app a [1]; image i; runs a->i@0")
	r.execute(`ALTER TAG app DROP (size)`)
	r.expect("UnknownProperty", "app a; image i; runs a->i@0")
}

func TestAnyHistoryEndsInTheGraphOfAFreshRun(t *testing.T) {
	client := etcdtest.Start(t)
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 0))
		r, objects := newRig(t, client, fmt.Sprint("/lived/", seed)), map[string]Object{}
		listing := func() []Object { return slices.Collect(maps.Values(objects)) }
		isListed := false
		for range 150 {
			id := fmt.Sprint("a", random.IntN(8))
			switch n := random.IntN(20); {
			case n < 8:
				if objects[id] = app(id, random.IntN(3), fmt.Sprint("i", random.IntN(3)), fmt.Sprint("i", random.IntN(3))); n == 0 {
					objects[id] = Object{id, []byte(`{"paused": true}`)}
				}
				if isListed {
					r.Put(objects[id])
				}
			case n < 11:
				if delete(objects, id); isListed {
					r.Delete(id)
				}
			case n == 11: // a restart, with work left undone, and perhaps an edit
				p := r.projection.DeepCopy()
				p.Generation++
				p.Spec.Vertices[0].Tags["app"]["size"] = v1alpha1.Expression(fmt.Sprint("object.size + ", random.IntN(2)))
				r.start(p)
				isListed = false
			case n == 12:
				r.Suspend()
				isListed = false
			case n == 13:
				r.execute([]string{`CLEAR SPACE g`, `DELETE VERTEX "i0", "` + id + `" WITH EDGE`, `DELETE VERTEX "i1"`}[random.IntN(3)])
			case n < 16:
				r.Replace(listing())
				isListed = true
			default:
				must.Get(r.Step(t.Context(), nil))
			}
		}
		if !isListed {
			r.Replace(listing())
		}
		fresh := newRig(t, client, fmt.Sprint("/fresh/", seed))
		fresh.start(r.projection)
		fresh.Replace(listing())
		must.Succeed(t, fresh.Run(t.Context(), nil))
		r.expect("Applied", fresh.records())

		for hasMore := true; hasMore; {
			hasMore = must.Get(r.Release(t.Context()))
		}
		if owners := must.Get(must.Get(r.graph.Snapshot(t.Context())).Owners(t.Context(), r.version.Owner)); len(owners) > 0 || r.records() != "" {
			t.Errorf("seed %d: the deletion leaves %v and %s", seed, owners, r.records())
		}
	}
}
