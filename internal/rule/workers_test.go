package rule_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/asterism-graph/asterism/internal/rule"
)

// These tests run on a simulated clock.

// keepBusy has some callers of a namespace ask for work of one length until ctx ends, and sums what they get.
func keepBusy(ctx context.Context, group *sync.WaitGroup, w *rule.Workers, namespace string, callers int, length time.Duration) *atomic.Int64 {
	var total atomic.Int64
	for range callers {
		group.Go(func() {
			for ctx.Err() == nil {
				took, _ := w.Run(ctx, namespace, func() { time.Sleep(length) })
				total.Add(int64(took))
			}
		})
	}
	return &total
}

func TestNamespacesGetEqualTimeWithinTheShare(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 1000*time.Second)
		defer cancel()
		var group sync.WaitGroup
		w := rule.NewWorkers(2, 0.5)
		greedy := keepBusy(ctx, &group, w, "greedy", 100, time.Second)
		modest := keepBusy(ctx, &group, w, "modest", 3, 50*time.Millisecond)
		group.Wait()
		for name, total := range map[string]*atomic.Int64{"greedy": greedy, "modest": modest} {
			if got := time.Duration(total.Load()); got < 225*time.Second || got > 275*time.Second {
				t.Errorf("%s worked for %s, want about 250s", name, got)
			}
		}
	})
}

func TestANewcomerGoesAheadOfALongQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		var group sync.WaitGroup
		w := rule.NewWorkers(1, 1)
		keepBusy(ctx, &group, w, "greedy", 100, time.Second)
		time.Sleep(time.Minute + time.Second/2)
		start := time.Now()
		if _, err := w.Run(ctx, "newcomer", func() {}); err != nil || time.Since(start) > time.Second {
			t.Errorf("it waited for %s: %v", time.Since(start), err)
		}
		cancel()
		group.Wait()
		if _, err := w.Run(t.Context(), "greedy", func() {}); err != nil {
			t.Errorf("after all who waited gave up: %v", err)
		}
	})
}
