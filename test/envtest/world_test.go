package envtest

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// patience is how long a test waits for what should happen at once. It is no measure of speed.
const patience = 2 * time.Minute

// world is one test's namespace. Its space is called g, and resources go by "Kind/name".
type world struct {
	*rig
	t         *testing.T
	namespace string
}

var namespaces atomic.Int32

func (r *rig) namespace(t *testing.T, name string) *world {
	t.Helper()
	w := &world{r, t, name}
	w.must(r.Client.Create(t.Context(), &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: name}}))
	return w
}

// emptyWorld has no resources yet.
func emptyWorld(t *testing.T) *world {
	return shared.namespace(t, fmt.Sprintf("test-%d", namespaces.Add(1)))
}

// newWorld has the schema that most tests share.
func newWorld(t *testing.T) *world { return emptyWorld(t).withSchema() }

func (w *world) withSchema() *world {
	w.t.Helper()
	w.apply("GraphSpace/g", `vidType: FIXED_STRING(16)`)
	w.apply("Tag/host", `properties: [{name: role, type: string}, {name: cores, type: int, default: 2}]`)
	w.apply("Tag/zone", `properties: [{name: region, type: string}]`)
	w.apply("EdgeType/link", `properties: [{name: "n", type: int, default: 0}, {name: label, type: string}]`)
	w.allReady()
	return w
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

// manifest wraps the fields of a spec, given in YAML's flow style, and puts it in space g.
func manifest(id, fields string) string {
	kind, name, _ := strings.Cut(id, "/")
	if kind != v1alpha1.GraphSpaceKind && !strings.Contains(fields, "space:") {
		fields = "space: g, " + fields
	}
	return fmt.Sprintf("apiVersion: graph.asterism.dev/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: {%s}\n", kind, name, fields)
}

func (w *world) apply(id, fields string) {
	w.t.Helper()
	w.must(w.Apply(w.t.Context(), w.namespace, manifest(id, fields)))
}

// settle applies a resource and waits for a reason.
func (w *world) settle(id, fields, reason string) *v1alpha1.Status {
	w.t.Helper()
	w.apply(id, fields)
	return w.await(id, reason)
}

// mustKubectl runs the real kubectl in the namespace.
func (w *world) mustKubectl(stdin string, args ...string) string {
	w.t.Helper()
	cmd := w.cluster.Kubectl(w.t.Context(), append([]string{"-n", w.namespace}, args...)...)
	cmd.Stdin = strings.NewReader(stdin)
	out, err := cmd.CombinedOutput()
	if err != nil {
		w.t.Fatalf("kubectl %v: %v\n%s", args, err, out)
	}
	return string(out)
}

func (w *world) object(id string) v1alpha1.Object {
	kindName, name, _ := strings.Cut(id, "/")
	kind, _ := resource.KindNamed(kindName)
	obj := kind.New()
	obj.SetNamespace(w.namespace)
	obj.SetName(name)
	return obj
}

// get returns a resource, or nil. Every status that a test looks at must obey the rules.
func (w *world) get(id string) v1alpha1.Object {
	w.t.Helper()
	obj := w.object(id)
	err := w.Client.Get(w.t.Context(), client.ObjectKeyFromObject(obj), obj)
	if apierrors.IsNotFound(err) {
		return nil
	}
	w.must(err)
	if err := checkStatusRules(obj); err != nil {
		w.t.Fatalf("%s: %v: %+v", id, err, *obj.GetStatus())
	}
	return obj
}

// eventually waits until check has no more complaint.
func (w *world) eventually(check func() string) {
	w.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(10 * time.Millisecond) {
		complaint := check()
		if complaint == "" {
			return
		}
		if time.Now().After(deadline) {
			w.t.Fatal(complaint)
		}
	}
}

// awaitStatus waits for a status of the current generation that ok accepts.
func (w *world) awaitStatus(id, want string, ok func(*v1alpha1.Status) bool) (status *v1alpha1.Status) {
	w.t.Helper()
	w.eventually(func() string {
		obj := w.get(id)
		if obj == nil {
			return id + " does not exist"
		}
		if status = obj.GetStatus(); status.ObservedGeneration != obj.GetGeneration() || !ok(status) {
			return fmt.Sprintf("%s: want %s, have %+v", id, want, *status)
		}
		return ""
	})
	return status
}

func (w *world) await(id, reason string) *v1alpha1.Status {
	w.t.Helper()
	return w.awaitStatus(id, reason, func(s *v1alpha1.Status) bool { return ready(s).Reason == reason })
}

func ready(s *v1alpha1.Status) *metav1.Condition {
	return meta.FindStatusCondition(s.Conditions, v1alpha1.ReadyCondition)
}

func (w *world) allReady() {
	w.t.Helper()
	w.eventually(func() string {
		if err := w.WaitReady(w.t.Context(), w.namespace); err != nil {
			return err.Error()
		}
		return ""
	})
}

func (w *world) startDeleting(id string) {
	w.t.Helper()
	w.must(w.Client.Delete(w.t.Context(), w.object(id)))
}

func (w *world) awaitGone(id string) {
	w.t.Helper()
	w.eventually(func() string {
		if obj := w.get(id); obj != nil {
			return fmt.Sprintf("%s is still there: %+v", id, *obj.GetStatus())
		}
		return ""
	})
}

func (w *world) delete(id string) {
	w.t.Helper()
	w.startDeleting(id)
	w.awaitGone(id)
}

func (w *world) awaitEvent(id, reason string) {
	w.t.Helper()
	w.eventually(func() string {
		var events eventsv1.EventList
		w.must(w.Client.List(w.t.Context(), &events, client.InNamespace(w.namespace)))
		if slices.ContainsFunc(events.Items, func(e eventsv1.Event) bool { return e.Regarding.Kind+"/"+e.Regarding.Name == id && e.Reason == reason }) {
			return ""
		}
		return fmt.Sprintf("no Event %s for %s among %v", reason, id, events.Items)
	})
}

// query returns the sorted rows of an nGQL request as "a, b; c, d", or else its error.
func (w *world) query(text string) string {
	result, err := w.Query(w.t.Context(), w.namespace, "g", text)
	if err != nil {
		return "error: " + err.Error()
	}
	var rows []string
	for _, row := range result.Rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = cell.String()
		}
		rows = append(rows, strings.Join(cells, ", "))
	}
	slices.Sort(rows)
	return strings.Join(rows, "; ")
}

