package queryapi_test

import "testing"

func TestParametersThroughKubectl(t *testing.T) {
	awaitOpenAPI(t)
	namespace := newNamespace(t)
	_, user := newUser(t, namespace, "--clusterrole=asterism-guest")
	create := func(spec string) string {
		out, err := kubectl(t, user, manifest(spec), "create", "-n", namespace, "-f", "-", "-o", "jsonpath={.status}")
		if err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		return out
	}
	expectIn(t, create(`{query: "YIELD $text, $n + 1, $items[1].k, $none IS NULL",
  parameters: {text: '"; DROP SPACE s', "n": 9007199254740992, items: [1, {k: 2.5}], none: null}}`),
		`"rows":[["\"; DROP SPACE s",9007199254740993,2.5,true]]`)
	expectIn(t, create(`{query: "YIELD $absent"}`), `"reason":"SemanticError"`, "the parameter $absent has no value")
	expectIn(t, create(`{query: "YIELD $p", typedParameters: {p: {list: [{path: {vertices: [], edges: []}}]}}}`), "holds a vertex, an edge or a path")
	expectIn(t, administer(t, "explain", "query.spec.parameters"), "never read as nGQL")
}
