package plugin_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/plugin/manifest"
)

// explorer starts `ui`. call posts to one of its routes as the page does, and stop interrupts it.
func (p plugin) explorer() (call func(route string, request map[string]any) string, stop func()) {
	cmd, _, stdout := p.start("ui", "--no-open", "--listen", "127.0.0.1:0")
	page := must.Get(url.Parse(strings.TrimSpace(must.Get(bufio.NewReader(stdout).ReadString('\n')))))
	call = func(route string, fields map[string]any) string {
		request := must.Get(http.NewRequest(http.MethodPost, "http://"+page.Host+"/api/"+route, bytes.NewReader(must.Get(json.Marshal(fields)))))
		request.Header.Set("Authorization", "Bearer "+page.Query().Get("token"))
		response, err := http.DefaultClient.Do(request)
		must.Succeed(p.t, err)
		defer response.Body.Close()
		return string(must.Get(io.ReadAll(response.Body)))
	}
	return call, func() {
		must.Succeed(p.t, cmd.Process.Signal(os.Interrupt))
		must.Succeed(p.t, cmd.Wait())
	}
}

func TestTheExplorerOnlyReads(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		p := newGraph(t).shop()
		before := p.ok("export", "-o", "ngql")
		call, stop := p.explorer()
		for _, write := range []string{
			`INSERT VERTEX service() VALUES "new":()`,
			`UPSERT VERTEX ON service "web" SET owner = "me"`,
			`LOOKUP ON service YIELD id(vertex) AS id | DELETE VERTEX $-.id WITH EDGE`,
			`YIELD 1; USE shop; DELETE TAG * FROM "web"`,
			`PROFILE DELETE VERTEX "web"`,
			`CREATE TAG extra()`, `ALTER TAG service ADD (extra int)`, `CREATE TAG INDEX extra ON service(load)`, `DROP EDGE calls`,
			`CREATE SPACE extra AS shop`, `CLEAR SPACE shop`, `DROP SPACE shop`,
		} {
			for _, route := range []string{"view", "csv"} {
				expectIn(t, call(route, map[string]any{"space": "shop", "view": "query", "query": write}), "the explorer only reads")
			}
		}
		expectIn(t, call("view", map[string]any{"space": "shop", "view": "dependents", "of": "orders"}), "depend on orders")
		expectIn(t, call("search", map[string]any{"space": "shop", "text": "zoë"}), "owner: Zoë")
		expectIn(t, call("spaces", nil), `"names":["shop"]`)
		stop()
		expect(t, withoutRevisions(p.ok("export", "-o", "ngql")), withoutRevisions(before))
	})
}

func TestTheExplorerThroughACluster(t *testing.T) {
	p := onCluster(t)
	namespace := p.flags[len(p.flags)-1]
	set := must.Get(manifest.Load([]string{"../../config/samples"}, manifest.Options{Namespace: namespace}))
	must.Get(set.Apply(t.Context(), cluster.Config.Store))
	call, stop := p.explorer()
	defer stop()
	expectIn(t, call("vertex", map[string]any{"space": "catalog", "id": "orders-db"}), `"resource":"Vertex/orders-db"`)
	edge := map[string]string{"type": "depends_on", "src": "payments", "dst": "orders-db", "rank": "0"}
	expectIn(t, call("edge", map[string]any{"space": "catalog", "edge": edge}), `"resource":"Subgraph/checkout"`)

	var overview struct{ Result struct{ Revision int64 } }
	must.Succeed(t, json.Unmarshal([]byte(call("overview", map[string]any{"space": "catalog"})), &overview))
	status := map[string]any{"space": "catalog", "revision": overview.Result.Revision}
	expectIn(t, call("status", status), `"changed":false`)
	p.ok("--space", "catalog", `INSERT VERTEX pci() VALUES "vault":()`)
	must.Await(t, "the change is seen", func() bool { return strings.Contains(call("status", status), `"changed":true`) })

	asStranger, stopStranger := p.with("--as", "stranger").explorer()
	defer stopStranger()
	for _, route := range []string{"spaces", "overview", "search", "vertex", "view"} {
		expectIn(t, asStranger(route, map[string]any{"space": "catalog", "id": "orders-db", "text": "db"}), `{"error":{"reason":"Forbidden"`)
	}
}
