package recipe_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
	"github.com/asterism-graph/asterism/internal/plugin/recipe"
)

// cook returns the records that a recipe makes of a directory, and checks that the problems are those
// that its files mark with comments such as `# warning: part of the message`.
func cook(t *testing.T, name, dir string) (records []graphstore.Record) {
	t.Helper()
	store := graphstore.New(etcdtest.Start(t), graphstore.Options{})
	t.Cleanup(store.Close)
	set := must.Get(manifest.Load([]string{dir}, manifest.Options{Recipes: []string{name}, RecipesReadAllNamespaces: true}))
	expectMarked(t, dir, must.Get(set.Validate(t.Context(), store)))
	snapshot := must.Get(store.Snapshot(t.Context()))
	space := must.Get(snapshot.Space(t.Context(), graphstore.SpaceRef{Namespace: "default", Name: must.Get(recipe.Space(name))}))
	for _, schema := range space.Schemas {
		must.Succeed(t, snapshot.Scan(t.Context(), schema, nil, func(r graphstore.Record) error {
			records = append(records, r)
			return nil
		}))
	}
	return records
}

var mark = regexp.MustCompile(`# (error|warning): ([^#]*[^#\s])`)

func expectMarked(t *testing.T, dir string, problems []manifest.Problem) {
	t.Helper()
	must.Succeed(t, filepath.WalkDir(dir, func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		for i, line := range strings.Split(string(must.Get(os.ReadFile(file))), "\n") {
			for _, want := range mark.FindAllStringSubmatch(line, -1) {
				prefix := fmt.Sprintf("%s:%d: %s: ", file, i+1, want[1])
				at := slices.IndexFunc(problems, func(p manifest.Problem) bool {
					return strings.HasPrefix(p.String(), prefix) && strings.Contains(p.String(), want[2])
				})
				if at < 0 {
					t.Errorf("missing: %s%s", prefix, want[2])
				} else {
					problems = slices.Delete(problems, at, at+1)
				}
			}
		}
		return nil
	}))
	for _, p := range problems {
		t.Errorf("unexpected: %s", p)
	}
}

// expectKeys compares with lines of `tag vid` and `type src dst`, in which the namespace default is left out.
func expectKeys(t *testing.T, records []graphstore.Record, want string) {
	t.Helper()
	var got []string
	for _, r := range records {
		line := r.Key.Schema + " " + value.Text(r.Key.VID)
		if r.Key.Dst != nil {
			line += " " + value.Text(r.Key.Dst)
		}
		got = append(got, strings.ReplaceAll(line, ":default/", ":"))
	}
	wanted := strings.Split(strings.TrimSpace(strings.ReplaceAll(want, "\t", "")), "\n")
	if diff := cmp.Diff(slices.Sorted(slices.Values(wanted)), slices.Sorted(slices.Values(got))); diff != "" {
		t.Error(diff)
	}
}

func expectProperties(t *testing.T, records []graphstore.Record, vid, want string) {
	t.Helper()
	i := slices.IndexFunc(records, func(r graphstore.Record) bool { return r.Key.Dst == nil && r.Key.VID == graphstore.String(vid) })
	if i < 0 {
		t.Fatalf("there is no vertex %s", vid)
	}
	if got := string(value.JSON(value.Map(records[i].Properties()))); got != want {
		t.Errorf("%s has\n%s, want\n%s", vid, got, want)
	}
}

