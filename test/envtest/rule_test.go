package envtest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"
	eventsv1 "k8s.io/api/events/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
	"github.com/asterism-graph/asterism/internal/must"
	offline "github.com/asterism-graph/asterism/internal/plugin/manifest"
	"github.com/asterism-graph/asterism/internal/query"
)

const hostsHaveRoles = `query: "MATCH (h:host) WHERE h.host.role IS NULL RETURN id(h) AS host", message: "{host} has no role"`

// conditionsOf returns a Rule's conditions as "Ready=False Violated=True".
func conditionsOf(rule *v1alpha1.Rule) string {
	var conditions []string
	for _, c := range rule.Status.Conditions {
		conditions = append(conditions, c.Type+"="+string(c.Status))
	}
	slices.Sort(conditions)
	return strings.Join(conditions, " ")
}

// checkVerdict holds for every Rule that has a status.
func checkVerdict(rule *v1alpha1.Rule) error {
	reason, count := ready(rule.GetStatus()).Reason, rule.Status.Violations
	var allowed []string
	switch reason {
	case "Satisfied":
		allowed = []string{"Ready=True Violated=False"}
	case "Violated":
		allowed = []string{"Ready=False Violated=True", "Ready=True Violated=True"}
	case "InvalidExpression", "LimitExceeded":
		allowed = []string{"Ready=False Stalled=True Violated=Unknown"}
	default:
		allowed = []string{"Ready=False Reconciling=True Violated=Unknown"}
	}
	switch {
	case !slices.Contains(allowed, conditionsOf(rule)):
		return fmt.Errorf("the conditions do not go with the reason %s", reason)
	case reason == "Satisfied" && (count == nil || *count != 0), reason == "Violated" && (count == nil || *count == 0):
		return fmt.Errorf("the count does not go with the reason %s", reason)
	case count != nil && len(rule.Status.Examples) != min(int(*count), 20), !slices.IsSorted(rule.Status.Examples):
		return errors.New("the examples are not the first 20, sorted")
	case len(rule.Finalizers) > 0:
		return errors.New("a Rule has a finalizer")
	}
	return nil
}

// awaitVerdict waits until a Rule has been judged, and has exactly these examples.
func (w *world) awaitVerdict(id string, examples ...string) (rule *v1alpha1.Rule) {
	w.t.Helper()
	w.eventually(func() string {
		rule = w.get(id).(*v1alpha1.Rule)
		violated := meta.FindStatusCondition(rule.Status.Conditions, "Violated")
		if rule.Status.ObservedGeneration != rule.Generation || violated.Status == "Unknown" || !slices.Equal(rule.Status.Examples, examples) {
			return fmt.Sprintf("%s: want %q, have %+v", id, examples, rule.Status)
		}
		return ""
	})
	return rule
}

// notesOn returns what the Events of a resource say, sorted.
func (w *world) notesOn(id string) (notes []string) {
	var events eventsv1.EventList
	w.must(w.Client.List(w.t.Context(), &events, client.InNamespace(w.namespace)))
	for _, e := range events.Items {
		if e.Regarding.Kind+"/"+e.Regarding.Name == id {
			notes = append(notes, e.Type+" "+e.Reason+": "+e.Note)
		}
	}
	slices.Sort(notes)
	return notes
}

func TestRuleFollowsResourcesAndNGQL(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Rule/roles", hostsHaveRoles, "Satisfied")

	w.apply("Vertex/b", `vid: b, tags: {host: {}}`)
	w.expectContains(conditionsOf(w.awaitVerdict("Rule/roles", "b has no role")), "Ready=False")
	w.expect(`INSERT VERTEX host() VALUES "a":()`, "")
	w.awaitVerdict("Rule/roles", "a has no role", "b has no role")
	w.expectContains(strings.Join(strings.Fields(w.mustKubectl("", "get", "graph")), " "),
		"READY SEVERITY VIOLATIONS", "rule.graph.asterism.dev/roles g False Error 2 Violated")

	w.apply("Rule/roles", hostsHaveRoles+", severity: Warning")
	w.expectContains(conditionsOf(w.awaitVerdict("Rule/roles", "a has no role", "b has no role")), "Ready=True")

	w.delete("Vertex/b")
	w.awaitVerdict("Rule/roles", "a has no role")
	w.expect(`UPDATE VERTEX ON host "a" SET role = "db"`, "")
	w.awaitVerdict("Rule/roles")
	want := []string{
		"Normal Satisfied: no violations", "Warning Violated: 1 violation: a has no role", "Warning Violated: 1 violation: b has no role",
		"Warning Violated: 2 violations, the first: a has no role",
	}
	w.eventually(func() string {
		if got := w.notesOn("Rule/roles"); !slices.Equal(got, want) {
			return fmt.Sprintf("the Events are %q, want %q", got, want)
		}
		return ""
	})
}

