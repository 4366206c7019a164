package rule

import (
	"context"
	"slices"
	"sync"
	"time"
)

// burst is how long workers that have been idle may work without a rest.
const burst = 2 * time.Second

// Workers bounds the time that queries take from the rest of the process, and shares it between
// namespaces: the next to run is the longest waiting of the namespace that has had the least.
type Workers struct {
	// share is the seconds of work that may be done in a second, in the long run.
	share float64

	mu   sync.Mutex
	idle int
	// tenants has the namespaces that wait or run, and those that are still ahead of clock.
	tenants map[string]*tenant
	// clock is the time used by the namespace that was last served. One that has been away starts
	// there, so it cannot save up.
	clock time.Duration
	// restUntil is when the work so far will have been paid for.
	restUntil time.Time
	timer     *time.Timer
}

type tenant struct {
	// used is the time of all its finished queries, and last that of the latest.
	used, last time.Duration
	running    int
	waiting    []chan struct{}
}

// due estimates what used will be once the queries that are running have ended.
func (t *tenant) due() time.Duration { return t.used + time.Duration(t.running)*t.last }

// NewWorkers returns count workers that, together and in the long run, work for share seconds in a second.
func NewWorkers(count int, share float64) *Workers {
	return &Workers{idle: count, share: share, tenants: map[string]*tenant{}}
}

// Run calls work when the namespace is next, and returns how long that call took. It fails only
// if ctx ends first.
func (w *Workers) Run(ctx context.Context, namespace string, work func()) (took time.Duration, err error) {
	return w.runPrepared(ctx, namespace, func() {}, work)
}

// runPrepared is Run, with a step just before work that waits for another server, and is not charged.
func (w *Workers) runPrepared(ctx context.Context, namespace string, prepare, work func()) (took time.Duration, err error) {
	started := make(chan struct{})
	w.mu.Lock()
	t := w.tenants[namespace]
	if t == nil {
		t = &tenant{}
		w.tenants[namespace] = t
	}
	if len(t.waiting) == 0 {
		t.used = max(t.used, w.clock)
	}
	t.waiting = append(t.waiting, started)
	w.dispatch()
	w.mu.Unlock()

	select {
	case <-started:
		prepare()
		start := time.Now()
		work()
		took = time.Since(start)
	case <-ctx.Done():
		err = ctx.Err()
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	if i := slices.Index(t.waiting, started); i >= 0 {
		t.waiting = slices.Delete(t.waiting, i, i+1)
		return 0, err
	}
	w.idle++
	t.running, t.used, t.last = t.running-1, t.used+took, took
	if earliest := time.Now().Add(-took - w.cost(burst)); w.restUntil.Before(earliest) {
		w.restUntil = earliest
	}
	w.restUntil = w.restUntil.Add(w.cost(took))
	w.dispatch()
	return took, err
}

// cost returns the time that it takes to earn some work.
func (w *Workers) cost(work time.Duration) time.Duration {
	return time.Duration(float64(work) / w.share)
}

// dispatch starts what may start.
func (w *Workers) dispatch() {
	if rest := time.Until(w.restUntil); rest > 0 {
		if w.timer == nil {
			w.timer = time.AfterFunc(rest, w.resume)
		}
		return
	}
	for w.idle > 0 {
		next := w.next()
		if next == nil {
			return
		}
		close(next.waiting[0])
		next.waiting, next.running = next.waiting[1:], next.running+1
		w.idle, w.clock = w.idle-1, max(w.clock, next.used)
	}
}

func (w *Workers) resume() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer = nil
	w.dispatch()
}

// next returns the namespace to serve, if any waits, and forgets those that need no remembering.
func (w *Workers) next() (best *tenant) {
	for namespace, t := range w.tenants {
		switch {
		case len(t.waiting) == 0:
			if t.running == 0 && t.used <= w.clock {
				delete(w.tenants, namespace)
			}
		case best == nil, t.due() < best.due():
			best = t
		}
	}
	return best
}
