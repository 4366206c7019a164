package envtest

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fluxcd/cli-utils/pkg/kstatus/status"
	clientv3 "go.etcd.io/etcd/client/v3"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"

	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
)

func TestRemovingCRDsKeepsTheGraph(t *testing.T) {
	w := ownRig(t, newFaults(etcdtest.Start(t))).namespace(t, "uninstalled").withSchema()
	w.apply("Vertex/h", `vid: h, tags: {host: {role: db}}`)
	w.apply("Edge/bump", increment+`, deletionPolicy: Delete`)
	w.allReady()
	before := w.revision()

	w.whileDown(func() { w.mustKubectl("", "delete", "crd", "vertices.graph.asterism.dev", "--wait=false") })
	w.mustKubectl("", "wait", "--for=delete", "crd/vertices.graph.asterism.dev", "--timeout=2m")
	// Now the operator starts with CRDs missing, since those without resources go at once.
	w.whileDown(func() { w.mustKubectl("", "delete", "-k", "../../config/crd", "--wait=false", "--ignore-not-found") })
	w.mustKubectl("", "wait", "--for=delete", "crd", "--all", "--timeout=2m")

	w.expect(allHosts, `"h", "db", 2`)
	w.expect(allLinks, `"a", "b", 1`)
	if after := w.revision(); after != before {
		t.Errorf("the store went from revision %d to %d", before, after)
	}
}

// This is how a kind looks whose CRD goes between the operator's discovery and its first list.
func TestAKindThatCannotBeListedHoldsUpNoOther(t *testing.T) {
	w := newWorld(t)
	defer w.whileDown(w.faults.clear)
	w.whileDown(func() { w.faults.unlistable.Store(new("subgraphs")) })
	w.settle("Edge/e", link("b", "1"), "Inserted")
	w.delete("Edge/e")
	w.expect(allLinks, "")
}

func TestANewClusterOnAnOldStore(t *testing.T) {
	old := newWorld(t)
	old.apply("Vertex/h", `vid: h, tags: {host: {role: db}}`)
	first := old.settle("Edge/bump", increment, "Inserted")
	old.allReady()

	old.whileDown(func() {
		w := ownRig(t, newFaults(old.faults.etcd)).namespace(t, old.namespace)
		// The operator has been through the whole store before it answers for this, and deletes nothing.
		w.settle("Tag/probe", `space: elsewhere`, "SpaceNotFound")
		w.delete("Tag/probe")
		w.expect(allHosts, `"h", "db", 2`)

		w.withSchema()
		rebuilt := w.settle("Edge/bump", increment, "Inserted")
		w.expectYield(rebuilt, "n=1")
		if rebuilt.Revision != first.Revision {
			t.Errorf("the status has revision %d, want %d", rebuilt.Revision, first.Revision)
		}
		w.expect(allLinks, `"a", "b", 1`)
		w.must(w.StopControllers())
	})
	// Going back to the old cluster is a restore too.
	old.expectYield(old.settle("Edge/bump", increment+`, driftPolicy: Report`, "Inserted"), "n=1")
	old.expect(allLinks, `"a", "b", 1`)
}

// receiptsRead counts the resources in w whose receipt the operator checks from now on, calling
// each with the count before every transaction.
func (w *world) receiptsRead(each func(op clientv3.Op, count int)) func() int {
	var mu sync.Mutex
	seen := map[string]bool{}
	count := func(keys ...string) int {
		mu.Lock()
		defer mu.Unlock()
		for _, key := range keys {
			seen[key] = true
		}
		return len(seen)
	}
	w.faults.aroundTxn.Store(new(func(op clientv3.Op, send func() (clientv3.OpResponse, error)) (clientv3.OpResponse, error) {
		compared, _ := keysIn(op, "receipt/"+w.namespace+"/")
		each(op, count(compared...))
		return send()
	}))
	return func() int { return count() }
}

func (w *world) awaitCount(count func() int, want int) {
	w.t.Helper()
	w.eventually(func() string {
		if got := count(); got < want {
			return fmt.Sprintf("counted %d, want %d", got, want)
		}
		return ""
	})
}

