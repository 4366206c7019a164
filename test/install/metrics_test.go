package install

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"

	"github.com/asterism-graph/asterism/internal/must"
)

func (n node) metricsURL(p *pod) string {
	return fmt.Sprintf("https://127.0.0.1:%d/metrics", n.portBehind("asterism-metrics", 8443, p))
}

func (n node) expectMetrics(p *pod, texts ...string) {
	url, scraper := n.metricsURL(p), n.tokenOf("scraper")
	for _, text := range texts {
		must.Eventually(n.t, func() error { return expectStatus(url, scraper, http.StatusOK, text) })
	}
}

func (n node) checkMetrics(p *pod) {
	n.kubectl("-n %s create serviceaccount stranger", n.namespace)
	n.kubectl("-n %s create serviceaccount scraper", n.namespace)
	n.kubectl("create clusterrolebinding scraper --clusterrole=asterism-metrics-reader --serviceaccount=%s:scraper", n.namespace)
	n.expectMetrics(p, `asterism_writes_total{result="Inserted"}`)
	must.Succeed(n.t, expectStatus(n.metricsURL(p), "", http.StatusUnauthorized, ""))
	must.Succeed(n.t, expectStatus(n.metricsURL(p), n.tokenOf("stranger"), http.StatusForbidden, ""))
}

// rival displaces a declaration of the samples.
const rival = `
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: rival}
spec: {space: catalog, vid: web-team, tags: {team: {channel: "#other"}}}
`

// checkTroubleIsCounted follows checkMetrics with one violation, one drift and one conflict.
func (n node) checkTroubleIsCounted(p *pod) {
	n.expectMetrics(p, "asterism_drift_corrections_total 0\n", "asterism_conflicts_total 0\n")
	const unowned = `asterism_rule_violations{namespace="shop",rule="services-have-owners",severity="Error"} `
	n.expectMetrics(p, unowned+"0\n")
	n.ngql("INSERT VERTEX service() VALUES 'stray':()")
	n.expectMetrics(p, unowned+"1\n")
	n.ngql("DELETE VERTEX 'stray'")
	n.ngql("DELETE VERTEX 'web-team'")
	n.expectMetrics(p, "asterism_drift_corrections_total 1\n", `asterism_query_duration_seconds_count{outcome="OK"}`)

	file := filepath.Join(n.t.TempDir(), "rival.yaml")
	must.Succeed(n.t, os.WriteFile(file, []byte(rival), 0o600))
	n.kubectl("-n %s apply -f %s", shop, file)
	n.expectMetrics(p, "asterism_conflicts_total 1\n")
	n.kubectl("-n %s delete -f %s --timeout=%s", shop, file, patience)
}
