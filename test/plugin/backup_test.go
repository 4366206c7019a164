package plugin_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"
	"sigs.k8s.io/controller-runtime/pkg/envtest"

	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
)

func TestBackupAndRestore(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		namespace, file := newNamespace(t), filepath.Join(t.TempDir(), "graph.backup")
		source, target := newGraph(t).with("-n", namespace), onDataDir(t).with("-n", namespace)
		source.ok("-f", "testdata/odd.ngql")
		expectIn(t, source.run("backup", "-f", file).stderr, "Backed up namespace "+namespace, "2 spaces")
		source.with("-n", "misspelt").fails("nothing to back up", "backup", "-f", file)

		content, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		target.fails("cut.backup: ", "restore", "-f", writeFile(t, "cut.backup", string(content[:len(content)-1])))
		target.ok("restore", "-f", file)
		expect(t, contents(target, "Odd space/1"), contents(source, "Odd space/1"))
		target.fails("graph.backup: ", "restore", "-f", file)
	})
}

func TestADirectBackupCoversEveryNamespace(t *testing.T) {
	p := onDataDir(t)
	p.with("-n", "a").shop()
	p.with("-n", "b").shop()
	expectIn(t, p.run("backup", "-f", "-").stderr, "the whole store", "2 spaces, 10 records")
}

func TestRestoreReplacesOnlyWhenAskedTo(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		p, file := newGraph(t), filepath.Join(t.TempDir(), "shop.backup")
		shop := p.shop()
		before := contents(p, "shop")
		p.ok("backup", "-f", file)
		shop.ok(`DELETE VERTEX "web" WITH EDGE`)

		p.fails("--replace", "restore", "-f", file)
		p.with("-n", "another").fails("--replace would delete", "restore", "-f", file, "--replace")
		p.fails("--abort takes no file", "restore", "-f", file, "--abort")
		p.fails("nothing to abort", "restore", "--abort")
		expectIn(t, p.run("restore", "-f", file, "--replace").stderr, "Restored ")
		expect(t, contents(p, "shop"), before)
	})
}

func TestAnUnfinishedRestoreIsGivenUpWithAbort(t *testing.T) {
	source, file := onDataDir(t).with("-n", "big").shop(), filepath.Join(t.TempDir(), "big.backup")
	source.ok("CREATE TAG bulky(text string)")
	source.ok("-f", writeFile(t, "bulky.ngql", fmt.Sprintf("INSERT VERTEX bulky(text) VALUES 'b':(%q)", strings.Repeat("x", 200<<10))))
	source.with("--space", "").ok("backup", "-f", file)

	// This etcd refuses the bulky record. A quota would not do, since a quick restore ends before etcd learns its size.
	strict := envtest.Etcd{Path: external.Path}
	strict.Configure().Set("max-request-bytes", "100000")
	must.Succeed(t, strict.Start())
	t.Cleanup(func() { _ = strict.Stop() })
	p := plugin{t: t}.with("--etcd-endpoints", strict.URL.String())
	p.fails("kubectl ngql restore --abort -n big", "restore", "-f", file)
	p.with("-n", "big").fails("a restore of namespace \"big\" is under way", "SHOW SPACES")
	p.with("-n", "other").ok("SHOW SPACES")
	expectIn(t, p.run("restore", "--abort").stderr, "Gave up the restore of namespace big")
	p.with("-n", "big").shop()
}

func TestCheckListsDanglingEdges(t *testing.T) {
	everywhere(t, func(t *testing.T, newGraph func(*testing.T) plugin) {
		p := newGraph(t)
		p.fails("no space to check", "check")
		p.shop().ok(`INSERT EDGE calls() VALUES "web"->"crat":()`)
		expectIn(t, p.ok("check"), `DanglingEdge: calls "web"->"crat"@0`, "3 edges, with 0 faults and 1 dangling edge.")
		expectIn(t, p.ok("check", "--space", "shop", "-o", "json"), `{"space":"shop",`, `"danglingCount":1`)
	})
}

func TestCheckFailsOnADamagedStore(t *testing.T) {
	flags := etcd.Flags{DataDir: t.TempDir()}
	p := plugin{t: t}.with("--data-dir", flags.DataDir).shop()
	conn, err := flags.Connect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	// The last key of the data is one direction of an edge.
	last, err := conn.Client.Get(t.Context(), conn.Prefix+"d/", clientv3.WithLastKey()...)
	if err == nil {
		_, err = conn.Client.Delete(t.Context(), string(last.Kvs[0].Key))
	}
	if conn.Close(); err != nil {
		t.Fatal(err)
	}
	if got := p.run("check"); got.code != 1 || !strings.Contains(got.stdout, "HalfEdge: calls") {
		t.Errorf("got %+v", got)
	}
}
