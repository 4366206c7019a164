package projection_test

import (
	"fmt"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/must"
)

func TestItFollowsObjectsAsTheyComeChangeAndGo(t *testing.T) {
	t.Parallel()
	n := newTenant(t)
	n.apply(item("a", 1), items("items"))
	n.awaitProjection("items", "Applied")
	n.expectGraph("item a [1]")
	n.apply(item("a", 2), item("b.one", 3), item("b.two", 3))
	n.awaitGraph("item a [2]", "item b [3]")
	n.delete(item("b.one", 3), item("a", 2))
	n.awaitGraph("item b [3]")

	n.execute(`UPDATE VERTEX ON item "b" SET size = 9`)
	n.awaitGraph("item b [3]")

	n.delete(itemTag)
	if message := n.await(&v1alpha1.Tag{}, "item", "InUse"); !strings.Contains(message, "Projection/items") {
		t.Errorf("the Tag says %q", message)
	}
	n.delete(items("items"))
	n.awaitGone(&v1alpha1.Tag{}, "item")
	n.expectGraph()
}

func TestAChangeThatAltersNothingWritesNothing(t *testing.T) {
	n := newTenant(t)
	n.apply(item("a", 1), item("b", 1), items("items"))
	version := n.awaitProjection("items", "Applied").ResourceVersion
	before := revision(t)
	for i := range 5 {
		n.apply(strings.Replace(item("a", 1), " data: {", fmt.Sprintf(" data: {note: v%d, ", i), 1))
	}
	n.apply(item("b", 2))
	n.awaitGraph("item a [1]", "item b [2]")
	if writes := revision(t) - before; writes != 1 || n.awaitProjection("items", "Applied").ResourceVersion != version {
		t.Errorf("%d writes to the store, want 1 and none to the status", writes)
	}
}

func TestOneBadObjectFailsAlone(t *testing.T) {
	t.Parallel()
	n := newTenant(t)
	costly := "object.data.size == \"costly\" ? lists.range(99).map(a, lists.range(99).map(b, lists.range(99).map(c, lists.range(99)))).size() : int(object.data.size)"
	n.apply(item("a", 1), item("b", 1), item("c", 1), items("items", "int(object.data.size)", costly))
	n.awaitGraph("item a [1]", "item b [1]", "item c [1]")
	n.apply(item("a", "costly"), item("b", "large"), item("c", 2))
	n.awaitGraph("item a [1]", "item b [1]", "item c [2]")
	must.Await(t, "the metrics have the failures", func() bool {
		return strings.Contains(managerMetrics(t), `asterism_projection_failed_objects{namespace="`+n.namespace+`",projection="items"} 2`)
	})
	status := n.awaitProjection("items", "ObjectsFailed").Status
	if first := status.Failures[0]; status.Objects != 3 || status.Failed != 2 || first.Object != n.namespace+"/a" || !strings.Contains(first.Message, "costs more") {
		t.Errorf("the status is %+v", status)
	}
	table := string(must.Get(plane.Kubectl(t.Context(), "get", "projections", "-n", n.namespace).Output()))
	if want := "NAME SPACE FROM OBJECTS FAILED READY RESULT AGE items g ConfigMap 3 2 False ObjectsFailed"; !strings.HasPrefix(strings.Join(strings.Fields(table), " "), want) {
		t.Errorf("kubectl prints\n%s", table)
	}
	n.apply(item("a", 3))
	n.delete(item("b", 0))
	n.awaitProjection("items", "Applied")
	n.expectGraph("item a [3]", "item c [2]")
}

func TestEdits(t *testing.T) {
	t.Parallel()
	n := newTenant(t)
	n.apply(item("a", 1), strings.Replace(item("b", 2), "name: b", "name: b, labels: {keep: it}", 1), items("items"))
	n.awaitGraph("item a [1]", "item b [2]")
	n.apply(items("items", "int(object.data.size)", "int(object.data.size"))
	n.awaitProjection("items", "InvalidExpression")
	n.execute(`DELETE VERTEX "a"`)
	n.awaitGraph("item a [1]", "item b [2]")
	n.apply(items("items", "item:", "thing:"))
	n.awaitProjection("items", "SchemaNotFound")
	n.expectGraph("item a [1]", "item b [2]")
	n.apply(items("items", "int(object.data.size)", "10 * int(object.data.size)", "kind: ConfigMap", "kind: ConfigMap, selector: {matchLabels: {keep: it}}"))
	n.awaitProjection("items", "Applied")
	n.expectGraph("item b [20]")
}

