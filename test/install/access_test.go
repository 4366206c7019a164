package install

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/resource"
)

func manifest(kind, metadata, spec string) string {
	return fmt.Sprintf("---\napiVersion: graph.asterism.dev/v1alpha1\nkind: %s\nmetadata: {%s}\nspec: {%s}\n", kind, metadata, spec)
}

// ask runs the plugin as a user in a namespace, and returns what it prints, in its error if it fails.
func (n node) ask(user, namespace string, args ...string) (string, error) {
	return output(n.pluginCommand(append([]string{"--as", user, "-n", namespace}, args...)...))
}

// awaitRight waits until a user may do something, as in `kubectl auth can-i`.
func (n node) awaitRight(user, namespace, right string) {
	must.Eventually(n.t, func() error { return n.pipe("", "--as=%s -n %s auth can-i %s", user, namespace, right) })
}

// lease creates a namespace in which a user has every right that a RoleBinding can give.
func (n node) lease(namespace, user string) {
	n.kubectl("create namespace %s", namespace)
	n.kubectl("-n %s create rolebinding owner --clusterrole=cluster-admin --user=%s", namespace, user)
	n.kubectl("-n %s create rolebinding more --clusterrole=asterism-cluster-admin --user=%s", namespace, user)
	n.awaitRight(user, namespace, "create queries.query.asterism.dev")
}

func (n node) checkReplacedNamespace() {
	const create = `CREATE SPACE hr (vid_type = INT64); USE hr; CREATE TAG pay(n int); INSERT VERTEX pay(n) VALUES 1:(90210)`
	const read = `USE hr; FETCH PROP ON pay 1 YIELD pay.n`
	expect := func(want, user, namespace string, args ...string) {
		n.t.Helper()
		if out, err := n.ask(user, namespace, args...); !strings.Contains(fmt.Sprint(out, "|", err), want) {
			n.t.Errorf("%s in %s, %v: got %s, %v; want %q", user, namespace, args, out, err, want)
		}
	}
	const succeeds = "|<nil>"
	n.kubectl("create clusterrolebinding operator --clusterrole=asterism-cluster-admin --user=operator")
	revisions := map[string]string{}
	for _, namespace := range []string{"adopted", "purged", "emptied", "abandoned"} {
		n.lease(namespace, "first")
		var reply struct{ Revision int64 }
		must.Succeed(n.t, json.Unmarshal([]byte(must.Get(n.ask("first", namespace, "-o", "json", create))), &reply))
		revisions[namespace] = strconv.FormatInt(reply.Revision, 10)
	}
	expect(succeeds, "first", "emptied", "DROP SPACE hr")
	expect("belongs to the namespace that has the name now", "operator", "purged", "namespace", "purge", "purged")
	expect("nothing to adopt", "operator", "adopted", "namespace", "adopt", "adopted")
	n.kubectl("delete namespace adopted purged emptied abandoned --timeout=%s", patience)

	for _, namespace := range []string{"adopted", "purged"} {
		n.lease(namespace, "second")
		expect("NamespaceReplaced", "second", namespace, read)
		expect("NamespaceReplaced", "second", namespace, "backup", "-f", "-")
		expect("ClusterRoleBinding", "second", namespace, "namespace", "adopt", namespace)
		expect("ClusterRoleBinding", "second", namespace, "namespace", "purge", namespace)
		must.Succeed(n.t, n.pipe(manifest("GraphSpace", "name: hr", "vidType: INT64")+manifest("Rule", "name: peek", `space: hr, query: "MATCH (v) RETURN v"`),
			"--as=second -n %s create -f -", namespace))
		n.kubectl(`-n %s wait graphspace/hr rule/peek --for=jsonpath={.status.conditions[?(@.type=="Ready")].reason}=NamespaceReplaced --timeout=%s`, namespace, patience)
	}
	expect(succeeds, "operator", "adopted", "namespace", "adopt", "adopted")
	expect("90210", "second", "adopted", read)
	expect("90210", "second", "adopted", "--at-revision", revisions["adopted"], read)
	expect(succeeds, "operator", "purged", "namespace", "purge", "purged")
	n.kubectl("-n adopted wait graphspace/hr --for=condition=Ready --timeout=%s", patience)
	n.kubectl("-n adopted wait rule/peek --for=condition=Violated --timeout=%s", patience)
	n.kubectl("-n purged wait graphspace/hr rule/peek --for=condition=Ready --timeout=%s", patience)
	expect(`no tag`, "second", "purged", read)

	expect("create it first", "operator", "abandoned", "namespace", "adopt", "abandoned")
	expect(succeeds, "operator", "abandoned", "namespace", "purge", "abandoned")
	n.lease("abandoned", "second")
	n.lease("emptied", "second")
	for _, namespace := range []string{"purged", "emptied", "abandoned"} {
		expect("history of this namespace begins", "second", namespace, "--at-revision", revisions[namespace], read)
		expect(succeeds, "second", namespace, "CREATE SPACE fresh (vid_type = INT64)")
	}
}

