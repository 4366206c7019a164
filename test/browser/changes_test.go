//go:build browser

package browser

import (
	"os"
	"testing"

	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

// billing has no owner, and depends on something that does not exist.
const billing = `apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata: {name: billing}
spec:
  space: catalog
  vertices: [{vid: billing, tags: {service: {}}}]
  edges: [{type: depends_on, src: billing, dst: invoices-db}]
`

func TestItFollowsFilesAndAViolationLeadsToItsVertex(t *testing.T) {
	dir := copyOfSamples(t)
	p := explore(t, "--manifests", dir)
	p.expectDrawn(everything...)

	file := writeFile(t, dir, "billing.yaml", billing)
	p.expectDrawn(append([]string{"billing", "invoices-db"}, everything...)...)
	p.expect(".node:has(rect[stroke-dasharray]) .name", "invoices-db")
	p.expectIn(".legend", "no such vertex")
	p.expect(".node:has(.flag) .name", "billing")
	p.click("#rules a", "billing has no owner")
	p.expectDrawn("billing", "invoices-db")
	p.expectIn("#details", "services-have-owners: billing has no owner", file+":6")

	writeFile(t, dir, "billing.yaml", billing+"  colour: red\n")
	p.expectIn("#banners", "The files have an error", file+":8")
	p.expectDrawn("billing", "invoices-db")

	must.Succeed(t, os.Remove(file))
	p.expect("#banners .banner")
	p.expectIn("#details", "There is no such vertex.")
	p.expectIn("#rules", "✓ services-have-owners")
}

func TestItSaysWhenAStoreHasChanged(t *testing.T) {
	server := must.Get(proc.StartEtcd(t.Context(), t.TempDir(), 1, etcd.Flags{}))
	t.Cleanup(server.Kill)
	store := []string{"--etcd-endpoints", server.Members[0].URL}
	p := explore(t, store...)
	p.expectIn("#message", "has no graph space yet")

	output(t, `CREATE SPACE numbers(vid_type = INT64); USE numbers; CREATE TAG n(); INSERT VERTEX n() VALUES -1:()`, store...)
	// The page may have caught the script halfway, so it starts afresh.
	p.expectIn("#space", "numbers")
	p = open(t, evaluate[string](p, "location.href"))
	p.expectDrawn("-1")
	p.expectIn("#contents", "n 1")
	p.expect("#banners .banner")

	output(t, `USE numbers; INSERT VERTEX n() VALUES 9007199254740993:()`, store...)
	p.expectIn("#banners", "The graph has changed.")
	p.expectDrawn("-1")
	p.click("#banners button", "Refresh")
	p.pick("9007199254740993")
	p.expect("#details h3", "n")
	p.expect("#banners .banner")
}

func TestItSaysWhichEntitiesAreLeftOut(t *testing.T) {
	const group = "---\napiVersion: backstage.io/v1alpha1\nkind: Group\nmetadata: "
	dir := t.TempDir()
	file := writeFile(t, dir, "org.yaml", group+"{name: retail}\n"+group+"{title: Finance}\n")
	p := explore(t, "--recipe", "backstage", "--manifests", dir)
	p.expectDrawn("retail")
	p.expectIn("#banners", file+":6", "has no metadata.name")

	writeFile(t, dir, "org.yaml", group+"{name: retail}\n"+group+"{name: finance}\n")
	p.expectDrawn("retail", "finance")
	p.expect("#banners .banner")
}