func (w *world) expect(text, want string) {
	w.t.Helper()
	if got := w.query(text); got != want {
		w.t.Fatalf("%s\n got: %s\nwant: %s", text, got, want)
	}
}

func (w *world) expectEventually(text, want string) {
	w.t.Helper()
	w.eventually(func() string {
		if got := w.query(text); got != want {
			return fmt.Sprintf("%s\n got: %s\nwant: %s", text, got, want)
		}
		return ""
	})
}

func (w *world) expectContains(text string, parts ...string) {
	w.t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			w.t.Fatalf("want %q in: %s", part, text)
		}
	}
}

func (w *world) expectYield(status *v1alpha1.Status, want string) {
	w.t.Helper()
	if got := yieldText(status.Yield); got != want {
		w.t.Fatalf("yield is %s, want %s", got, want)
	}
}

func yieldText(yield []v1alpha1.YieldColumn) string {
	var columns []string
	for _, column := range yield {
		columns = append(columns, column.Name+"="+column.Text)
	}
	return strings.Join(columns, " ")
}

func toJSON(v any) string {
	text, _ := json.Marshal(v)
	return string(text)
}

func (w *world) revision() int64 {
	w.t.Helper()
	snapshot, err := w.Store.Snapshot(w.t.Context())
	w.must(err)
	return snapshot.Revision()
}

// changesSince returns what has happened to the records of space g since a revision.
func (w *world) changesSince(revision int64) string {
	w.t.Helper()
	fence := graphstore.SchemaDefinition{Kind: graphstore.Tag, Name: fmt.Sprint("fence", w.revision())}
	space := graphstore.SpaceRef{Namespace: w.namespace, Name: "g"}
	end, err := w.Store.CreateSchema(w.t.Context(), space, fence)
	w.must(err)
	var changes []string
	errFence := errors.New("reached the fence")
	err = w.Store.Watch(w.t.Context(), space, revision, func(e graphstore.Event) error {
		if e.Revision >= end {
			return errFence
		}
		if e.Result != "" {
			changes = append(changes, fmt.Sprint(e.Result, " ", e.Record.Key))
		}
		return nil
	})
	if !errors.Is(err, errFence) {
		w.t.Fatalf("watching from revision %d: %v", revision, err)
	}
	return strings.Join(changes, "; ")
}

// whileDown runs fn with the operator stopped.
func (w *world) whileDown(fn func()) {
	w.t.Helper()
	w.must(w.StopControllers())
	defer func() { w.must(w.StartControllers()) }()
	fn()
}

const (
	allLinks = `LOOKUP ON link YIELD src(edge), dst(edge), link.n`
	allHosts = `LOOKUP ON host YIELD id(vertex), host.role, host.cores`
	// increment is the fields of an Edge that adds one to the link from a to b.
	increment = `type: link, src: a, dst: b, upsert: {set: ["n = n + 1"], yield: ["n"]}`
)
