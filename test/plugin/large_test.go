package plugin_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/graphstore"
)

func subgraphOf(edges int) string {
	const header = "---\napiVersion: graph.asterism.dev/v1alpha1\n"
	var text strings.Builder
	text.WriteString(header + "kind: GraphSpace\nmetadata: {name: large}\nspec: {vidType: FIXED_STRING(32)}\n")
	text.WriteString(header + "kind: EdgeType\nmetadata: {name: calls}\nspec: {space: large, properties: [{name: port, type: int}]}\n")
	text.WriteString(header + "kind: Subgraph\nmetadata: {name: calls}\nspec:\n  space: large\n  edges:\n")
	for i := range edges {
		fmt.Fprintf(&text, "  - {type: calls, src: service-%d, dst: service-%d, properties: {port: %d}}\n", i, i+1, i)
	}
	return text.String()
}

func TestValidateNamesTheLimitOfASubgraph(t *testing.T) {
	plugin{t: t}.ok("validate", "-f", writeFile(t, "largest.yaml", subgraphOf(graphstore.MaxItems)))
	got := plugin{t: t}.run("validate", "-f", writeFile(t, "large.yaml", subgraphOf(graphstore.MaxItems+1)))
	if expectIn(t, got.stdout, "Subgraph/calls", "5000"); got.code != 1 {
		t.Errorf("the exit code is %d", got.code)
	}
}
