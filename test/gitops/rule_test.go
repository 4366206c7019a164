package gitops

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fluxcd/cli-utils/pkg/kstatus/status"

	"github.com/asterism-graph/asterism/internal/must"
)

func TestEachStateOfARule(t *testing.T) {
	const broken = `query: "MATCH (s:service) RETURN s"`
	expectStates(t, "Rule", []state{
		{`query: "MATCH (s:service {tier: 9}) RETURN s"`, status.CurrentStatus, "Healthy: Satisfied: "},
		{broken + ", severity: Warning", status.CurrentStatus, "Healthy: Violated: "},
		// Flux goes on waiting, since the rest of the commit may mend it.
		{broken, status.InProgressStatus, "Degraded: Violated: "},
		{`query: "MATCH (q:queue) RETURN q"`, status.InProgressStatus, "Progressing: SchemaNotFound: "},
		{`query: "DELETE VERTEX 'search'"`, status.FailedStatus, "Degraded: InvalidExpression: "},
		{`query: "UNWIND range(1, 2000000000) AS i RETURN i"`, status.FailedStatus, "Degraded: LimitExceeded: "},
	})
}

// state is a spec, with what Flux and Argo CD should make of its status.
type state struct {
	spec string
	flux status.Status
	argo string
}

func expectStates(t *testing.T, kind string, states []state) {
	config, r := patchedConfig(t), newRepository(t)
	for i, state := range states {
		r.add(kind, fmt.Sprint("r", i), state.spec)
	}
	r.apply()
	for i, state := range states {
		must.Eventually(t, func() error {
			live := r.live(kind, fmt.Sprint("r", i))
			if flux, argo := must.Get(status.Compute(live)).Status, health(t, config, live); flux != state.flux || !strings.HasPrefix(argo, state.argo) {
				return fmt.Errorf("%s: got %s and %q, want %s and %q", state.spec, flux, argo, state.flux, state.argo)
			}
			return nil
		})
	}
}

func TestSamplesWithTheirRulesBecomeReadyAndShowNoDiff(t *testing.T) {
	r := newRepository(t)
	r.text = kustomize(t, "../../config/samples")
	r.add("Subgraph", "templated", "vertices: , edges: ")
	must.Succeed(t, r.reconcile())
	applied, _ := r.apply()
	for _, entry := range applied.Entries {
		if entry.Action != "unchanged" {
			t.Error(entry)
		}
	}
}
