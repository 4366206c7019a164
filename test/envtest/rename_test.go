package envtest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphtest"
)

// withGrace runs fn under an operator with another grace period. What is still waiting when it
// returns is finished by the shared operator, which has none.
func (w *world) withGrace(grace time.Duration, fn func()) {
	w.t.Helper()
	w.whileDown(func() {
		patient, err := graphtest.Start(w.t.Context(), w.cluster.Config, graphtest.Options{Etcd: w.faults.etcd, DeletionGracePeriod: grace})
		w.must(err)
		defer func() { w.must(patient.Stop()) }()
		fn()
	})
}

// repository is a whole graph under names that start with a prefix. Its counters are seeded by
// ifNotExists, and everything asks to be deleted with its data.
type repository struct {
	*world
	prefix string
}

const counters = 20

func (r repository) resources() (ids, specs []string) {
	add := func(kind, name, spec string) {
		ids, specs = append(ids, kind+"/"+r.prefix+name), append(specs, spec+", deletionPolicy: Delete")
	}
	add("GraphSpace", "space", `name: g, vidType: FIXED_STRING(16)`)
	add("Tag", "host", `name: host, properties: [{name: role, type: string}, {name: cores, type: int, default: 2}]`)
	add("EdgeType", "link", `name: link, properties: [{name: "n", type: int, default: 0}]`)
	// Each waits for the one before it, so a successor is not always applied at its first try.
	after := ""
	for i := range counters {
		add("Edge", fmt.Sprint("counter", i), fmt.Sprintf(`type: link, src: a, dst: c%d, ifNotExists: true%s`, i, after))
		after = fmt.Sprintf(`, dependsOn: [{kind: Edge, name: %scounter%d}]`, r.prefix, i)
	}
	add("Vertex", "h", `vid: h, tags: {host: {role: db}}`+after)
	add("Subgraph", "more", `vertices: [{vid: i, tags: {host: {role: web}}}]`+after)
	add("Edge", "touch", `type: link, src: a, dst: touched, upsert: {set: ["n = n"]}`+after)
	return ids, specs
}

// create applies the resources in the least convenient order.
func (r repository) create() {
	ids, specs := r.resources()
	for i := len(ids) - 1; i >= 0; i-- {
		r.apply(ids[i], specs[i])
	}
}

func (r repository) each(do func(id string)) {
	ids, _ := r.resources()
	for _, id := range ids {
		do(id)
	}
}

func (r repository) awaitApplied() {
	r.each(func(id string) {
		r.awaitStatus(id, "Ready", func(s *v1alpha1.Status) bool { return ready(s).Status == "True" })
	})
}

func TestARenameLosesNothing(t *testing.T) {
	for name, rename := range map[string]func(old, renamed repository){
		"prune first": func(old, renamed repository) {
			old.withGrace(time.Hour, func() {
				old.each(old.startDeleting)
				// There are more deleted Edges than workers, and the operator has got past them all.
				old.settle("Edge/probe", `type: absent, src: a, dst: b`, "SchemaNotFound")
				old.startDeleting("Edge/probe")
				renamed.create()
				renamed.awaitApplied()
			})
		},
		"prune first, with the manager down": func(old, renamed repository) {
			old.whileDown(func() { old.each(old.startDeleting); renamed.create() })
		},
		"apply first": func(old, renamed repository) {
			renamed.create()
			old.each(old.startDeleting)
		},
		"apply first, with the manager down": func(old, renamed repository) {
			old.whileDown(func() { renamed.create(); old.each(old.startDeleting) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := emptyWorld(t)
			old, renamed := repository{w, "old-"}, repository{w, "new-"}
			old.create()
			w.allReady()
			w.expect(`LOOKUP ON link YIELD src(edge) AS s, dst(edge) AS d | YIELD count(*)`, fmt.Sprint(counters+1))
			for i := range counters {
				w.expect(fmt.Sprintf(`UPDATE EDGE ON link "a"->"c%d" SET n = 7`, i), ``)
			}
			w.expect(`UPDATE EDGE ON link "a"->"touched" SET n = 7; INSERT VERTEX host(role) VALUES "undeclared":("web")`, ``)
			links, hosts, before := w.query(allLinks), w.query(allHosts), w.revision()

			rename(old, renamed)
			old.each(w.awaitGone)
			w.allReady()
			w.expect(allLinks, links)
			w.expect(allHosts, hosts)
			if changes := w.changesSince(before); strings.Contains(changes, "Deleted") || strings.Contains(changes, "Inserted") {
				t.Errorf("a reader saw a gap: %s", changes)
			}

			// Without a successor, the policies hold.
			renamed.each(w.startDeleting)
			renamed.each(w.awaitGone)
			w.expect(`SHOW SPACES`, ``)
		})
	}
}

func TestTheGracePeriodEnds(t *testing.T) {
	w := emptyWorld(t)
	r := repository{w, ""}
	r.create()
	w.allReady()
	w.withGrace(time.Second, func() {
		r.each(w.startDeleting)
		r.each(w.awaitGone)
	})
	w.expect(`SHOW SPACES`, ``)
}

func TestAResourceThatCannotBeAppliedHoldsUpNoDeletion(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.settle("Edge/old", link("b", "1"), "Inserted")
	w.settle("Edge/waiting", link("b", "1")+`, dependsOn: [{kind: Edge, name: absent}]`, "DependencyNotReady")
	w.settle("Edge/stalled", link("b", "wrong"), "InvalidValue")
	w.delete("Edge/old")
	w.expect(allLinks, ``)
}