func TestRuleWaits(t *testing.T) {
	t.Parallel()
	w := emptyWorld(t)
	w.settle("Rule/roles", hostsHaveRoles, "SpaceNotFound")
	w.settle("Rule/later", hostsHaveRoles+", dependsOn: [{kind: Vertex, name: a}]", "DependencyNotReady")
	w.apply("GraphSpace/g", `vidType: FIXED_STRING(16)`)
	w.await("Rule/roles", "SchemaNotFound")
	w.apply("Tag/host", `properties: [{name: role, type: string}]`)
	w.awaitVerdict("Rule/roles")
	w.await("Rule/later", "DependencyNotReady")
	w.apply("Vertex/a", `vid: a, tags: {host: {}}`)
	w.awaitVerdict("Rule/later", "a has no role")

	// A Rule holds up no deletion.
	w.delete("Vertex/a")
	w.delete("Tag/host")
	w.await("Rule/roles", "SchemaNotFound")
	if count := w.get("Rule/roles").(*v1alpha1.Rule).Status.Violations; count != nil {
		t.Errorf("a Rule that waits has %d violations", *count)
	}
}

func TestInvalidRuleStallsAndRunsNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for i, c := range [][2]string{
		{`query: 'YIELD 1; INSERT VERTEX host() VALUES "x":()'`, "spec.query: line 1, column 10: only a statement that reads"},
		{`query: "USE g; MATCH (h:host) RETURN h"`, "name the space in spec.space"},
		{`query: "MATCH (h:host RETURN h"`, "spec.query: line 1, column 15"},
		{`query: "MATCH (h:host) RETURN id(h) AS host", message: "{hots}"`, `spec.message: the query has no column "hots"; did you mean "host"?`},
	} {
		w.expectContains(ready(w.settle(fmt.Sprint("Rule/r", i), c[0], "InvalidExpression")).Message, c[1])
	}
	w.expect(allHosts, "")
	w.awaitEvent("Rule/r0", "InvalidExpression")
	w.settle("Rule/r0", hostsHaveRoles, "Satisfied")
}

func TestRuleOverALimitIsTriedAgainWhenItsDataChanges(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.expect(`INSERT VERTEX host(cores) VALUES "big":(2000000000)`, "")
	w.settle("Rule/cores", `query: "MATCH (h:host) UNWIND range(1, h.host.cores) AS core RETURN core"`, "LimitExceeded")
	w.settle("Rule/roles", hostsHaveRoles, "Violated")
	w.expect(`UPDATE VERTEX ON host "big" SET cores = 1`, "")
	w.awaitVerdict("Rule/cores", "core: 1")
}

func TestRuleWritesOnlyAChangedVerdict(t *testing.T) {
	w := newWorld(t)
	w.expect(`INSERT VERTEX host() VALUES "a":()`, "")
	w.apply("Rule/roles", hostsHaveRoles)
	w.awaitVerdict("Rule/roles", "a has no role")
	w.settle("Rule/all", `query: "MATCH (h:host) RETURN count(h) AS hosts"`, "Violated")

	var writes atomic.Int32
	defer w.faults.clear()
	w.faults.observeWrites(func(r *http.Request) {
		if strings.Contains(r.URL.Path, w.namespace+"/rules/roles") {
			writes.Add(1)
		}
	})
	w.whileDown(func() { w.expect(`INSERT VERTEX host(role) VALUES "b":("db")`, "") })
	w.awaitVerdict("Rule/all", "hosts: 2")
	w.expect(`INSERT VERTEX host(role) VALUES "c":("db")`, "")
	w.awaitVerdict("Rule/all", "hosts: 3")
	w.whileDown(func() { w.expect(`DELETE VERTEX "a"`, "") })
	w.awaitVerdict("Rule/roles")
	if writes.Load() != 1 {
		t.Errorf("two restarts and one change of verdict took %d writes", writes.Load())
	}
}

