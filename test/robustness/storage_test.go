package robustness

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

// copyEtcd copies the data of a single member, and returns a function that puts the copy back.
func copyEtcd(t *testing.T, cluster *proc.Etcd) (restore func()) {
	dataDir, copied := cluster.Members[0].DataDir, filepath.Join(t.TempDir(), "copy")
	cluster.Kill()
	must.Succeed(t, os.CopyFS(copied, os.DirFS(dataDir)))
	must.Succeed(t, cluster.Start(t.Context()))
	return func() {
		cluster.Kill()
		must.Succeed(t, errors.Join(os.RemoveAll(dataDir), os.Rename(copied, dataDir)))
		must.Succeed(t, cluster.Start(t.Context()))
		tally("restores of etcd from an older copy", 1)
	}
}

func TestAStoreForgetsWhatARestoredEtcdHasLost(t *testing.T) {
	cluster := startEtcd(t, 1)
	following, plain := open(t, connect(t, cluster.Flags)), open(t, connect(t, cluster.Flags))
	createGraph(t, following)
	follow(t, following, nil)
	key := counter("a", "b")
	bump := graphstore.Upsert{Key: key, Change: increment}
	write(t, following, bump)
	restore := copyEtcd(t, cluster)
	for _, store := range []*graphstore.Store{following, plain} {
		expectSound(t, store)
		for range 10 {
			write(t, store, bump, graphstore.Insert{Key: counter("lost", "edge")})
		}
	}
	awaitMirror(t, following, key, 21)

	restore()
	awaitMirror(t, following, key, 1)
	expectCounter(t, plain, counter("lost", "edge"), absent)
	write(t, following, bump)
	if commit := write(t, plain, bump); commit.Outcomes[0].Yield[0].Value != graphstore.Int(3) {
		t.Errorf("the increment yields %v", commit.Outcomes[0].Yield)
	}
	if commit := write(t, plain, bump); commit.Retries != 0 {
		t.Errorf("the store still guesses from the lost history: %d retries", commit.Retries)
	}
	awaitMirror(t, following, key, 4)
}

// A restored etcd counts its revisions again, so one number can come to stand for two values.
func TestAGuessFromALostHistoryNeverCommits(t *testing.T) {
	cluster := startEtcd(t, 1)
	idle, busy := open(t, connect(t, cluster.Flags)), open(t, connect(t, cluster.Flags))
	createGraph(t, idle)
	key := counter("a", "b")
	restore := copyEtcd(t, cluster)
	expectSound(t, idle)
	lost := write(t, idle, step{verb: insert, value: 100}.op(key)).Revision

	restore()
	expectSound(t, busy)
	if revision := write(t, busy, step{verb: insert, value: 500}.op(key)).Revision; revision != lost {
		t.Fatalf("the two writes have revisions %d and %d", lost, revision)
	}
	write(t, idle, graphstore.Upsert{Key: key, Change: increment})
	expectCounter(t, busy, key, 501)
}

// detachEnv makes the test binary run detachUntilKilled on the etcd that it names.
const detachEnv = "ASTERISM_TEST_DETACH"

// detachUntilKilled deletes the hub with its edges, but stalls after the first transaction.
func detachUntilKilled(endpoint string) {
	conn := must.Get((&etcd.Flags{Endpoints: []string{endpoint}}).Connect(context.Background()))
	store := graphstore.New(conn.Client, graphstore.Options{Observer: graphstore.Observer{Committed: func(time.Duration) {
		fmt.Println("sent")
		_, _ = os.Stdin.Read(make([]byte, 1))
	}}})
	must.Get(store.DeleteWithEdges(context.Background(), graph, graphstore.String("hub")))
	os.Exit(0)
}

