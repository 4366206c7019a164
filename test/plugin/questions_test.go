package plugin_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/must"
)

func TestTheManualsQuestionsRunOnTheSamplesAndAreCheap(t *testing.T) {
	page := string(must.Get(os.ReadFile("../../docs/ngql.md")))
	questions := regexp.MustCompile(`(?m)^# .*\n(MATCH .*);$`).FindAllStringSubmatch(page, -1)
	if len(questions) != 10 {
		t.Fatalf("found %d questions, want 10", len(questions))
	}
	var run, explain strings.Builder
	for _, question := range questions {
		run.WriteString(question[1] + ";\n")
		explain.WriteString("EXPLAIN " + question[1] + ";\n")
	}
	samples := plugin{t: t}.with("--manifests", "../../config/samples", "--space", "catalog", "-o", "csv")
	expectIn(t, samples.reading(run.String()).ok(), "checkout", "commerce-team", "orders-db,")
	if plans := samples.reading(explain.String()).ok(); strings.Count(plans, "step,operator") != len(questions) || strings.Contains(plans, "ListAllPaths") {
		t.Errorf("want a plan for each question, and none that lists every path:\n%s", plans)
	}
}