func TestBackstage(t *testing.T) {
	records := cook(t, "backstage", "testdata/catalog")
	expectKeys(t, records, `
		group group:engineering
		group group:retail
		group group:partners/auditors
		group group:no
		user user:ada
		user user:1984
		member_of user:1984 group:no
		domain domain:commerce
		domain domain:selling
		system system:shop
		system system:after-the-broken-one
		component component:checkout
		component component:cart
		component component:1984
		component component:vague
		api api:orders
		resource resource:orders-db
		child_of group:retail group:engineering
		member_of user:ada group:retail
		member_of user:ada group:partners/auditors
		member_of user:partners/bob group:partners/auditors
		owned_by domain:commerce group:engineering
		owned_by domain:selling user:ada
		owned_by system:shop group:retail
		owned_by system:after-the-broken-one group:retail
		owned_by component:checkout group:retail
		owned_by component:cart group:retail
		owned_by component:vague group:retail
		owned_by api:orders group:retail
		owned_by resource:orders-db group:retail
		part_of domain:selling domain:commerce
		part_of system:shop domain:selling
		part_of component:checkout system:shop
		part_of component:cart component:checkout
		provides_api component:checkout api:orders
		consumes_api component:cart api:orders
		consumes_api component:cart api:partners/tax
		depends_on component:checkout resource:orders-db
		depends_on component:checkout component:cart
		depends_on component:cart component:checkout
		depends_on component:1984 resource:orders-db
		depends_on component:vague resource:orders-db`)
	expectProperties(t, records, "component:default/checkout",
		`{"description":"Takes \"orders\"","lifecycle":"production","name":"Checkout","namespace":"default","tags":["go","2024"],"title":"The till","type":"service"}`)
	expectProperties(t, records, "group:default/no",
		`{"description":null,"lifecycle":null,"name":"no","namespace":"default","tags":["on","1.10"],"title":null,"type":null}`)
	expectProperties(t, records, "component:default/1984",
		`{"description":null,"lifecycle":null,"name":"1984","namespace":"default","tags":[],"title":null,"type":null}`)
}

func TestKubernetes(t *testing.T) {
	records := cook(t, "kubernetes", "testdata/shop")
	expectKeys(t, records, `
		ingress ingress:shop
		service service:web
		service service:api
		service service:back
		service service:idle
		service service:mail
		workload deployment:web
		workload statefulset:api
		workload daemonset:logs
		workload cronjob:report
		serviceaccount serviceaccount:web
		configmap configmap:settings
		configmap configmap:flags
		claim persistentvolumeclaim:data
		image image:busybox:1.36
		image image:shop/web:RC1
		image image:shop/api:2
		routes_to ingress:shop service:web
		routes_to ingress:shop service:api
		selects service:web deployment:web
		selects service:api statefulset:api
		selects service:back statefulset:api
		selects service:back daemonset:logs
		runs deployment:web image:busybox:1.36
		runs deployment:web image:shop/web:RC1
		runs statefulset:api image:shop/api:2
		runs daemonset:logs image:busybox:1.36
		runs cronjob:report image:shop/api:2
		uses deployment:web serviceaccount:web
		uses deployment:web configmap:settings
		uses statefulset:api serviceaccount:default
		uses statefulset:api configmap:settings
		uses statefulset:api configmap:flags
		uses statefulset:api persistentvolumeclaim:data
		uses daemonset:logs configmap:flags
		calls deployment:web service:mail
		calls deployment:web service:api
		calls deployment:web service:billing/ledger
		calls cronjob:report service:api`)
	expectProperties(t, records, "service:default/api", `{"name":"api","namespace":"default","selector":["app=api","tier=back"],"type":"ClusterIP"}`)
	for _, r := range records {
		if text := fmt.Sprint(r.Values); strings.Contains(text, "hunter2") || strings.Contains(text, "debug") {
			t.Errorf("%s stores an environment value or the content of a ConfigMap: %s", r.Key, text)
		}
	}
}

func TestKubernetesAmongTemplatesAndFragments(t *testing.T) {
	expectKeys(t, cook(t, "kubernetes", "testdata/messy"), `
		workload deployment:billing/ledger
		workload deployment:bare
		service service:billing/ledger
		selects service:billing/ledger deployment:billing/ledger
		calls deployment:billing/ledger service:billing/ledger`)
}

func TestUnknownRecipe(t *testing.T) {
	if _, err := recipe.Manifests("backstag"); err == nil || !strings.Contains(err.Error(), `"backstage"`) {
		t.Errorf("got %v, want a suggestion", err)
	}
}
