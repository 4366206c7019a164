package rule

import (
	"cmp"
	"context"
	"runtime"
	"time"

	"github.com/go-logr/logr"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/resource"
)

const (
	// quickLimit is how long a query may hold one of the quick workers. Then it starts again on the
	// slow one, with the engine's usual limit.
	quickLimit = time.Second
	// The shares of the processors that the quick and the slow workers get while they are always busy.
	quickShare, slowShare = 0.2, 0.1
	// minInterval folds a burst of writes: it is the least time between two runs of one Rule.
	minInterval = 250 * time.Millisecond
	// storePatience is how long the store has to answer before a Rule says that it cannot judge.
	storePatience = 5 * time.Second
	retryPause    = time.Second
	// clockInterval is how often a query that asks for the time runs on an idle graph.
	clockInterval = time.Minute
	maxBackoff    = 5 * time.Minute
)

// Monitor keeps the verdicts on Rules current. It has workers and engines of its own, so Rules take
// no time from a user's query or from a write.
type Monitor struct {
	store       *graphstore.Store
	watches     *Watches
	quick, slow lane
	ran         func(time.Duration)
}

// lane is some workers, and an engine with their time limit.
type lane struct {
	workers *Workers
	engine  *query.Engine
}

// NewMonitor returns a Monitor that watches wakes. ran, if set, is told how long each query took.
func NewMonitor(store *graphstore.Store, limits query.Options, watches *Watches, ran func(time.Duration)) *Monitor {
	processors, timeout := runtime.GOMAXPROCS(0), cmp.Or(limits.Timeout, query.DefaultTimeout)
	newLane := func(count int, share float64, limit time.Duration) lane {
		limits.MaxConcurrent, limits.Timeout = count, limit
		return lane{NewWorkers(count, share*float64(processors)), query.New(store, limits)}
	}
	// Each query may take its whole memory limit, so there are few workers on any machine.
	return &Monitor{store, watches, newLane(2, quickShare, min(quickLimit, timeout)), newLane(1, slowShare, timeout), ran}
}

// Gate says whether a Rule may be judged. An error with a graphstore.Reason is the verdict; after any
// other, the Gate is asked again.
type Gate func(context.Context) error

// Run judges a Rule, and again whenever its rows may have changed, until ctx ends. While the gate
// holds it back, a change to a resource in its dependsOn wakes it too.
func (m *Monitor) Run(ctx context.Context, obj *v1alpha1.Rule, gate Gate, report func(Verdict)) {
	compiled, err := Compile(obj)
	if err != nil {
		report(Verdict{Err: err})
		return
	}
	r := &monitored{Monitor: m, Rule: compiled, gate: gate, report: report, awaited: resource.SpecOf(obj).Dependencies()}
	for ctx.Err() == nil {
		r.judgeAndWait(ctx)
	}
}

// monitored is what a Monitor remembers of a Rule between two runs.
type monitored struct {
	*Monitor
	*Rule
	gate   Gate
	report func(Verdict)
	// awaited is the Rule's dependsOn, until its query first runs.
	awaited []graphstore.Owner
	// took is the time of the last run, and backoff the pause after it if it was over a limit.
	took, backoff time.Duration
}

// judgeAndWait returns when the Rule is due again.
func (r *monitored) judgeAndWait(ctx context.Context) {
	changed, wake := context.WithCancel(ctx)
	defer wake()
	defer r.watches.Watch(r.Space, r.Query.Reads, wake, r.awaited...)()

	start := time.Now()
	verdict := r.judge(ctx)
	state, reason, _ := verdict.State()
	switch {
	case ctx.Err() != nil:
		return
	case verdict.Err != nil && graphstore.ReasonOf(verdict.Err) == "":
		logr.FromContextOrDiscard(ctx).Error(verdict.Err, "Cannot tell whether a Rule may be judged", "namespace", r.Space.Namespace)
	default:
		r.report(verdict)
	}
	if state == resource.Retrying {
		sleep(ctx, retryPause)
		return
	}
	if reason == v1alpha1.LimitExceededReason {
		r.backoff = min(max(2*r.backoff, r.took, retryPause), maxBackoff)
	} else {
		r.backoff = 0
	}
	sleep(ctx, max(r.backoff, minInterval-time.Since(start)))
	if r.Query.Reads.Clock {
		sleep(changed, clockInterval)
	} else {
		<-changed.Done()
	}
}

func (r *monitored) judge(ctx context.Context) Verdict {
	if err := r.check(ctx); err != nil {
		return Verdict{Err: err}
	}
	r.awaited = nil
	if r.took < quickLimit {
		if verdict := r.runOn(ctx, r.quick); verdict.Err == nil || r.took < quickLimit {
			return verdict
		}
	}
	return r.runOn(ctx, r.slow)
}

// check finds what the Rule must wait for, and whether the store answers, without holding a worker.
func (r *monitored) check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, storePatience)
	defer cancel()
	if err := r.gate(ctx); err != nil {
		return err
	}
	return r.Query.CheckSchema(ctx, r.store, r.Space)
}

func (r *monitored) runOn(ctx context.Context, l lane) (verdict Verdict) {
	engine := l.engine
	catchUp := func() {
		ctx, cancel := context.WithTimeout(ctx, storePatience)
		defer cancel()
		if snapshot, err := r.store.Snapshot(ctx); err == nil { // otherwise the query meets the error, and reports it
			engine = engine.At(snapshot)
		}
	}
	var err error
	if r.took, err = l.workers.runPrepared(ctx, r.Space.Namespace, catchUp, func() { verdict = r.Judge(ctx, engine, nil) }); err != nil {
		return Verdict{Err: err}
	}
	if r.ran != nil {
		r.ran(r.took)
	}
	return verdict
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
