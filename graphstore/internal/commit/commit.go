// Package commit runs read-modify-write functions as guarded etcd transactions, many at a time.
//
// A function reads guesses, from a mirror or from a cache of recent keys, and its writes go to etcd
// with a compare for every key that it read. A right guess commits in one round trip. A wrong one
// comes back with the truth, from the else-branch, and the function runs again.
//
// The functions that are waiting when etcd can take more share a batch: one etcd transaction.
// Within it, those that write the same keys are folded in order into a group, and each group is a
// sub-transaction with its own guards, so that it wins or loses alone. Nothing waits for a batch to
// fill: a function that finds the committer idle is sent at once.
package commit

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

// MaxBytes is the largest transaction: etcd's default request limit of 1.5 MiB, less a margin.
const MaxBytes = 1500 << 10

const (
	// maxInFlight lets the next batch be planned and sent while etcd syncs the last.
	maxInFlight = 2
	// A Func gives up after maxAttempts, which with backoff takes some seconds.
	maxAttempts = 1000
	maxBackoff  = 10 * time.Millisecond
	// maxWideAttempts is lower because each such attempt costs etcd much more.
	maxWideAttempts = 32
	// After maxWaits, nothing overtakes a Func. One that needs two hot keys would otherwise wait for
	// ever while batches write them alternately.
	maxWaits = 8
)

var (
	// ErrTooLarge reports a run beyond MaxBytes. Nothing was written.
	ErrTooLarge = errors.New("transaction too large")
	// ErrConflict reports that other writers won every attempt. Nothing was written.
	ErrConflict = errors.New("lost to concurrent writers on every attempt")
	// ErrRangeChanged reports a failed Txn.GuardRange. Nothing was written.
	ErrRangeChanged = errors.New("a guarded range changed")
	// ErrClosed reports a Func that the committer closed before sending.
	ErrClosed = errors.New("the store is closed")
	// ErrOutcomeUnknown is joined to an error that came after the writes were sent.
	ErrOutcomeUnknown = errors.New("the write may or may not have been committed")
)

// Func is a transaction. It may run many times, on the committer's goroutine, so it must be quick
// and do no I/O. Only its last run counts. If that returns an error its writes are dropped, but its
// reads are still checked: no caller sees an error that rests on a wrong guess.
type Func func(*Txn) error

// Outcome describes the run that counted.
type Outcome struct {
	// Revision is that of the commit, or the one at which the reads held if nothing was written.
	Revision int64
	// Lost counts the compares lost to other writers on the way.
	Lost int
	// Overtaken is set if a later run within the same revision may have changed what this one saw.
	Overtaken bool
}

// Config connects a Committer to its surroundings. All fields are required.
type Config struct {
	Etcd kv.Etcd
	// LeaseKey is where a process that keeps losing asks the others to pause.
	LeaseKey string
	// Mirror returns a recent copy of the store, or nil.
	Mirror func() *kv.Frozen
	// Committed is told how long each batch with writes took.
	Committed func(time.Duration)
	// CompareLost is told of each run that lost to another writer.
	CompareLost func()
	// Rewound is told that etcd's revision went back, as after a restore.
	Rewound func()
}

// Committer runs Funcs.
type Committer struct {
	config     Config
	etcd       kv.Etcd
	id         string
	incoming   chan *request
	outgoing   chan *batch
	replies    chan *batch
	stop       context.CancelFunc
	stopped    chan struct{}
	mustForget atomic.Bool

	// The rest belongs to the goroutine of run.
	queue       []*request
	parked      []*request // until a batch completes or a lease ends
	inFlight    []*batch
	cache       keyCache
	leases      leases
	draining    bool  // no batch is sent before another has completed
	newest      int64 // the highest revision in any reply
	isContended bool  // the last batch had several runs, or another was in flight
	isFull      bool  // etcd refuses puts, so a run with one is verified first, and sent alone
}

// request is a call of Do.
type request struct {
	fn       Func
	attempts int
	lost     int
	waits    int   // how often it was parked for other batches
	alone    bool  // it gets a batch to itself
	runErr   error // what the latest run returned
	done     chan result

	// mu is held while fn runs, so that fn never runs after Do has returned.
	mu        sync.Mutex
	abandoned bool
	sent      bool // its writes are in a batch
}

type result struct {
	Outcome
	err error
}

// New starts a Committer.
func New(config Config) *Committer {
	ctx, stop := context.WithCancel(context.Background())
	c := &Committer{
		config: config, etcd: config.Etcd, id: strconv.FormatUint(rand.Uint64(), 36), stop: stop, stopped: make(chan struct{}),
		incoming: make(chan *request, 1024), outgoing: make(chan *batch, maxInFlight), replies: make(chan *batch, maxInFlight),
	}
	go c.run(ctx)
	for range maxInFlight {
		go c.sendBatches(context.WithoutCancel(ctx))
	}
	return c
}

