package envtest

import (
	"strings"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"
	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
)

func isDrifted(s *v1alpha1.Status) bool { return meta.IsStatusConditionTrue(s.Conditions, "Drifted") }

func TestDriftIsCorrected(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Edge/e", link("b", "1"), "Inserted")
	result, err := w.Query(t.Context(), w.namespace, "g", `UPDATE EDGE ON link "a"->"b" SET n = 9`)
	w.must(err)
	w.expectContains(strings.Join(result.Warnings, "\n"), "Edge/e")
	w.expectEventually(allLinks, `"a", "b", 1`)
	w.awaitEvent("Edge/e", "DriftCorrected")

	// An operation of another resource is no drift, and a correction keeps its work.
	w.settle("Edge/bump", increment, "Updated")
	for _, damage := range []string{`DELETE EDGE link "a"->"b"`, `DELETE VERTEX "b" WITH EDGE`, `INSERT EDGE link(n) VALUES "a"->"b":(0)`} {
		w.expect(damage, ``)
		w.expectEventually(`GO FROM "b" OVER link REVERSELY YIELD link.n`, `2`)
	}

	// What a stalled resource last declared is still looked after.
	w.settle("Edge/e", link("c", "wrong"), "InvalidValue")
	w.expect(`DELETE EDGE link "a"->"b"`, ``)
	w.expectEventually(allLinks, `"a", "b", 2`)
}

func TestDriftIsReported(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Edge/e", link("b", "1")+`, driftPolicy: Report`, "Inserted")
	w.expect(`UPDATE EDGE ON link "a"->"b" SET n = 9`, ``)
	w.awaitStatus("Edge/e", "Drifted", isDrifted)
	w.expect(allLinks, `"a", "b", 9`)
	w.expect(`UPDATE EDGE ON link "a"->"b" SET n = 1`, ``)
	w.awaitStatus("Edge/e", "no drift", func(s *v1alpha1.Status) bool { return !isDrifted(s) })

	// A correction keeps what an operation did to the drifted record, and nothing else.
	w.expect(`UPDATE EDGE ON link "a"->"b" SET label = "by hand"`, ``)
	w.settle("Edge/bump", increment, "Updated")
	w.awaitStatus("Edge/e", "Drifted", isDrifted)
	w.apply("Edge/e", link("b", "1"))
	w.expectEventually(`LOOKUP ON link YIELD link.n, link.label`, `2, __NULL__`)
}

func TestAClearedSpaceGetsItsDeclarationsBack(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Edge/bump", increment, "Inserted")
	w.settle("Edge/e", link("c", "7")+`, dependsOn: [{kind: Edge, name: pruned}]`, "DependencyNotReady")
	w.apply("Edge/pruned", link("d", "1"))
	w.await("Edge/e", "Inserted")
	w.delete("Edge/pruned")
	w.expect(`CLEAR SPACE g`, ``)
	w.expectEventually(allLinks, `"a", "c", 7`)
}

// keysWith finds the keys of an edge as someone with etcdctl would: by a VID in them, and by whether they have a value.
func (w *world) keysWith(vid string) (record, incoming string) {
	w.t.Helper()
	reply, err := w.faults.etcd.Get(w.t.Context(), graphstore.DefaultPrefix+"d/", clientv3.WithPrefix())
	w.must(err)
	for _, pair := range reply.Kvs {
		switch {
		case !strings.Contains(string(pair.Key), vid):
		case len(pair.Value) == 0:
			incoming = string(pair.Key)
		case pair.Value[0] != '{':
			record = string(pair.Key)
		}
	}
	return record, incoming
}

func TestDamageWithEtcdctlIsRepaired(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Edge/e", link("damaged", "1"), "Inserted")
	record, incoming := w.keysWith("damaged")
	for _, damage := range []clientv3.Op{clientv3.OpDelete(record), clientv3.OpDelete(incoming), clientv3.OpPut(record, "\xff")} {
		_, err := w.faults.etcd.Do(t.Context(), damage)
		w.must(err)
		w.expectEventually(`GO FROM "damaged" OVER link REVERSELY YIELD link.n`, `1`)
	}
}

func TestALossBehindACutAndCompactedWatchIsRepaired(t *testing.T) {
	w := newWorld(t)
	w.settle("Edge/e", link("unwatched", "1"), "Inserted")
	record, _ := w.keysWith("unwatched")

	// The operator has lost its watch, and its next one is held up.
	watches := w.faults.watches.Load()
	w.faults.watchGate.Lock()
	(*w.faults.cutWatch.Load())()
	started := func() int { return int(w.faults.watches.Load() - watches) }
	w.awaitCount(started, 1)
	_, deleteErr := w.faults.etcd.Delete(t.Context(), record)
	w.query(`INSERT VERTEX host() VALUES "later":()`)
	_, compactErr := w.faults.etcd.Compact(t.Context(), w.revision())
	w.faults.watchGate.Unlock()
	w.must(deleteErr)
	w.must(compactErr)

	w.expectEventually(allLinks, `"a", "unwatched", 1`)
	w.expect(`DELETE EDGE link "a"->"unwatched"`, ``)
	w.expectEventually(allLinks, `"a", "unwatched", 1`)
	if started() != 1 {
		t.Errorf("%d watches were started; want one", started())
	}
}

func TestAnEmptiedStoreIsRebuiltInOrder(t *testing.T) {
	w := ownRig(t, newFaults(etcdtest.Start(t))).namespace(t, "rebuilt").withSchema()
	w.apply("Edge/a-last", `type: link, src: a, dst: b, upsert: {set: ["n = n * 10"]}, dependsOn: [{kind: Edge, name: b-next}]`)
	w.apply("Edge/b-next", increment+`, dependsOn: [{kind: Edge, name: c-first}]`)
	w.apply("Edge/c-first", link("b", "4"))
	w.allReady()
	empty := func() {
		_, err := w.faults.etcd.Delete(t.Context(), graphstore.DefaultPrefix, clientv3.WithPrefix())
		w.must(err)
	}
	empty()
	w.expectEventually(allLinks, `"a", "b", 50`)
	w.whileDown(empty)
	w.expectEventually(allLinks, `"a", "b", 50`)
	w.allReady()
}
