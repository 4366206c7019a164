package robustness

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

func startPartitionableEtcd(t *testing.T) *proc.Etcd {
	t.Helper()
	cluster, err := proc.StartPartitionableEtcd(t.Context(), t.TempDir())
	must.Succeed(t, err)
	t.Cleanup(cluster.Kill)
	return cluster
}

// How soon the store recovers is measured by the benchmark's row "partition".
func TestTheStoreCarriesOnWhileOneMemberIsCutOff(t *testing.T) {
	for name, afterLeader := range map[string]int{"a follower": 1, "the leader": 0} {
		t.Run(name, func(t *testing.T) {
			cluster := startPartitionableEtcd(t)
			victim := (must.Get(cluster.Leader(t.Context())) + afterLeader) % len(cluster.Members)
			// The client learns of the other members only once its watches are on the victim.
			client := connect(t, etcd.Flags{Endpoints: []string{cluster.Members[victim].URL}})
			store, key := open(t, client), counter("a", "b")
			createGraph(t, store)
			var noticed atomic.Int64
			follow(t, store, func(n graphstore.Notice) { noticed.Store(n.Revision) })
			watched := watchCounter(t, store)
			write(t, store, graphstore.Upsert{Key: key, Change: increment})
			awaitMirror(t, store, key, 1)
			must.Await(t, "the watch has begun", func() bool { return watched.Load() == 1 })
			client.SetEndpoints(cluster.Flags.Endpoints...)
			expectSound(t, store)

			cluster.Isolate(victim)
			stopReading := keepReading(t, store, key)
			var last graphstore.Commit
			must.Eventually(t, func() (err error) {
				for i := 0; i < 100 && err == nil; i++ {
					last, err = store.Write(t.Context(), graph, graphstore.Upsert{Key: key, Change: increment})
				}
				return err
			})
			stopReading()
			want := int64(last.Outcomes[0].Yield[0].Value.(graphstore.Int))
			awaitMirror(t, store, key, want)
			must.Await(t, "the controllers would hear of the last write", func() bool { return noticed.Load() >= last.Revision })
			must.Await(t, "the watch has seen every write", func() bool { return watched.Load() == want })
		})
	}
}

// watchCounter watches a space in which one counter goes up from 1, and fails the test on a gap or an error.
func watchCounter(t *testing.T, store *graphstore.Store) (latest *atomic.Int64) {
	latest = new(atomic.Int64)
	now := must.Get(store.Snapshot(t.Context())).Revision()
	var running sync.WaitGroup
	running.Go(func() {
		err := store.Watch(t.Context(), graph, now, func(event graphstore.Event) error {
			if n := int64(event.Record.Values[0].(graphstore.Int)); !latest.CompareAndSwap(n-1, n) {
				return fmt.Errorf("%d came after %d", n, latest.Load())
			}
			return nil
		})
		if t.Context().Err() == nil {
			t.Errorf("the watch ended: %v", err)
		}
	})
	t.Cleanup(running.Wait)
	return latest
}

// keepReading fails the test if any read fails.
func keepReading(t *testing.T, store *graphstore.Store, key graphstore.Key) (stop func()) {
	reading, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		for reading.Err() == nil {
			if _, _, err := readCounter(reading, store, key); err != nil && reading.Err() == nil {
				t.Errorf("a read failed: %v", err)
			}
		}
	})
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}