// Close waits for the batches in flight, and fails everything else with ErrClosed.
func (c *Committer) Close() {
	c.stop()
	<-c.stopped
}

// Forget discards the committer's cache, so that no later batch guesses from it.
func (c *Committer) Forget() { c.mustForget.Store(true) }

// Do runs fn until etcd confirms what it read, and returns fn's error or the commit's.
func (c *Committer) Do(ctx context.Context, fn Func) (Outcome, error) {
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	r := &request{fn: fn, done: make(chan result, 1)}
	c.enqueue(r)
	var err error
	select {
	case res := <-r.done:
		return res.Outcome, res.err
	case <-ctx.Done():
		err = ctx.Err()
	case <-c.stopped:
		err = ErrClosed
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	select {
	case res := <-r.done:
		return res.Outcome, res.err
	default:
		r.abandoned = true
		return Outcome{}, r.inDoubt(err)
	}
}

func (c *Committer) enqueue(r *request) {
	select {
	case c.incoming <- r:
	case <-c.stopped:
	}
}

func (r *request) inDoubt(err error) error {
	if r.sent {
		return fmt.Errorf("%w; %w", err, ErrOutcomeUnknown)
	}
	return err
}

func (c *Committer) run(ctx context.Context) {
	defer close(c.stopped)
	defer close(c.outgoing)
	for {
		select {
		case r := <-c.incoming:
			c.queue = append(c.queue, r)
		case b := <-c.replies:
			c.complete(b)
		case <-c.leases.expiry:
			c.leases.reserved = nil
			c.unpark()
		case <-ctx.Done():
			for len(c.inFlight) > 0 {
				c.complete(<-c.replies)
			}
			return
		}
		if c.isContended {
			runtime.Gosched() // callers that are about to arrive would otherwise just miss the batch
		}
		for len(c.incoming) > 0 {
			c.queue = append(c.queue, <-c.incoming)
		}
		for len(c.queue) > 0 && len(c.inFlight) < maxInFlight && !c.draining {
			c.dispatch()
		}
	}
}

// dispatch fills a batch from the front of the queue and sends it.
func (c *Committer) dispatch() {
	if c.mustForget.Swap(false) {
		c.cache = keyCache{}
	}
	b := newBatch(c)
	for len(c.queue) > 0 && !b.isFull() && !c.draining {
		r := c.queue[0]
		c.queue[0], c.queue = nil, c.queue[1:]
		if b.admit(r) {
			r.waits = 0
			continue
		}
		c.parked = append(c.parked, r)
		if c.leases.reserved == nil {
			r.waits++
			c.draining = r.waits > maxWaits
		}
	}
	if len(b.groups) == 0 {
		return
	}
	c.inFlight = append(c.inFlight, b)
	c.outgoing <- b
}

// sendBatches runs for as long as the committer. A new goroutine for each would spend much of its time growing its stack.
func (c *Committer) sendBatches(ctx context.Context) {
	for b := range c.outgoing {
		b.send(ctx)
		c.replies <- b
	}
}

// unpark puts those that have waited back at the front of the queue.
func (c *Committer) unpark() {
	c.queue, c.parked, c.draining = append(c.parked, c.queue...), nil, false
}

// isBusy reports whether a batch in flight writes key, which makes any guess at it a toss-up, or
// another process holds a lease on it.
func (c *Committer) isBusy(key string) bool {
	for _, b := range c.inFlight {
		if b.writers[key] != nil {
			return true
		}
	}
	return c.leases.reserved[key]
}

// retry runs r again after a wrong guess.
func (c *Committer) retry(r *request, lost, wide bool) {
	r.mu.Lock()
	r.sent = false
	r.mu.Unlock()
	r.attempts++
	if lost {
		r.lost++
		c.config.CompareLost()
	}
	switch {
	case r.attempts >= maxAttempts || wide && r.attempts >= maxWideAttempts:
		r.done <- result{Outcome{Lost: r.lost}, ErrConflict}
	case lost && r.lost%2 == 0 && time.Now().After(c.leases.ownUntil):
		// A pause gets two writers out of step, but it also ages the guess that the else-branch has
		// just refreshed. So every other retry goes at once.
		pause := rand.N(min(maxBackoff, time.Duration(r.lost)*100*time.Microsecond))
		time.AfterFunc(pause, func() { c.enqueue(r) })
	default:
		c.parked = append(c.parked, r)
	}
}

// call runs fn, and keeps its panic from the other callers.
func call(fn Func, t *Txn) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic in a transaction: %v\n%s", p, debug.Stack())
		}
	}()
	return fn(t)
}
