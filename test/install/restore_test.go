package install

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/must"
)

// The manual's restore through the cluster, after the volume was lost. The manager keeps running, and
// has filled its new store from the resources.
func TestARestoreThroughTheClusterReplacesWhatARunningManagerHasRefilled(t *testing.T) {
	n := newCluster(t).node(system)
	n.kubectl("apply -k config/default")
	manager := n.startReplicas()[0]
	n.applySamples()
	n.routeQueries(manager)
	n.ngql("UPDATE EDGE ON released 'commerce-team'->'checkout' SET releases = 41")
	backup := filepath.Join(t.TempDir(), "shop.backup")
	n.plugin("backup", "-n", shop, "-f", backup)

	manager.stop()
	must.Succeed(t, os.RemoveAll(filepath.Join(n.mount(manager, "data"), "etcd")))
	n.routeQueries(n.startReplicas()[0])
	n.release()
	n.expectReleases("2")

	// The first release has its receipt in the backup. The second has none, and runs on what is restored.
	n.plugin("restore", "-f", backup, "--replace")
	must.Await(t, "the second release has run again", func() bool {
		out, _ := output(n.pluginCommand("-n", shop, "--space", "catalog", "-o", "csv", // a failure shows in the end
			"FETCH PROP ON released 'commerce-team'->'checkout' YIELD released.releases > 41 AS again"))
		return strings.Contains(out, "true")
	})
	n.expectReleases("42")
}
