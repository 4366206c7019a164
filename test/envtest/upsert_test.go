package envtest

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"
	"golang.org/x/sync/errgroup"
)

func TestUpsertCreatesWhateverWhenSays(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.apply("EdgeType/lease", `properties: [{name: first, type: int}, {name: last, type: int}]`)
	w.apply("EdgeType/term", `properties: [{name: first, type: int}, {name: last, type: int, default: 2030}]`)

	const conditional = `type: lease, src: a, dst: b, upsert: {set: ["last = %d"], when: last == 1, yield: [first, last AS Until], runID: %s}`
	status := w.settle("Edge/e", fmt.Sprintf(conditional, 2040, "one"), "Inserted")
	if got := toJSON(status.Yield); got != `[{"name":"first","text":"__NULL__"},{"name":"Until","value":2040,"text":"2040"}]` {
		t.Errorf("yield is %s", got)
	}
	w.expectYield(w.settle("Edge/e", fmt.Sprintf(conditional, 2040, "two"), "ConditionNotMet"), "first=__NULL__ Until=2040")
	w.expectYield(w.settle("Edge/e", fmt.Sprintf(conditional, 2041, "two"), "ConditionNotMet"), "first=__NULL__ Until=2040")
	w.expect(`FETCH PROP ON lease "a"->"b" YIELD lease.last`, `2040`)

	const relative = `type: %s, src: c, dst: d, upsert: {set: ["first = 2020", "last = last + 1"], yield: [first, last]}`
	w.expectYield(w.settle("Edge/no-default", fmt.Sprintf(relative, "lease"), "Inserted"), "first=2020 last=__NULL__")
	w.expectYield(w.settle("Edge/default", fmt.Sprintf(relative, "term"), "Inserted"), "first=2020 last=2031")
	w.expectYield(w.settle("Edge/holds", `type: term, src: c, dst: d, upsert: {set: ["last = last + 1"], when: first == 2020, yield: [last]}`, "Updated"), "last=2032")
	w.expect(`GO FROM "d" OVER term REVERSELY YIELD term.last`, `2032`)
}

func TestVertexOperations(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Vertex/grow", `vid: h, update: {tag: host, set: ["cores = cores * 2"], yield: [cores]}`, "RecordNotFound")
	w.expectYield(w.settle("Vertex/make", `vid: h, upsert: {tag: host, set: ["cores = 3", "role = 'x' + cores"], yield: [role]}`, "Inserted"), `role="x3"`)
	w.expectYield(w.await("Vertex/grow", "Updated"), "cores=6")
}

func TestOnlyNewContentRuns(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	first := w.settle("Edge/e", increment, "Inserted")
	w.expect(`UPDATE EDGE ON link "a"->"b" SET n = 10`, ``)
	for _, fields := range []string{increment + `, driftPolicy: Report`, increment + `, dependsOn: [{kind: Edge, name: absent}]`} {
		status := w.settle("Edge/e", fields, "Inserted")
		w.expectYield(status, "n=1")
		if status.Revision != first.Revision {
			t.Errorf("revision moved from %d to %d", first.Revision, status.Revision)
		}
	}
	w.expectYield(w.settle("Edge/e", `type: link, src: a, dst: b, upsert: {set: ["n = n + 1"], yield: ["n * 2 AS twice"]}`, "Inserted"), "twice=20")
	w.expectYield(w.settle("Edge/e", `type: link, src: a, dst: b, upsert: {set: ["n = n + 1"], yield: ["n"], runID: again}`, "Updated"), "n=11")

	// An operation is not undone, unless it says so.
	w.delete("Edge/e")
	w.expect(allLinks, `"a", "b", 11`)
	w.expectYield(w.settle("Edge/e", increment+`, deletionPolicy: Delete`, "Updated"), "n=12")
	w.delete("Edge/e")
	w.expect(allLinks, ``)
}

func (w *world) applyAtOnce(count int, resource func(i int) (id, fields string)) {
	w.t.Helper()
	var group errgroup.Group
	group.SetLimit(20)
	for i := range count {
		group.Go(func() error { return w.Apply(w.t.Context(), w.namespace, manifest(resource(i))) })
	}
	w.must(group.Wait())
}