func TestSettledResourcesCauseNoWrite(t *testing.T) {
	w := newWorld(t)
	defer w.faults.clear()
	kinds := []struct{ fields, reason string }{
		{link("dN", "1"), "Inserted"},
		{`type: link, src: N, dst: b`, "InvalidVID"},
		{`type: link, src: sN, dst: b, upsert: {set: ["n = n + 1"], yield: ["n / 1.0", "[2.0]"]}`, "Inserted"},
		{link("dN", "wrong"), "InvalidValue"},
		{`type: absent, src: a, dst: dN`, "SchemaNotFound"},
	}
	w.applyAtOnce(100, func(i int) (string, string) {
		return fmt.Sprint("Edge/e", i), strings.ReplaceAll(kinds[i%len(kinds)].fields, "N", fmt.Sprint(i))
	})
	for i := range 100 {
		w.await(fmt.Sprint("Edge/e", i), kinds[i%len(kinds)].reason)
	}
	versions := func() string {
		return w.mustKubectl("", "get", "graph", "-o", "jsonpath={.items[*].metadata.resourceVersion}")
	}
	w.must(w.StopControllers())
	before, revision := versions(), w.revision()
	if listed := len(strings.Fields(before)); listed != 104 {
		t.Errorf("listed %d resource versions, want 104", listed)
	}
	w.faults.observeWrites(func(r *http.Request) {
		if strings.Contains(r.URL.Path, "/"+w.namespace+"/") && !strings.Contains(r.URL.Path, "/events") {
			t.Errorf("%s %s", r.Method, r.URL.Path)
		}
	})

	// Each is looked at again after a restart, and again after the store's watch breaks.
	read := w.receiptsRead(func(clientv3.Op, int) {})
	watches := w.faults.watches.Load()
	w.must(w.StartControllers())
	w.awaitCount(read, 104)
	w.awaitCount(func() int { return int(w.faults.watches.Load() - watches) }, 1)
	read = w.receiptsRead(func(clientv3.Op, int) {})
	(*w.faults.cutWatch.Load())()
	w.awaitCount(read, 104)
	w.whileDown(func() {
		if after := versions(); after != before || w.revision() != revision {
			t.Errorf("the store went from revision %d to %d, and the resources from\n%s\nto\n%s", revision, w.revision(), before, after)
		}
	})
}

func TestNewWorkGoesAheadOfTheBacklog(t *testing.T) {
	const backlog = 5000
	w := ownRig(t, newFaults(etcdtest.Start(t))).namespace(t, "backlog").withSchema()
	var writes atomic.Int32
	w.faults.observeWrites(func(r *http.Request) {
		if r.Header.Get("Content-Type") != "application/apply-patch+yaml" {
			writes.Add(1)
		}
	})
	w.applyAtOnce(backlog, func(i int) (string, string) { return fmt.Sprint("Edge/e", i), link(fmt.Sprint("d", i), "1") })
	w.awaitCount(func() int { return int(writes.Load()) }, 2*backlog)
	w.allReady()
	if got := writes.Load(); got != 2*backlog {
		t.Errorf("%d resources took %d API writes, want two each", backlog, got)
	}

	// Slowing the store until the new resource is written keeps the backlog from simply draining first.
	var overtaken atomic.Int32
	var read func() int
	w.whileDown(func() {
		read = w.receiptsRead(func(op clientv3.Op, count int) {
			if _, put := keysIn(op, "/Edge/new"); len(put) > 0 {
				overtaken.Store(int32(backlog - count))
			} else if overtaken.Load() == 0 {
				time.Sleep(100 * time.Millisecond)
			}
		})
	})
	w.awaitCount(read, 20)
	w.settle("Edge/new", increment, "Inserted")
	if overtaken.Load() < backlog/2 {
		t.Errorf("the new resource overtook only %d of %d", overtaken.Load(), backlog)
	}
}

func TestNothingLooksCurrentWhileTheOperatorIsDown(t *testing.T) {
	w := newWorld(t)
	w.settle("Edge/edited", link("b", "1"), "Inserted")
	expect := func(name string, want status.Status) {
		obj := &unstructured.Unstructured{}
		w.must(obj.UnmarshalJSON([]byte(w.mustKubectl("", "get", "edge", name, "-o", "json"))))
		if result, err := status.Compute(obj); err != nil || result.Status != want {
			t.Errorf("kstatus of %s is %+v, %v; want %s", name, result, err, want)
		}
	}
	w.whileDown(func() {
		w.apply("Edge/edited", link("b", "2"))
		w.apply("Edge/new", link("c", "1"))
		expect("edited", status.InProgressStatus)
		expect("new", status.InProgressStatus)
	})
	w.allReady()
	expect("edited", status.CurrentStatus)
	expect("new", status.CurrentStatus)
}
