package robustness

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

// reclaim takes the steps that docs/etcd.md gives for an external etcd, once data has been deleted.
func reclaim(t *testing.T, cluster *proc.Etcd) {
	admin := connect(t, cluster.Flags)
	must.Get(admin.Compact(t.Context(), must.Get(admin.Get(t.Context(), "any")).Header.Revision, clientv3.WithCompactPhysical()))
	for _, member := range cluster.Members {
		must.Get(admin.Defragment(t.Context(), member.URL))
	}
	must.Get(admin.AlarmDisarm(t.Context(), &clientv3.AlarmMember{}))
}

func TestSettledResourcesStayReadyWhenAManagerStartsOnAFullStore(t *testing.T) {
	t.Parallel()
	const settled = 30
	cluster, k := startEtcd(t, 1, fmt.Sprint("--quota-backend-bytes=", smallQuota)), startKubernetes(t)
	args := []string{"--etcd-endpoints", cluster.Members[0].URL, "--mirror-bytes=1"}
	manager := k.startManager(args...)
	k.createIncrements(0, settled/2)
	for i := range settled / 2 {
		must.Succeed(t, k.Create(t.Context(), edgeResource(fmt.Sprint("declared-", i), fmt.Sprint(i), nil)))
	}
	k.await(settled, applied...)
	manager.Kill()
	versions := map[string]string{}
	for _, edge := range k.edges(applied...) {
		versions[edge.Name] = edge.ResourceVersion
	}

	store := open(t, connect(t, cluster.Flags))
	must.Get(store.CreateSchema(t.Context(), graph, graphstore.SchemaDefinition{
		Kind: graphstore.Tag, Name: "node", Properties: []graphstore.Property{{Name: "text", Type: graphstore.TypeString}},
	}))
	written := fill(t, store)
	k.startManager(args...)
	k.createIncrements(settled, settled+1)
	k.await(1, v1alpha1.StoreFullReason)
	// This one joins the queue behind all the settled resources.
	k.createIncrements(settled+1, settled+2)
	k.await(2, v1alpha1.StoreFullReason)
	expectCounter(t, store, counter("a", "b"), settled/2)

	for i := range written {
		write(t, store, graphstore.Delete{Key: bulky(i).Key})
	}
	reclaim(t, cluster)
	k.await(settled+2, applied...)
	expectCounter(t, store, counter("a", "b"), settled/2+2)
	for _, edge := range k.edges(applied...) {
		if version, ok := versions[edge.Name]; ok && version != edge.ResourceVersion {
			t.Errorf("the status of %s was written", edge.Name)
		}
	}
}

func TestARestoreThatReachesTheQuotaCanBeAbortedOrResumed(t *testing.T) {
	const records = 2 * smallQuota / (50 << 10)
	source := open(t, connect(t, etcd.Flags{DataDir: t.TempDir()}))
	createGraph(t, source)
	for i := range records {
		write(t, source, bulky(i))
	}
	var file bytes.Buffer
	must.Get(source.Backup(t.Context(), &file, graph.Namespace))

	// etcd measures its file only when it writes it, by default ten times a second. A restore can end sooner.
	cluster := startEtcd(t, 1, fmt.Sprint("--quota-backend-bytes=", smallQuota), "--backend-batch-limit=1")
	store, neighbour := open(t, connect(t, cluster.Flags)), graphstore.SpaceRef{Namespace: "neighbour", Name: "graph"}
	must.Get(store.CreateSpace(t.Context(), neighbour, graphstore.SpaceDefinition{VIDType: graphstore.TypeInt64}))
	restoreUntilFull := func() {
		_, err := store.Restore(t.Context(), bytes.NewReader(file.Bytes()))
		if graphstore.ReasonOf(err) != graphstore.StoreFull || !strings.Contains(err.Error(), "restore --abort -n "+graph.Namespace) {
			t.Fatalf("got %v", err)
		}
		must.Get(store.Check(t.Context(), neighbour))
	}
	restoreUntilFull()
	must.Get(store.AbortRestore(t.Context(), ""))
	if _, err := store.Check(t.Context(), graph); graphstore.ReasonOf(err) != graphstore.SpaceNotFound {
		t.Fatalf("after the abort: %v", err)
	}
	reclaim(t, cluster)

	restoreUntilFull()
	cluster.Kill()
	cluster.Members[0].Args = append(cluster.Members[0].Args, fmt.Sprint("--quota-backend-bytes=", 8*smallQuota))
	must.Succeed(t, cluster.Start(t.Context()))
	reclaim(t, cluster)
	must.Get(store.Restore(t.Context(), bytes.NewReader(file.Bytes())))
	if tags := expectSound(t, store).Tags; tags != records {
		t.Errorf("%d of %d records are restored", tags, records)
	}
}
