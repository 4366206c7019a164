package envtest

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore"
)

func edges(items ...string) string { return `edges: [{` + strings.Join(items, `}, {`) + `}]` }

func manyLinks(count int, prefix string) []string {
	items := make([]string, count)
	for i := range items {
		items[i] = link(fmt.Sprint(prefix, i), fmt.Sprint(i))
	}
	return items
}

func TestSubgraphIsAllOrNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	const vertices = `vertices: [{vid: a, tags: {host: {}}}], `
	status := w.settle("Subgraph/s", vertices+edges(link("b", "1"), link("c", "wrong")), "InvalidValue")
	w.expectContains(ready(status).Message, "spec.edges[1]", `link "a"->"c"@0`)
	w.expect(allHosts, ``)
	w.expect(allLinks, ``)

	status = w.settle("Subgraph/s", vertices+edges(link("b", "1"), link("c", "2")), "Inserted")
	w.expectContains(w.changesSince(status.Revision-1), `host "a"`, `"a"->"b"`, `"a"->"c"`)
	if later := w.changesSince(status.Revision); later != "" {
		t.Errorf("written after revision %d: %s", status.Revision, later)
	}
}

func TestSubgraphRunsInOrder(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	host := func(roles ...string) string {
		return `vertices: [{vid: a, tags: {host: {role: ` + strings.Join(roles, `}}}, {vid: a, tags: {host: {role: `) + `}}}], `
	}
	items := edges(link("a", "7"), link("b", "10"), increment, increment)
	status := w.settle("Subgraph/s", host("first", "second")+items, "Applied")
	if got := toJSON(status.Counts); got != `{"Inserted":3,"Overwritten":1,"Updated":2}` {
		t.Errorf("counts are %s", got)
	}
	if last := status.Items[1]; last.Index != 5 || last.Path != "edges[3]" || yieldText(last.Yield) != "n=12" {
		t.Errorf("the last item is %+v", last)
	}
	w.expect(allHosts, `"a", "second", 2`)
	w.expect(`GO FROM "a" OVER link REVERSELY YIELD link.n`, `7`)

	// After an edit the last declaration still rules, and only the new operation runs.
	w.settle("Subgraph/s", host("changed", "second")+items, "Applied")
	w.expect(allHosts, `"a", "second", 2`)
	w.settle("Subgraph/s", host("changed")+edges(link("b", "10"), increment, increment, increment), "Applied")
	w.expect(allHosts, `"a", "changed", 2`)
	w.expect(allLinks, `"a", "b", 13`)
}

func TestLargeSubgraphIsGuardedAgainstOtherWriters(t *testing.T) {
	w := newWorld(t)
	defer w.faults.clear()
	w.expect(`INSERT EDGE link(n) VALUES "a"->"b":(100)`, ``)
	var interfere sync.Once
	w.faults.aroundTxn.Store(new(func(op clientv3.Op, send func() (clientv3.OpResponse, error)) (clientv3.OpResponse, error) {
		if _, put := keysIn(op, "/Subgraph/s"); len(put) > 0 {
			interfere.Do(func() { w.query(`UPDATE EDGE ON link "a"->"b" SET n = 200`) })
		}
		return send()
	}))
	status := w.settle("Subgraph/s", edges(append(manyLinks(1500, "v"), increment)...), "Applied")
	if got := yieldText(status.Items[0].Yield); got != "n=201" || status.Retries != 1 {
		t.Errorf("the increment gave %s after %d retries, want 201 after one", got, status.Retries)
	}
	if changes := w.changesSince(status.Revision - 1); strings.Count(changes, "link") != 1501 || w.changesSince(status.Revision) != "" {
		t.Errorf("not all was written at revision %d", status.Revision)
	}

	w.settle("Subgraph/s", edges(manyLinks(1000, "moved")...), "Inserted")
	w.expect(allLinks+` | YIELD count(*)`, `1001`)
	w.delete("Subgraph/s")
	w.expect(allLinks, `"a", "b", 201`)
}

func TestTheLargestSubgraphFitsByServerSideApply(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.mustKubectl(manifest("Subgraph/s", edges(manyLinks(graphstore.MaxItems, "service-")...)), "apply", "--server-side", "-f", "-")
	w.await("Subgraph/s", "Inserted")
	w.expect(allLinks+` | YIELD count(*)`, `5000`)
	w.delete("Subgraph/s")
	w.expect(allLinks, ``)
}

func TestOversizedSubgraphIsRefusedWhole(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Subgraph/many", edges(manyLinks(graphstore.MaxItems+1, "v")...), "TooLarge")
	heavy := make([]string, 10)
	for i := range heavy {
		heavy[i] = fmt.Sprintf(`type: link, src: a, dst: h%d, properties: {label: %s}`, i, strings.Repeat("x", 100_000))
	}
	w.settle("Subgraph/heavy", edges(heavy...), "TooLarge")
	w.expect(allLinks, ``)
}

func TestEditsCannotGrowASubgraphPastWhatCanBeRebuilt(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	var heavy []string
	for i := range 7 {
		heavy = append(heavy, fmt.Sprintf(`type: link, src: a, dst: h%d, properties: {label: %s}`, i, strings.Repeat("x", 100_000)))
	}
	w.settle("Subgraph/s", edges(heavy[:5]...), "Inserted")
	w.settle("Subgraph/s", edges(heavy...), "TooLarge")
	w.settle("Subgraph/s", edges(heavy[:6]...), "Inserted")
	w.expect(`CLEAR SPACE g`, ``)
	w.expectEventually(allLinks+` | YIELD count(*)`, `6`)
}

func TestADeletionFinishesHoweverMuchItHandsOver(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	var light []string
	for i := range 8 {
		w.settle(fmt.Sprint("Edge/e", i), fmt.Sprintf(`type: link, src: a, dst: h%d, properties: {label: %s}`, i, strings.Repeat("x", 100_000)), "Inserted")
		light = append(light, link(fmt.Sprint("h", i), "1"))
	}
	w.settle("Subgraph/s", edges(light...), "Overwritten")
	w.delete("Subgraph/s")
	w.expect(`LOOKUP ON link YIELD size(link.label) AS bytes | YIELD sum($-.bytes)`, `800000`)
}

func TestAnItemThatIsLeftTakesOverTheDeclaration(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	seed := link("b", "1") + `, ifNotExists: true`
	w.settle("Subgraph/s", edges(seed, link("b", "2")), "Applied")
	w.settle("Subgraph/s", edges(seed), "AlreadyExists")
	w.delete("Subgraph/s")
	w.expect(allLinks, ``)
}