func (n node) checkAggregation() {
	const namespace = "aggregated"
	n.kubectl("create namespace %s", namespace)
	for _, role := range []string{"admin", "edit", "view"} {
		n.kubectl("-n %s create rolebinding %s --clusterrole=%[2]s --user=%[2]s", namespace, role)
	}
	for _, role := range []string{"guest", "user", "dba", "admin", "resource-viewer", "resource-editor"} {
		must.Eventually(n.t, func() error {
			return n.pipe("", "--as=admin -n %s create rolebinding asterism-%s --clusterrole=asterism-%[2]s --user=colleague", namespace, role)
		})
	}
	n.expectRefusal("not currently held", "", "--as=admin -n %s create rolebinding more --clusterrole=asterism-cluster-admin --user=admin", namespace)

	must.Succeed(n.t, n.pipe(manifest("GraphSpace", "name: g", "vidType: INT64"), "--as=edit -n %s create -f -", namespace))
	n.kubectl("--as=view -n %s wait graphspace/g --for=condition=Ready --timeout=%s", namespace, patience)
	must.Get(n.ask("edit", namespace, "--space=g", "CREATE TAG t(); INSERT VERTEX t() VALUES 1:()"))
	must.Get(n.ask("view", namespace, "--space=g", "MATCH (v) RETURN v"))
	n.expectRefusal("forbidden", "", "--as=view -n %s delete graphspace g", namespace)
	if _, err := n.ask("view", namespace, "--space=g", "DELETE VERTEX 1"); err == nil {
		n.t.Error("view can write")
	}
}

// scratchRole may create any definition, and change or delete only those called scratch.
const scratchRole = `
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: scratch}
rules:
  - {apiGroups: [graph.asterism.dev], resources: [graphspaces, tags, edgetypes], verbs: [create, get, list, watch]}
  - {apiGroups: [graph.asterism.dev], resources: [graphspaces, tags, edgetypes], verbs: [patch, delete], resourceNames: [scratch]}
`

