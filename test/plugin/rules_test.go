package plugin_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"sigs.k8s.io/controller-runtime/pkg/envtest"

	"github.com/asterism-graph/asterism/internal/must"
)

// editedSamples returns a copy of the samples, with pairs of old and new text replaced.
func editedSamples(t *testing.T, edits ...string) string {
	dir := t.TempDir()
	for _, file := range must.Get(filepath.Glob(samples + "/*")) {
		text := strings.NewReplacer(edits...).Replace(string(must.Get(os.ReadFile(file))))
		must.Succeed(t, os.WriteFile(filepath.Join(dir, filepath.Base(file)), []byte(text), 0o600))
	}
	return dir
}

const (
	ownsSearch  = "{type: owns, src: web-team, dst: search}"
	ownsPayment = "{type: owns, src: commerce-team, dst: payments}"
	ownsNothing = "{type: owns, src: web-team, dst: orders-db}"
)

func TestEachSampleRuleFailsAtTheLineAtFault(t *testing.T) {
	for _, c := range [][3]string{
		{ownsSearch, ownsNothing, "storefront.yaml:12: error: Rule/services-have-owners: search has no owner"},
		{"src: payments, dst: orders-db", "src: payments, dst: checkout", "checkout.yaml:8: error: Rule/no-dependency-cycles: checkout is in"},
		{"java, tier: 2", "java", "storefront.yaml:19: error: Rule/tier-1-avoids-tier-3: storefront is tier 1, but depends on search"},
		{"search, dst: products-db", "search, dst: gone", "storefront.yaml:20: error: Rule/dependencies-exist: search depends on gone"},
	} {
		got := plugin{t: t}.run("validate", "-f", editedSamples(t, c[0], c[1]))
		if expectIn(t, got.stdout, c[2]); got.code != 1 {
			t.Errorf("%s: exit code %d", c[1], got.code)
		}
	}
}

func TestAWarningRuleFailsOnlyAStrictCheck(t *testing.T) {
	p := plugin{t: t}
	t.Chdir(editedSamples(t, ownsSearch, ownsNothing, `has no owner"`, "has no owner\"\n  severity: Warning"))
	expectIn(t, p.ok("validate", "-k", ".", "-o", "github"), "::warning file=storefront.yaml,line=12,")
	expectIn(t, p.ok("validate", "-f", must.Get(os.Getwd()), "-o", "sarif"), `"uri": "storefront.yaml"`, `"level": "warning"`)
	expectIn(t, p.ok("validate", "-f", ".", "-o", "json"), `"rule":"services-have-owners"`)
	p.fails("0 errors and 1 warning", "validate", "-f", ".", "--strict")
	expect(t, p.ok("-k", ".", "--space", "catalog", "-o", "csv", "MATCH (s:service) RETURN count(s) AS n"), "n\n4\n")
}

func TestDiffListsTheViolationsThatComeAndGo(t *testing.T) {
	before, after := editedSamples(t, ownsSearch, ownsNothing), editedSamples(t, ownsPayment, ownsNothing)
	for _, args := range [][]string{
		{"diff", "-f", after, "--manifests", before},
		{"diff", "-k", after, "--kustomize-base", before},
		// The Rules that the change leaves out stay in force.
		{"diff", "-f", after + "/checkout.yaml", "-f", after + "/storefront.yaml", "--manifests", before},
	} {
		got := plugin{t: t}.run(args...)
		expect(t, strings.Join(regexp.MustCompile(`(?m)^. violation.*`).FindAllString(got.stdout, -1), "\n"),
			"- violation of Rule/services-have-owners in default: error: search has no owner\n"+
				"+ violation of Rule/services-have-owners in default: error: payments has no owner ("+filepath.Join(after, "checkout.yaml")+":11)")
	}
	expect(t, plugin{t: t}.ok("diff", "-f", before, "--manifests", before), "")

	broken := plugin{t: t}.run("diff", "-f", editedSamples(t, "RETURN DISTINCT", "RETRUN"), "--manifests", samples)
	expectIn(t, broken.stdout, "! ", "Rule/no-dependency-cycles: InvalidExpression")
}

func TestDiffJudgesTheRulesOfTheCluster(t *testing.T) {
	namespace := newNamespace(t)
	p := onCluster(t).with("-n", namespace).shop()
	const limit = `apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: small}
spec: {space: shop, query: "MATCH (s:service) WHERE id(s) == 'web' AND s.service.replicas > 3 RETURN id(s) AS large"}
`
	must.Get(envtest.InstallCRDs(cluster.ControlPlane.Config, envtest.CRDInstallOptions{Paths: []string{"../../config/crd/graph.asterism.dev_rules.yaml"}}))
	apply := cluster.Kubectl(t.Context(), "apply", "--server-side", "-n", namespace, "-f", "-")
	apply.Stdin = strings.NewReader(limit)
	if out, err := apply.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	expectIn(t, p.reading(release).run("diff", "-f", "-").stdout, "+ violation of Rule/small", "large: web")
}

func TestTheManualsRuleFailsAsItSays(t *testing.T) {
	t.Chdir("../..")
	blocks := strings.Split(string(must.Get(os.ReadFile("docs/kinds/rule.md"))), "```")
	rule, session := strings.TrimPrefix(blocks[1], "yaml\n"), strings.SplitN(blocks[3], "\n", 3)
	expect(t, plugin{t: t}.reading(rule).run("validate", "-f", "config/samples", "-f", "-").stdout, session[2])
}
