package main

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

const (
	// The store has recoveryTime to get back to its rate, which is then taken over rateWindow.
	recoveryTime = 5 * time.Second
	rateWindow   = 3 * time.Second
)

func cutOffAMember(b *bench) {
	measurePartition(b, "a follower", 1)
	measurePartition(b, "the leader", 0)
}

// measurePartition cuts one of three members off from its peers, with etcd's default timeouts.
func measurePartition(b *bench, who string, afterLeader int) {
	ctx, stop := context.WithCancel(b.ctx)
	defer stop()
	dir := filepath.Join(b.dir, who)
	check(os.Mkdir(dir, 0o700))
	cluster := must(proc.StartPartitionableEtcd(ctx, dir, "--heartbeat-interval=100", "--election-timeout=1000"))
	defer cluster.Kill()
	victim := (must(cluster.Leader(ctx)) + afterLeader) % len(cluster.Members)

	// The worst case: the watches are on the victim, since the client learns of the others later.
	conn := must((&etcd.Flags{Endpoints: []string{cluster.Members[victim].URL}}).Connect(ctx))
	defer conn.Close()
	on := &bench{ctx: ctx, etcd: conn.Client}
	store := on.store("/partition")
	defer store.Close()
	var writes, reads, failedReads, noticed, watched, written atomic.Int64
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() {
		_ = store.Follow(ctx, graphstore.FollowOptions{MirrorBytes: 1 << 30, Notify: func(n graphstore.Notice) { noticed.Store(n.Revision) }})
	})
	running.Go(func() { // a watch that ends shows as one that never catches up
		_ = store.Watch(ctx, space, 0, func(e graphstore.Event) error { watched.Store(e.Revision); return nil })
	})
	repeat := func(work func()) {
		running.Go(func() {
			for ctx.Err() == nil {
				work()
			}
		})
	}
	for n := range 4 {
		repeat(func() {
			if commit, err := store.Write(ctx, space, upsert(edge(n, 0))); err == nil {
				writes.Add(1)
				written.Store(commit.Revision)
			}
		})
	}
	repeat(func() {
		if _, err := store.Snapshot(ctx); err != nil {
			failedReads.Add(1)
		} else {
			reads.Add(1)
		}
	})
	rates := func() (ofWrites, ofReads float64) {
		w, r := writes.Load(), reads.Load()
		time.Sleep(rateWindow)
		return float64(writes.Load()-w) / rateWindow.Seconds(), float64(reads.Load()-r) / rateWindow.Seconds()
	}
	time.Sleep(time.Second)
	conn.Client.SetEndpoints(cluster.Flags.Endpoints...)
	time.Sleep(time.Second)
	writesBefore, readsBefore := rates()

	cluster.Isolate(victim)
	cut := time.Now()
	time.Sleep(200 * time.Millisecond) // for what was on its way
	var resumed [3]float64
	var timing sync.WaitGroup
	last := written.Load()
	for i, progress := range []*atomic.Int64{&written, &noticed, &watched} {
		timing.Go(func() { resumed[i] = secondsUntilPast(progress, last+10, cut) })
	}
	time.Sleep(time.Until(cut.Add(recoveryTime)))
	writesAfter, readsAfter := rates()
	timing.Wait()

	compare("UPSERTs 5 s after "+who+" is cut off, 4 writers", perSecond, writesAfter, "before", writesBefore, atLeast(0.8))
	compare("reads meanwhile, 1 reader", perSecond, readsAfter, "before", readsBefore, atLeast(0.8))
	state("reads that failed", "%.0f", float64(failedReads.Load()), target{})
	for i, what := range []string{"writes resume", "the mirror moves", "a watch moves"} {
		state("until "+what, "%.1f s", resumed[i], atMost(recoveryTime.Seconds()))
	}
}

// secondsUntilPast returns how long after start progress passes revision, or infinity if not soon.
func secondsUntilPast(progress *atomic.Int64, revision int64, start time.Time) float64 {
	for ; time.Since(start) < 4*recoveryTime; time.Sleep(10 * time.Millisecond) {
		if progress.Load() > revision {
			return time.Since(start).Seconds()
		}
	}
	return math.Inf(1)
}
