package projection

import (
	"fmt"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/must"
)

func parseProjection(t *testing.T, name, spec string) *v1alpha1.Projection {
	t.Helper()
	p := &v1alpha1.Projection{}
	p.Namespace, p.Name, p.UID, p.Generation, p.Spec.Space = "default", name, "uid", 1, "g"
	must.Succeed(t, yaml.UnmarshalStrict([]byte(spec), &p.Spec))
	return p
}

func TestMistakesInASpec(t *testing.T) {
	for spec, want := range map[string]string{
		`{when: "object.a +"}`:                                             "spec.when: column 11 of the expression: Syntax error",
		`{when: '"yes"'}`:                                                  "spec.when: the expression gives string, and must give bool",
		`{vertices: [{vid: web, tags: {t: {}}}]}`:                          `spec.vertices[0].vid: column 1 of the expression: undeclared reference to 'web'; a field starts with "object.", and plain text needs quotes`,
		`{vertices: [{vid: item, tags: {t: {}}}]}`:                         "only a vertex or an edge with forEach has an item",
		`{vertices: [{vid: "1", tags: {t: {a: ""}}}]}`:                     "spec.vertices[0].tags.t.a: the expression is empty",
		`{edges: [{type: e, src: "1", dst: "2", forEach: "3"}]}`:           "spec.edges[0].forEach: the expression gives int, and must give list",
		`{edges: [{type: e, src: "1", dst: "2", rank: 1.5}]}`:              "spec.edges[0].rank: the expression gives double",
		`{variables: [{name: a, expression: variables.a}]}`:                "spec.variables[0].expression: column 1 of the expression: there is no such variable",
		`{from: {apiVersion: v1, kind: secret}}`:                           "spec.from: a Secret cannot be a source",
		`{from: {query: 'DELETE VERTEX "a"'}}`:                             "spec.from.query: ",
		`{from: {selector: {matchExpressions: [{key: a, operator: Is}]}}}`: "spec.from.selector: ",
	} {
		mistakes := NewSyncer(nil, parseProjection(t, "p", spec), nil).Mistakes()
		if len(mistakes) != 1 || !strings.Contains(mistakes[0].Error(), want) || !isObjectFault(mistakes[0]) {
			t.Errorf("%s: got %v, want a stall with %q", spec, mistakes, want)
		}
	}
}

func TestEvaluation(t *testing.T) {
	const content = `{"name": "web", "n": 3, "ports": [80, 443, 80], "nested": {"expr": "now()"}, "at": "2024-05-01T10:00:00+02:00"}`
	const costly = `lists.range(100).map(a, lists.range(100).map(b, lists.range(100).map(c, lists.range(100).map(d, d)))).size()`
	property := func(expression string) string {
		return fmt.Sprintf(`{vertices: [{vid: 1, tags: {t: {p: '%s'}}}]}`, expression)
	}
	for _, test := range []struct {
		spec     string
		property graphstore.Type
		want     string
	}{
		{spec: `{when: object.n > 3, vertices: [{vid: object.missing, tags: {t: {}}}]}`, want: "[]"},
		{spec: `{variables: [{name: unused, expression: object.missing}], vertices: [{vid: object.name, tags: {b: {}, a: {}}}]}`, want: `[a "web" b "web"]`},
		{spec: `{edges: [{type: e, forEach: object.ports, when: item < 100, src: object.name, dst: item, rank: object.n}]}`, want: `[e "web"->80@3]`},
		{spec: `{vertices: [{vid: 1, tags: {t: {}}}], warnings: '["no " + object.name]'}`, want: "[t 1] no web"},
		{property(`object.?missing`), graphstore.TypeString, "[t 1]"},
		{property(`object.?name`), graphstore.TypeString, `[t 1 = "web"]`},
		{property(`null`), graphstore.TypeString, "[t 1 = " + graphstore.Null{}.String() + "]"},
		{property(`object.n`), graphstore.TypeDouble, "[t 1 = 3.0]"},
		{property(`quantity("1Ki").asInteger()`), graphstore.TypeInt64, "[t 1 = 1024]"},
		{property(`timestamp(object.at)`), graphstore.TypeDateTime, "[t 1 = 2024-05-01T08:00:00"},
		{property(`duration("90m")`), graphstore.TypeDuration, "T5400"},
		{spec: property(`object.nested`), want: "spec.vertices[0].tags.t.p: no property can hold a value of type map"},
		{spec: property(`[object.nested]`), want: "in the list: no property can hold a value of type map"},
		{spec: property(`1.0 / 0.0`), want: "no property can hold +Inf"},
		{spec: property(costly), want: "spec.vertices[0].tags.t.p: the expression costs more"},
		{spec: `{variables: [{name: v, expression: '` + costly + `'}], when: variables.v > 0}`, want: "spec.variables[0].expression: the expression costs more"},
		{spec: `{variables: [{name: v, expression: object.missing}], when: variables.v}`, want: "spec.variables[0].expression: no such key: missing; add the field"},
		{spec: `{when: object.name}`, want: "spec.when: the expression gives string, and must give bool"},
		{spec: `{vertices: [{vid: object.ports, tags: {t: {}}}]}`, want: "spec.vertices[0].vid: the expression gives list"},
		{spec: `{vertices: [{forEach: lists.range(5001), vid: item, tags: {t: {}}}]}`, want: "more than 5000 records"},
	} {
		p, mistakes := compile(&parseProjection(t, "p", test.spec).Spec)
		if len(mistakes) > 0 {
			t.Fatalf("%s: %v", test.spec, mistakes)
		}
		y, err := p.evaluate(t.Context(), []byte(content))
		var records []string
		for _, item := range y.items {
			records = append(records, item.Key.String())
			if source := item.Values["p"]; source != nil {
				records = append(records, "=", must.Get(source(graphstore.Property{Name: "p", Type: test.property})).String())
			}
		}
		got := strings.TrimSpace(fmt.Sprint(records) + " " + strings.Join(y.warnings, " "))
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, test.want) || test.want == "[]" && err != nil {
			t.Errorf("%s:\ngot  %s\nwant %s", test.spec, got, test.want)
		}
	}
}

func TestCycle(t *testing.T) {
	reader := func(name, reads, writes string) *v1alpha1.Projection {
		return parseProjection(t, name, fmt.Sprintf(`{from: {query: "MATCH (a:t)-[%s]->(:t) RETURN id(a) AS a"}, edges: [{type: %q, src: object.a, dst: object.a}]}`, reads, writes))
	}
	elsewhere := reader("elsewhere", ":z", "x")
	elsewhere.Spec.Space = "another"
	all := []*v1alpha1.Projection{reader("a", ":x", "y"), reader("b", ":y", "z"), elsewhere}
	for _, test := range []struct {
		p    *v1alpha1.Projection
		want string
	}{
		{reader("c", ":z", "w"), "<nil>"},
		{reader("c", ":w", "w"), "the query reads the edge type w, which c writes"},
		{reader("c", "", "w"), "the query reads the edge type w, which c writes"},
		{reader("c", ":z", "x"), "the query reads the edge type z from Projection/b, which reads the edge type y from Projection/a, which reads the edge type x, which c writes"},
		{all[0], "<nil>"},
	} {
		if got := fmt.Sprint(Cycle(test.p, all)); !strings.Contains(got, test.want) {
			t.Errorf("got %s, want %s", got, test.want)
		}
	}
}