func (n node) checkDefinitionNames() {
	const namespace, refusal = "names", "you may not"
	n.kubectl("create namespace %s", namespace)
	n.plugin("-n", namespace, `CREATE SPACE hr (vid_type = INT64); USE hr; CREATE TAG pay(n int); CREATE EDGE reports(n int); INSERT VERTEX pay(n) VALUES 1:(5)`)
	must.Succeed(n.t, n.pipe(scratchRole, "-n %s create -f -", namespace))
	n.kubectl("-n %s create rolebinding intern --role=scratch --user=intern", namespace)
	n.kubectl("-n %s create rolebinding editor --clusterrole=asterism-resource-editor --user=editor", namespace)
	n.awaitRight("editor", namespace, "create tags")
	const intern, editor = "--as=intern -n " + namespace, "--as=editor -n " + namespace
	const owned = ", ownerReferences: [{apiVersion: v1, kind: ConfigMap, name: gone, uid: gone}]"

	for _, d := range []struct{ kind, name, spec string }{
		{"GraphSpace", "hr", "vidType: INT64"},
		{"Tag", "pay", `space: hr, properties: [{name: "n", type: int}]`},
		{"EdgeType", "reports", `space: hr, properties: [{name: "n", type: int}]`},
	} {
		alias := d.spec + ", name: " + d.name
		n.expectRefusal(refusal, manifest(d.kind, "name: scratch", alias+", deletionPolicy: Delete"), intern+" create -f -")
		n.expectRefusal(refusal, manifest(d.kind, "name: "+d.name+owned, d.spec+", deletionPolicy: Delete"), intern+" create -f -")
		if d.kind != "GraphSpace" {
			n.expectRefusal(refusal, manifest(d.kind, "name: scratch", `space: hr, dropProperties: ["n"], name: `+d.name), intern+" create -f -")
		}

		// Adopting is allowed, and so is letting go again.
		must.Succeed(n.t, n.pipe(manifest(d.kind, "name: scratch", alias), intern+" create -f -"))
		n.kubectl(intern+" wait %s/scratch --for=condition=Ready --timeout=%s", d.kind, patience)
		n.expectRefusal(refusal, "", intern+` patch %s scratch --type=merge -p {"spec":{"deletionPolicy":"Delete"}}`, d.kind)
		n.expectRefusal(refusal, "", intern+" delete %s scratch", d.kind)
		n.kubectl(intern+` patch %s scratch --type=merge -p {"spec":{"deletionPolicy":"Retain"}}`, d.kind)
		n.kubectl(intern+" delete %s scratch --timeout=%s", d.kind, patience)
	}
	n.plugin("-n", namespace, "USE hr; DESCRIBE TAG pay; DESCRIBE EDGE reports")

	// Those with the right notice nothing, and nor does the manager.
	must.Succeed(n.t, n.pipe(manifest("GraphSpace", "name: scratch", "vidType: INT64, deletionPolicy: Delete"), intern+" create -f -"))
	rightful := manifest("GraphSpace", "name: people", "name: hr, vidType: INT64, deletionPolicy: Delete") +
		manifest("Tag", "name: salary", `space: hr, name: pay, dropProperties: ["n"], deletionPolicy: Delete`)
	must.Succeed(n.t, n.pipe(rightful, editor+" create -f -"))
	n.kubectl(editor+" wait graph --all --for=condition=Ready --timeout=%s", patience)
	n.kubectl(intern + " delete graphspace scratch --wait=false")
	n.kubectl(editor+" delete graph --all --timeout=%s", patience)
	if out := must.Get(n.ask("editor", namespace, "--as-group=system:masters", "-o", "csv", "SHOW SPACES")); len(strings.Fields(out)) != 1 {
		n.t.Errorf("these spaces are left: %s", out)
	}
}

// checkSize takes the largest Subgraph that is admitted through its whole life.
func (n node) checkSize() {
	const namespace = "sizes"
	n.kubectl("create namespace %s", namespace)
	// JSON spells the second with six bytes, and the third with two.
	for filler, width := range map[string]int{"x": 1, "<": 6, "é": 2} {
		padded := func(kib int) string {
			return manifest("Subgraph", "name: s", `space: g, edges: [{type: e, src: 1, dst: 2, properties: {p: "`+strings.Repeat(filler, kib<<10/width)+`", q: null, r: 1.5}}]`)
		}
		const limit = resource.MaxObjectBytes >> 10
		n.expectRefusal("split it up", padded(limit+1), "-n %s create -f -", namespace)
		must.Succeed(n.t, n.pipe(padded(limit-2), "-n %s create -f -", namespace))
		n.kubectl(`-n %s wait subgraph/s --for=jsonpath={.status.conditions[?(@.type=="Ready")].reason}=SpaceNotFound --timeout=%s`, namespace, patience)
		n.expectRefusal("split it up", "", "-n %s annotate subgraph s note=%s", namespace, strings.Repeat("x", 8<<10))
		n.kubectl("-n %s delete subgraph s --timeout=%s", namespace, patience)
	}
}