func TestDeletingAHubSurvivesAKill(t *testing.T) {
	const edges = 20_000
	cluster := startEtcd(t, 1)
	store := open(t, connect(t, cluster.Flags))
	createGraph(t, store)
	ops := []graphstore.Op{graphstore.Insert{Key: graphstore.VertexKey("node", graphstore.String("hub"))}, graphstore.Insert{Key: counter("by", "stander")}}
	for i := range edges / 2 {
		if ops = append(ops, graphstore.Insert{Key: counter("hub", i)}, graphstore.Insert{Key: counter(i, "hub")}); len(ops) >= 2000 || i == edges/2-1 {
			write(t, store, ops...)
			ops = nil
		}
	}

	child := exec.CommandContext(t.Context(), must.Get(os.Executable()))
	child.Env, child.Stderr = append(os.Environ(), detachEnv+"="+cluster.Members[0].URL), os.Stderr
	proceed, reports := must.Get(child.StdinPipe()), bufio.NewScanner(must.Get(child.StdoutPipe()))
	must.Succeed(t, child.Start())
	for reports.Scan() && expectSound(t, store).Edges > edges { // its first attempt only learns the schema
		must.Get(proceed.Write([]byte{0}))
	}
	must.Succeed(t, child.Process.Kill())
	_ = child.Wait()
	tally("kills in the middle of DELETE VERTEX WITH EDGE", 1)
	if report := expectSound(t, store); report.Tags != 1 || report.Edges <= 1 || report.Edges > edges {
		t.Fatalf("the kill was not midway: %d tags, %d edges", report.Tags, report.Edges)
	}

	_, err := store.DeleteWithEdges(t.Context(), graph, graphstore.String("hub"))
	must.Succeed(t, err)
	if report := expectSound(t, store); report.Tags != 0 || report.Edges != 1 {
		t.Errorf("%d tags and %d edges are left", report.Tags, report.Edges)
	}
}

const smallQuota = 8 << 20

func bulky(i int) graphstore.Insert {
	text := graphstore.String(strings.Repeat("x", 50<<10))
	return graphstore.Insert{Key: graphstore.VertexKey("node", graphstore.String(fmt.Sprint(i))), Values: map[string]graphstore.Value{"text": text}}
}

// fill writes until the store says StoreFull, and checks that it has kept all that it acknowledged.
func fill(t *testing.T, store *graphstore.Store) (written int) {
	createGraph(t, store)
	for ; ; written++ {
		_, err := store.Write(t.Context(), graph, bulky(written))
		if graphstore.ReasonOf(err) == graphstore.StoreFull {
			break
		}
		if must.Succeed(t, err); written > 10_000 {
			t.Fatal("the quota is not enforced")
		}
	}
	if tags := expectSound(t, store).Tags; tags != written && tags != written+1 {
		t.Fatalf("%d records were acknowledged, and %d are there", written, tags)
	}
	tally("stores filled to their quota", 1)
	return written
}

func TestAFullEmbeddedStoreRecoversOnceFreed(t *testing.T) {
	for name, free := range map[string]func(*graphstore.Store, int) error{
		"by deleting records": func(store *graphstore.Store, written int) (err error) {
			for i := 0; i < written && err == nil; i++ {
				_, err = store.Write(t.Context(), graph, graphstore.Delete{Key: bulky(i).Key})
			}
			return err
		},
		"by dropping the space": func(store *graphstore.Store, _ int) error {
			_, err := store.DropSpace(t.Context(), graph)
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			store := open(t, connect(t, etcd.Flags{DataDir: t.TempDir(), QuotaBytes: smallQuota}))
			must.Succeed(t, free(store, fill(t, store)))
			createGraph(t, store)
			for i := range 20 {
				must.Eventually(t, func() error { _, err := store.Write(t.Context(), graph, bulky(i)); return err })
			}
		})
	}
}

func TestAFullExternalStoreRecoversOnceItsAdministratorHasFreedIt(t *testing.T) {
	cluster := startEtcd(t, 1, fmt.Sprint("--quota-backend-bytes=", smallQuota))
	store := open(t, connect(t, cluster.Flags))
	fill(t, store)
	_, err := store.DropSpace(t.Context(), graph)
	must.Succeed(t, err)
	reclaim(t, cluster)
	createGraph(t, store)
	write(t, store, bulky(0))
}