func TestConcurrentIncrements(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.applyAtOnce(20, func(i int) (string, string) { return fmt.Sprint("Edge/e", i), increment })
	w.allReady()
	w.expect(allLinks, `"a", "b", 20`)
	yields := map[string]bool{}
	for i := range 20 {
		yields[yieldText(w.get(fmt.Sprint("Edge/e", i)).GetStatus().Yield)] = true
	}
	for n := 1; n <= 20; n++ {
		if !yields[fmt.Sprint("n=", n)] {
			t.Errorf("nobody yielded %d: %v", n, yields)
		}
	}
}

func TestCompareAndSet(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.expect(`INSERT EDGE link(n) VALUES "a"->"b":(1)`, ``)
	w.applyAtOnce(2, func(i int) (string, string) {
		return fmt.Sprint("Edge/e", i), `type: link, src: a, dst: b, update: {set: ["n = 2"], when: n == 1}`
	})
	w.allReady()
	results := []string{w.get("Edge/e0").GetStatus().Result, w.get("Edge/e1").GetStatus().Result}
	if slices.Sort(results); !slices.Equal(results, []string{"ConditionNotMet", "Updated"}) {
		t.Errorf("results are %v", results)
	}
}

func TestFailedOperationsKeepTheOldValue(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.expect(`INSERT EDGE link(n, label) VALUES "a"->"b":(9223372036854775807, "`+strings.Repeat("x", 100_000)+`")`, ``)
	for i, c := range []struct{ operation, reason, message string }{
		{`set: ["n = n + 1"]`, "InvalidValue", "overflow"},
		{`set: ["n = 1 / (n - n)"]`, "InvalidValue", "zero"},
		{`set: ["n = 0", "label = label + label + label"]`, "TooLarge", "limit"},
		{`set: ["n = 0", "n = = 1"]`, "InvalidExpression", "upsert.set[1]"},
		{`set: ["lable = 'x'"]`, "UnknownProperty", `"label"`},
		{`set: ["n = 0"], when: "42"`, "InvalidExpression", "when: line 1"},
	} {
		status := w.settle(fmt.Sprint("Edge/bad", i), `type: link, src: a, dst: b, upsert: {`+c.operation+`}`, c.reason)
		w.expectContains(ready(status).Message, c.message)
	}
	w.expect(`LOOKUP ON link YIELD link.n, size(link.label)`, `9223372036854775807, 100000`)

	status := w.settle("Edge/huge", `type: link, src: a, dst: b, upsert: {set: ["n = 0"], yield: [label, "[n, 2.0, NULL]"]}`, "Updated")
	if text := status.Yield[0]; !text.Shortened || text.Value != nil || len(text.Text) > 2000 {
		t.Errorf("a huge yield came as %.200s", toJSON(text))
	}
	if got := toJSON(status.Yield[1].Value); got != `[0,2,null]` {
		t.Errorf("a list came as %s", got)
	}
}

func TestFailedStatusWriteRunsNothingTwice(t *testing.T) {
	w := newWorld(t)
	defer w.faults.clear()
	var attempts atomic.Int32
	w.faults.beforeWrite.Store(new(writeHook(func(r *http.Request) error {
		if strings.HasSuffix(r.URL.Path, "/edges/e/status") && attempts.Add(1) <= 3 {
			return errInjected
		}
		return nil
	})))
	w.expectYield(w.settle("Edge/e", increment, "Inserted"), "n=1")
	w.expect(allLinks, `"a", "b", 1`)
	if attempts.Load() < 4 {
		t.Errorf("the status was written after %d attempts, so no fault was injected", attempts.Load())
	}
}

func TestLostReplyRunsNothingTwice(t *testing.T) {
	w := newWorld(t)
	defer w.faults.clear()
	var loseReply sync.Once
	w.faults.aroundTxn.Store(new(func(op clientv3.Op, send func() (clientv3.OpResponse, error)) (clientv3.OpResponse, error) {
		reply, err := send()
		if _, put := keysIn(op, "/Edge/e"); len(put) > 0 && w.query(allLinks) != "" {
			loseReply.Do(func() {
				w.query(`UPDATE EDGE ON link "a"->"b" SET n = 50`)
				err = errInjected
			})
		}
		return reply, err
	}))
	w.expectYield(w.settle("Edge/e", increment, "Inserted"), "n=1")
	w.expect(allLinks, `"a", "b", 50`)
	w.awaitEvent("Edge/e", "StoreUnavailable")
}