func TestAVertexThatConflictsWithAnObject(t *testing.T) {
	t.Parallel()
	n := newTenant(t)
	n.apply(item("a", 1), items("items"))
	n.awaitProjection("items", "Applied")
	const vertex = `{kind: Vertex, metadata: {name: a}, spec: {space: g, vid: a, tags: {item: {size: 7}}}}`
	n.apply(vertex)
	if conflicts := n.awaitProjection("items", "Superseded").Status.Conflicts; len(conflicts) != 1 || conflicts[0].With != "Vertex/a" {
		t.Errorf("the conflicts are %v", conflicts)
	}
	n.expectGraph("item a [7]")
	n.apply(item("a", 2))
	n.awaitProjection("items", "Applied")
	if message := n.await(&v1alpha1.Vertex{}, "a", "Superseded"); !strings.Contains(message, "Projection/items/"+n.namespace+"/a") {
		t.Errorf("the Vertex says %q", message)
	}
	n.delete(item("a", 2))
	n.awaitGraph("item a [7]")
}

func TestDependsOn(t *testing.T) {
	t.Parallel()
	n := newTenant(t)
	n.apply(item("a", 1), items("items", "space: g", "space: g, dependsOn: [{kind: Vertex, name: first}]"),
		`{kind: Vertex, metadata: {name: last}, spec: {space: g, vid: a, upsert: {tag: item, set: [size = size + 10]}, dependsOn: [{kind: Projection, name: items}]}}`)
	n.awaitProjection("items", "DependencyNotReady")
	n.expectGraph()
	n.apply(`{kind: Vertex, metadata: {name: first}, spec: {space: g, vid: z, tags: {item: {size: 0}}}}`)
	n.awaitGraph("item a [11]", "item z [0]")
}

func TestARuleThatDependsOnItIsJudgedThoughAnObjectFails(t *testing.T) {
	t.Parallel()
	n := newTenant(t)
	n.apply(item("a", 1), item("b", "large"), items("items"),
		`{kind: Rule, metadata: {name: none}, spec: {space: g, query: LOOKUP ON item YIELD id(vertex) AS item, dependsOn: [{kind: Projection, name: items}]}}`)
	n.await(&v1alpha1.Rule{}, "none", "Violated")
}

func TestQueries(t *testing.T) {
	t.Parallel()
	n := newTenant(t)
	join := func(name, query, edgeType string) string {
		return fmt.Sprintf(`{kind: Projection, metadata: {name: %s}, spec: {space: g, from: {query: '%s'}, edges: [{type: %s, src: object.a, dst: object.b}]}}`, name, query, edgeType)
	}
	twins := join("twins", `MATCH (a:item), (b:item) WHERE a.item.size == b.item.size AND id(a) < id(b) RETURN id(a) AS a, id(b) AS b`, "twin")
	n.apply(twins, join("echoes", `LOOKUP ON twin YIELD dst(edge) AS a, src(edge) AS b`, "echo"), item("a", 1), item("b", 1), items("items"))
	n.awaitGraph("echo b->a@0", "item a [1]", "item b [1]", "twin a->b@0")
	n.apply(item("b", 2))
	n.execute(`INSERT VERTEX item(size) VALUES "c":(2)`)
	after := []string{"echo c->b@0", "item a [1]", "item b [2]", "item c [2]", "twin b->c@0"}
	n.awaitGraph(after...)

	n.apply(join("twins", `LOOKUP ON echo YIELD dst(edge) AS a, "x" AS b`, "twin"))
	n.awaitProjection("twins", "DependencyCycle")
	n.awaitProjection("echoes", "DependencyCycle")
	n.expectGraph(after...)
	n.apply(join("twins", `DELETE VERTEX "a"`, "twin"))
	n.awaitProjection("twins", "InvalidExpression")
	n.awaitProjection("echoes", "Applied")
	n.expectGraph(after...)
}

