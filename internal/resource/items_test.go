package resource

import (
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/asterism-graph/asterism/api/v1alpha1"
)

func digestOf(t *testing.T, spec string) string {
	t.Helper()
	var edge v1alpha1.Edge
	if err := yaml.UnmarshalStrict([]byte("{"+spec+"}"), &edge.Spec); err != nil {
		t.Fatal(err)
	}
	items, err := SpecOf(&edge).Items()
	if err != nil {
		t.Fatal(err)
	}
	return items[0].Digest
}

const edge = `space: g, type: e, src: 1, dst: b, `

// Receipts in released stores hold these digests. If one changes, operations run a second time.
func TestDigestsNeverChange(t *testing.T) {
	for spec, want := range map[string]string{
		edge + `properties: {a: 1, b: 1.5, c: text, d: true, e: null, f: {expr: now()}}`: "ugz9KJSTkiISesfXjn272A",
		edge + `rank: -7, ifNotExists: true`:                                             "LDryt2-_AuGOyZ9CZyjY3g",
		edge + `upsert: {set: ["a = a + 1", "b = 2"], when: a > 0, runID: r}`:            "8ij-ldicE5H6JLE8BugRPQ",
		edge + `update: {set: ["a = 1"]}`:                                                "2lgIM6pP43IkZnFe2TWufg",
	} {
		if got := digestOf(t, spec); got != want {
			t.Errorf("%s: got %s, want %s", spec, got, want)
		}
	}
}

func TestDigestFollowsContent(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{edge + `properties: {a: 1, b: 2}`, edge + `rank: 0, properties: {b: 2.0, a: 1}`, true},
		{edge, `space: g, type: e, src: "1", dst: b, properties: {}, deletionPolicy: Retain`, true},
		{edge + `upsert: {set: [a = 1]}`, edge + `upsert: {set: [a = 1], yield: [a]}`, true},
		{edge + `properties: {a: 1}`, edge + `properties: {a: "1"}`, false},
		{edge + `properties: {a: "1"}`, edge + `properties: {a: {expr: "1"}}`, false},
		{edge + `properties: {a: 9007199254740992}`, edge + `properties: {a: 9007199254740993}`, false},
		{edge + `properties: {a: null}`, edge, false},
		{`space: g, type: e, src: ab, dst: c`, `space: g, type: e, src: a, dst: bc`, false},
		{edge + `upsert: {set: [a = 1]}`, edge + `update: {set: [a = 1]}`, false},
		{edge + `upsert: {set: [a = 1], when: a}`, edge + `upsert: {set: [a = 1], runID: a}`, false},
	} {
		if same := digestOf(t, c.a) == digestOf(t, c.b); same != c.same {
			t.Errorf("{%s} and {%s}: same is %t", c.a, c.b, same)
		}
	}
}
