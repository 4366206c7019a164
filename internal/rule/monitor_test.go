package rule_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/rule"
)

// monitor returns a function that starts to monitor a query, and returns all the verdicts so far.
func (g graph) monitor(ran func(time.Duration)) func(text string) func() []rule.Verdict {
	ctx, cancel := context.WithCancel(g.t.Context())
	var running sync.WaitGroup
	g.t.Cleanup(func() { cancel(); running.Wait() })
	var watches rule.Watches
	var isLoaded atomic.Bool
	running.Go(func() {
		_ = g.store.Follow(ctx, graphstore.FollowOptions{MirrorBytes: 1 << 30, Notify: func(n graphstore.Notice) { watches.Notify(n); isLoaded.Store(true) }})
	})
	must.Await(g.t, "the store is followed", isLoaded.Load)
	m := rule.NewMonitor(g.store, query.Options{}, &watches, ran)
	return func(text string) func() []rule.Verdict {
		var mu sync.Mutex
		var verdicts []rule.Verdict
		running.Go(func() {
			m.Run(ctx, newRule(text, ""), func(context.Context) error { return nil }, func(v rule.Verdict) {
				mu.Lock()
				defer mu.Unlock()
				verdicts = append(verdicts, v)
			})
		})
		return func() []rule.Verdict {
			mu.Lock()
			defer mu.Unlock()
			return verdicts
		}
	}
}

func awaitViolations(t *testing.T, verdicts func() []rule.Verdict, want int) {
	t.Helper()
	must.Await(t, "the verdict has come", func() bool {
		all := verdicts()
		return len(all) > 0 && all[len(all)-1].Err == nil && all[len(all)-1].Violations == want
	})
}

func TestAWriteRunsOnlyTheRulesThatReadIt(t *testing.T) {
	g := newGraph(t)
	start := g.monitor(nil)
	ofA, ofB := start(`LOOKUP ON a`), start(`LOOKUP ON b`)
	awaitViolations(t, ofA, 0)
	for i, vid := range []string{"x", "y", "z"} {
		g.run(`INSERT VERTEX b(n) VALUES "` + vid + `":(1); INSERT EDGE e(n) VALUES "x"->"` + vid + `":(1)`)
		awaitViolations(t, ofB, i+1)
	}
	if runs := len(ofA()); runs != 1 {
		t.Errorf("the other Rule ran %d times", runs)
	}
}

// Each endless query would hold a worker for the engine's whole time limit, one after the other.
func TestEndlessRulesHoldUpNoOther(t *testing.T) {
	g := newGraph(t)
	var runs atomic.Int32
	start := g.monitor(func(time.Duration) { runs.Add(1) })
	var endless []func() []rule.Verdict
	for range 2 {
		endless = append(endless, start(`UNWIND range(1, 99999) AS i UNWIND range(1, 99999) AS j WITH i, j WHERE i + j < 0 RETURN i`))
	}
	must.Await(t, "both have left the quick workers", func() bool { return runs.Load() == 2 })
	other := start(`LOOKUP ON a`)
	g.run(`INSERT VERTEX a(n) VALUES "x":(1)`)
	awaitViolations(t, other, 1)
	if len(endless[0]()) > 0 && len(endless[1]()) > 0 {
		t.Error("the quick Rule was judged after both endless ones")
	}
}
