package feed

import (
	"context"
	"sync"
	"time"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/projection"
)

const (
	// minQueryInterval folds a burst of writes: it is the least time between two runs of one query.
	minQueryInterval = 100 * time.Millisecond
	// clockInterval is how often a query that asks for the time runs on an idle graph.
	clockInterval = time.Minute
	// maxQueryBackoff bounds the pause after a query that was over a limit.
	maxQueryBackoff = 5 * time.Minute
)

// rows is the Feed of a query. The query runs apart from the reconciles, so a slow one holds up none.
type rows struct {
	to   *projection.Syncer
	stop context.CancelFunc

	mu sync.Mutex
	// latest and err are the last answer, and isNew says that it has not been delivered.
	latest         []projection.Object
	err            error
	isReady, isNew bool
}

func (f *Feeds) startRows(ctx context.Context, space graphstore.SpaceRef, to *projection.Syncer, wake func()) *rows {
	ctx, stop := context.WithCancel(ctx)
	r := &rows{to: to, stop: stop}
	go func() {
		for backoff := time.Duration(0); ctx.Err() == nil; {
			backoff = f.runAndWait(ctx, space, r, backoff, wake)
		}
	}()
	return r
}

// runAndWait runs the query, and returns when it is due again, with the pause that it took.
func (f *Feeds) runAndWait(ctx context.Context, space graphstore.SpaceRef, r *rows, backoff time.Duration, wake func()) time.Duration {
	reads := r.to.Source().Query.Reads
	changed, noteChange := context.WithCancel(ctx)
	defer noteChange()
	defer f.changes.Watch(space, reads, noteChange)()

	var latest []projection.Object
	var err error
	took, stopped := f.workers.Run(ctx, space.Namespace, func() { latest, err = r.to.Rows(ctx, f.engine) })
	if stopped != nil || ctx.Err() != nil {
		return 0
	}
	r.mu.Lock()
	r.latest, r.err, r.isReady, r.isNew = latest, err, true, true
	r.mu.Unlock()
	wake()

	switch graphstore.ReasonOf(err) {
	case graphstore.StoreUnavailable:
		sleep(ctx, time.Second)
		return 0
	case v1alpha1.LimitExceededReason:
		backoff = min(max(2*backoff, took, time.Second), maxQueryBackoff)
	default:
		backoff = 0
	}
	if sleep(ctx, max(backoff, minQueryInterval-took)); reads.Clock {
		sleep(changed, clockInterval)
	} else {
		<-changed.Done()
	}
	return backoff
}

func (r *rows) Deliver(context.Context) (isReady bool, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.isNew && r.err == nil {
		r.to.Replace(r.latest)
	} else if r.isNew {
		r.to.Suspend()
	}
	r.latest, r.isNew = nil, false
	return r.isReady, r.err
}

func (r *rows) Stop() { r.stop() }

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
