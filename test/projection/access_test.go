package projection_test

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	eventsv1 "k8s.io/api/events/v1"
	"k8s.io/client-go/discovery"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/must"
)

// expectNoMention checks all that the tenant can read of its Projections.
func (n tenant) expectNoMention(text string) {
	n.Helper()
	for _, list := range []client.ObjectList{&v1alpha1.ProjectionList{}, &eventsv1.EventList{}} {
		must.Succeed(n, api.List(n.Context(), list, client.InNamespace(n.namespace)))
		if all := string(must.Get(json.Marshal(list))); strings.Contains(all, text) {
			n.Errorf("%q shows in %s", text, all)
		}
	}
}

func TestATenantSeesOnlyWhatItsReaderMay(t *testing.T) {
	t.Parallel()
	n, other := newTenant(t), newTenant(t)
	// The other tenant watches the same source, and its object fails with an error that names it.
	other.apply(item("confidential", "large"), item("open", 1), items("items"))
	other.awaitProjection("items", "ObjectsFailed")

	n.apply(items("theirs", "kind: ConfigMap", "kind: ConfigMap, namespace: "+other.namespace),
		items("all", "kind: ConfigMap", `kind: ConfigMap, namespace: "*"`),
		items("pods", "kind: ConfigMap", "kind: Pod"),
		items("impostor", "space: g", "space: g, serviceAccountName: default"))
	for _, name := range []string{"theirs", "all", "pods"} {
		if message := n.await(&v1alpha1.Projection{}, name, "SourceForbidden"); !strings.Contains(message, n.namespace+":asterism-reader") {
			t.Errorf("%s says %q", name, message)
		}
	}
	if message := n.await(&v1alpha1.Projection{}, "impostor", "SourceForbidden"); !strings.Contains(message, "use the account asterism-reader") {
		t.Errorf("impostor says %q", message)
	}
	n.expectGraph()
	n.expectNoMention("confidential")

	other.apply(strings.NewReplacer("metadata: {name: reader}", "metadata: {name: guest}", "name: asterism-reader", "name: asterism-reader, namespace: "+n.namespace).Replace(readerBinding))
	n.awaitGraph("item open [1]")
}

func TestTakingTheRightAwayStopsTheFlow(t *testing.T) {
	t.Parallel()
	n := newTenant(t)
	n.apply(item("a", 1), item("b", 1), items("items"))
	n.awaitProjection("items", "Applied")
	n.delete(readerBinding)
	must.Await(t, "the API server knows", func() bool {
		return plane.Kubectl(t.Context(), "auth", "can-i", "list", "configmaps", "-n", n.namespace, "--as=system:serviceaccount:"+n.namespace+":asterism-reader").Run() != nil
	})
	// The watch is still open, and brings these.
	n.apply(item("a", 2), item("confidential", "large"), items("latecomer"))
	n.delete(item("b", 1))
	n.awaitProjection("items", "SourceForbidden")
	n.awaitProjection("latecomer", "SourceForbidden")
	n.expectGraph("item a [1]", "item b [1]")
	n.expectNoMention("confidential")

	n.delete(item("confidential", 0))
	n.apply(readerBinding)
	n.awaitGraph("item a [2]")
}

func TestAnAccountThatMayOnlyListFeedsNothing(t *testing.T) {
	t.Parallel()
	n := emptyTenant(t, "g")
	n.apply(`{apiVersion: rbac.authorization.k8s.io/v1, kind: Role, metadata: {name: reader}, rules: [{apiGroups: [""], resources: [configmaps], verbs: [list]}]}`,
		readerBinding, `{kind: GraphSpace, metadata: {name: g}, spec: {vidType: FIXED_STRING(64)}}`, itemTag, item("a", 1))
	n.await(&v1alpha1.Tag{}, "item", "Inserted")
	n.apply(items("items"))
	if message := n.await(&v1alpha1.Projection{}, "items", "SourceForbidden"); !strings.Contains(message, "cannot watch") {
		t.Errorf("it says %q", message)
	}
	n.expectGraph()
}

func TestTheAPIServerRefusesAWrongSource(t *testing.T) {
	t.Parallel()
	n := emptyTenant(t, "g")
	for from, want := range map[string]string{
		"apiVersion: v1, kind: Secret":                 "Secrets cannot be a source",
		"apiVersion: v1, kind: SECRET":                 "Secrets cannot be a source",
		"apiVersion: /v1, kind: Secret":                "should match",
		"kind: ConfigMap":                              "give apiVersion and kind",
		"query: YIELD 1, namespace: other":             "a query alone",
		"query: YIELD 1, apiVersion: v1, kind: Secret": "a query alone",
	} {
		if err := apply(t.Context(), n.namespace, items("p", "apiVersion: v1, kind: ConfigMap", from)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", from, err, want)
		}
	}
}

func TestProjectionsWithOneSourceAndAccountShareAWatch(t *testing.T) {
	t.Parallel()
	n := newTenant(t)
	awaitWatches := func(count int) {
		t.Helper()
		gauge := regexp.MustCompile(`apiserver_longrunning_requests\{.*resource="podtemplates",scope="namespace".*verb="WATCH".*\} (\d+)`)
		must.Await(t, fmt.Sprint("the API server has ", count, " watches"), func() bool {
			metrics := must.Get(must.Get(discovery.NewDiscoveryClientForConfig(plane.Config)).RESTClient().Get().AbsPath("/metrics").DoRaw(t.Context()))
			match := gauge.FindSubmatch(metrics)
			return match != nil && string(match[1]) == fmt.Sprint(count)
		})
	}
	n.apply(`{apiVersion: rbac.authorization.k8s.io/v1, kind: Role, metadata: {name: reader}, rules: [{apiGroups: [""], resources: [podtemplates], verbs: [list, watch]}]}`)
	names := []string{"one", "two", "three"}
	for _, name := range names {
		n.apply(items(name, "ConfigMap", "PodTemplate"))
		n.awaitProjection(name, "Applied")
	}
	awaitWatches(1)
	for _, name := range names {
		n.delete(items(name))
	}
	awaitWatches(0)
}