func TestRuleSaysThatItCannotJudgeWhileTheStoreIsAway(t *testing.T) {
	w := newWorld(t)
	w.settle("Rule/roles", hostsHaveRoles, "Satisfied")

	defer w.faults.clear()
	w.faults.aroundTxn.Store(new(func(clientv3.Op, func() (clientv3.OpResponse, error)) (clientv3.OpResponse, error) {
		return clientv3.OpResponse{}, errInjected
	}))
	(*w.faults.cutWatch.Load())()
	w.expectContains(ready(w.await("Rule/roles", "StoreUnavailable")).Message, "cannot judge")
	w.settle("Rule/new", hostsHaveRoles, "StoreUnavailable")

	other := graphstore.New(w.faults.etcd, graphstore.Options{})
	defer other.Close()
	must.Get(query.New(other, query.Options{}).Execute(t.Context(), query.Request{Namespace: w.namespace, Space: "g", Text: `INSERT VERTEX host() VALUES "a":()`}))
	w.faults.clear()
	w.awaitVerdict("Rule/roles", "a has no role")
	w.awaitVerdict("Rule/new", "a has no role")
	if notes := strings.Join(w.notesOn("Rule/roles"), "; "); strings.Contains(notes, "Satisfied") {
		t.Errorf("the Rule was Satisfied in between: %s", notes)
	}
}

// Each step changes one Subgraph, so a Rule that failed to wake for some tag or edge type would go on disagreeing.
func TestLiveAndOfflineVerdictsAgree(t *testing.T) {
	t.Parallel()
	w, random := newWorld(t), rand.New(rand.NewPCG(4, 2))
	files := map[string]string{
		"GraphSpace/g": `vidType: FIXED_STRING(16)`, "Tag/host": `properties: [{name: role, type: string}]`, "Tag/zone": `properties: [{name: region, type: string}]`,
		"EdgeType/link": `properties: [{name: "n", type: int, default: 0}]`,
	}
	queries := []string{
		`MATCH (h:host) WHERE NOT (h)<-[:link]-() RETURN h`,
		`MATCH (h:host)-[:link*]->(h) RETURN DISTINCT id(h)`,
		`MATCH (a:host)-[e:link]->(b:host) WHERE a.zone.region != b.zone.region RETURN e`,
		`LOOKUP ON link YIELD dst(edge) AS v MINUS MATCH (v) RETURN id(v) AS v`,
		`LOOKUP ON zone YIELD id(vertex) AS z | GO FROM $-.z OVER * YIELD $$.host.role AS role, link.n AS n`,
	}
	for i, text := range queries {
		files[fmt.Sprint("Rule/r", i)] = fmt.Sprintf("query: %q", text)
		w.apply(fmt.Sprint("Rule/r", i), files[fmt.Sprint("Rule/r", i)])
	}
	formats := [][2]string{
		{"Subgraph/hosts", "vertices: [{vid: v%d, tags: {host: {role: r%d}}}]"},
		{"Subgraph/zones", "vertices: [{vid: v%d, tags: {zone: {region: r%d}}}]"},
		{"Subgraph/links", "edges: [{type: link, src: v%d, dst: v%d}]"},
	}
	violations := make([]int, len(queries))
	for range 15 {
		format := formats[random.IntN(len(formats))]
		field, item, _ := strings.Cut(strings.TrimSuffix(format[1], "]"), "[")
		items := make([]string, random.IntN(9))
		for i := range items {
			items[i] = fmt.Sprintf(item, random.IntN(5), random.IntN(5))
		}
		files[format[0]] = field + "[" + strings.Join(items, ", ") + "]"
		w.apply(format[0], files[format[0]])
		w.awaitStatus(format[0], "Ready", func(s *v1alpha1.Status) bool { return ready(s).Status == "True" })

		found := violationsOffline(t, files)
		for i := range queries {
			messages := found[fmt.Sprint("r", i)]
			w.awaitVerdict(fmt.Sprint("Rule/r", i), messages...)
			violations[i] += len(messages)
		}
	}
	if slices.Contains(violations, 0) {
		t.Errorf("a Rule was never violated, so the steps prove nothing of it: %v", violations)
	}
}

// violationsOffline returns the sorted messages that validate gives, by Rule.
func violationsOffline(t *testing.T, files map[string]string) map[string][]string {
	var text strings.Builder
	for id, fields := range files {
		text.WriteString("---\n" + manifest(id, fields))
	}
	store := graphstore.New(etcdtest.Start(t), graphstore.Options{})
	defer store.Close()
	found := map[string][]string{}
	for _, p := range must.Get(must.Get(offline.Load([]string{"-"}, offline.Options{Stdin: strings.NewReader(text.String())})).Validate(t.Context(), store)) {
		found[p.Rule] = append(found[p.Rule], p.Message)
		slices.Sort(found[p.Rule])
	}
	return found
}
