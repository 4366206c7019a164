package graphstore

import (
	"fmt"
	"io"
	"testing"

	"github.com/asterism-graph/asterism/internal/must"
)

func TestWhoMayHaveANamespace(t *testing.T) {
	first, second, foreign := Tenant{"here", "1"}, Tenant{"here", "2"}, Tenant{"there", "1"}
	gone, unknown := Tenant{Cluster: "here"}, Tenant{}
	r := emptyRig(t)
	for i, test := range []struct {
		name       string
		before     []Tenant
		isLeftOver bool
		next       Tenant
		want       Reason
		// isNewborn says that the history of the earlier tenants is hidden.
		isNewborn bool
	}{
		{"the same", []Tenant{first}, true, first, "", false},
		{"never recorded", nil, true, first, "", false},
		{"never recorded, and empty", nil, false, first, "", true},
		{"replaced", []Tenant{first}, true, second, NamespaceReplaced, false},
		{"replaced after a gap", []Tenant{first, gone}, true, second, NamespaceReplaced, false},
		{"replaced, with nothing left", []Tenant{first, gone}, false, second, "", true},
		{"wrongly thought gone", []Tenant{first, gone}, true, first, "", false},
		{"another cluster", []Tenant{first, gone}, true, foreign, "", false},
		{"unknown, and never recorded", nil, true, unknown, "", false},
		{"unknown", []Tenant{first}, true, unknown, NamespaceReplaced, false},
	} {
		ref := SpaceRef{fmt.Sprint("namespace", i), "g"}
		created := must.Get(r.CreateSpace(r.ctx, ref, SpaceDefinition{VIDType: TypeInt64}))
		for _, tenant := range test.before {
			must.Get(r.BindNamespace(r.ctx, ref.Namespace, tenant))
		}
		if !test.isLeftOver {
			must.Get(r.DropSpace(r.ctx, ref))
		}
		since, err := r.BindNamespace(r.ctx, ref.Namespace, test.next)
		if ReasonOf(err) != test.want || since > created != test.isNewborn {
			t.Errorf("%s: got revision %d and %v, for a space of revision %d", test.name, since, err, created)
		}
	}
}

func TestAPurgeTakesOneNamespaceWhole(t *testing.T) {
	r := emptyRig(t)
	const spaces = purgeBatch + 5
	for _, namespace := range []string{"team", "team-b"} {
		for i := range spaces {
			name := fmt.Sprint("g", i)
			must.Get(r.ApplySpace(r.ctx, Version{Owner: Owner{namespace, "GraphSpace", name}}, name, SpaceDefinition{VIDType: TypeInt64}))
		}
		must.Get(r.BindNamespace(r.ctx, namespace, Tenant{"here", "1"}))
	}
	if _, err := r.PurgeNamespace(r.ctx, "team"); ReasonOf(err) != InvalidValue {
		t.Fatalf("purging under a live tenant: %v", err)
	}
	must.Get(r.BindNamespace(r.ctx, "team", Tenant{Cluster: "here"}))
	if purged := must.Get(r.PurgeNamespace(r.ctx, "team")); purged != spaces {
		t.Errorf("purged %d spaces, want %d", purged, spaces)
	}
	must.Get(r.BindNamespace(r.ctx, "team", Tenant{"here", "2"})) // so no receipt is left either
	snapshot := must.Get(r.Snapshot(r.ctx))
	if left := must.Get(snapshot.Namespaces(r.ctx)); fmt.Sprint(left) != "[team-b]" || len(must.Get(snapshot.Spaces(r.ctx, "team-b"))) != spaces {
		t.Errorf("these namespaces have spaces: %v", left)
	}
}

func TestABackupNamesNoResourceOfThePreviousTenant(t *testing.T) {
	r := newRig(t, "edge e: n int")
	r.ok(nil, r.Release(r.ctx, r.declare("confidential", ekey("e", "a", "b")).Version, ""))
	for namespace, want := range map[string]int{r.ref.Namespace: 0, "": 1} {
		if info := must.Get(r.Backup(r.ctx, io.Discard, namespace)); info.Receipts != want {
			t.Errorf("the backup of %q has %d receipts, want %d", namespace, info.Receipts, want)
		}
	}
}