func TestObjectsThatGoWhileTheManagerIsDown(t *testing.T) {
	n := newTenant(t)
	n.apply(item("a", 1), item("b", 1), items("items"))
	n.awaitProjection("items", "Applied")
	manager.Kill()
	n.delete(item("a", 1), readerBinding)
	n.apply(item("c", 1))
	must.Succeed(t, manager.Start())
	n.awaitProjection("items", "SourceForbidden")
	n.expectGraph("item a [1]", "item b [1]")
	n.apply(readerBinding)
	n.awaitProjection("items", "Applied")
	n.expectGraph("item b [1]", "item c [1]")
}

func TestAKillInTheMiddleOfASync(t *testing.T) {
	const objects = 400
	n := newTenant(t)
	for i := range objects {
		obj := &corev1.ConfigMap{Data: map[string]string{"size": "1"}}
		obj.Namespace, obj.Name = n.namespace, fmt.Sprintf("o%03d", i)
		must.Succeed(t, api.Create(t.Context(), obj))
	}
	// The condition is slow, so that the sync is still under way when its first records show.
	n.apply(items("items", "vertices:", `when: 'lists.range(40).all(a, lists.range(40).all(b, b >= 0))',
  edges: [{type: twin, src: object.metadata.name, dst: object.metadata.name}], vertices:`))
	must.Await(t, "the sync has begun", func() bool {
		records := n.recordsOf(store)
		return len(records) > 0 && strings.HasPrefix(records[0], "item")
	})
	manager.Kill()
	records := n.recordsOf(store)
	t.Logf("killed at %d of %d records", len(records), 2*objects)
	for i, vertex := range records[:len(records)/2] {
		if name := strings.Fields(vertex)[1]; len(records)%2 != 0 || records[len(records)/2+i] != "twin "+name+"->"+name+"@0" {
			t.Fatalf("%s is half written", name)
		}
	}
	must.Succeed(t, api.DeleteAllOf(t.Context(), &corev1.ConfigMap{}, client.InNamespace(n.namespace), client.MatchingFields{"metadata.name": "o000"}))
	must.Succeed(t, manager.Start())
	n.awaitProjection("items", "Applied")
	if records := n.recordsOf(store); len(records) != 2*(objects-1) || records[0] != "item o001 [1]" {
		t.Errorf("the graph has %d records, the first %s", len(records), records[0])
	}
}

func TestACRDThatIsRemovedAndRestored(t *testing.T) {
	t.Parallel()
	n := newTenant(t)
	const definition = `{apiVersion: apiextensions.k8s.io/v1, kind: CustomResourceDefinition, metadata: {name: widgets.example.com},
  spec: {group: example.com, scope: Namespaced, names: {plural: widgets, kind: Widget},
    versions: [{name: v1, served: true, storage: true, schema: {openAPIV3Schema: {type: object, x-kubernetes-preserve-unknown-fields: true}}}]}}`
	asWidget := []string{"apiVersion: v1, kind: ConfigMap", "apiVersion: example.com/v1, kind: Widget"}
	createWidget := func(name string) {
		must.Eventually(t, func() error {
			return apply(t.Context(), n.namespace, strings.NewReplacer(asWidget...).Replace(item(name, 1)))
		})
	}
	n.apply(items("widgets", asWidget...))
	n.awaitProjection("widgets", "KindNotFound")
	n.apply(definition)
	createWidget("a")
	createWidget("b")
	n.awaitGraph("item a [1]", "item b [1]")

	n.delete(definition)
	n.awaitProjection("widgets", "KindNotFound")
	must.Succeed(t, plane.Kubectl(t.Context(), "delete", "crd", "widgets.example.com", "--ignore-not-found").Run()) // which waits
	n.expectGraph("item a [1]", "item b [1]")
	n.apply(definition)
	createWidget("b")
	n.awaitGraph("item b [1]")
}
