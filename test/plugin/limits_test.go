package plugin_test

import "testing"

func TestFlagsSetTheLimitsOfAQuery(t *testing.T) {
	for _, p := range []plugin{onDataDir(t), onEtcd(t), plugin{t: t}.with("--manifests", samples)} {
		p.fails("more than 2 rows; narrow it with WHERE or LIMIT, or raise --query-max-rows", "--query-max-rows=2", "UNWIND [1, 2, 3] AS n RETURN n")
	}
	p := onEtcd(t)
	p.fails("more than 1 MiB", "--query-max-memory=1Mi", "RETURN size(range(1, 500000))")
	p.fails("more than 50ms", "--query-timeout=50ms", "UNWIND range(1, 99999) AS a UNWIND range(1, 99999) AS b RETURN count(*)")
	p.fails("--query-timeout must be above 0", "--query-timeout=0", "RETURN 1")
	onCluster(t).fails("the manager runs the queries", "--query-timeout=1m", "RETURN 1")
}

func TestTheLimitsHoldForRules(t *testing.T) {
	twoWithoutOwner := editedSamples(t, ownsSearch, ownsNothing, ownsPayment, "{type: owns, src: web-team, dst: products-db, rank: 1}")
	expectIn(t, plugin{t: t}.run("validate", "-f", twoWithoutOwner, "--query-max-rows=1").stdout, "Rule/services-have-owners", "raise --query-max-rows")
}
