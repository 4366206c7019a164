package commit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
)

// gate stands between a Committer and etcd. Each transaction waits there until the test lets it pass.
type gate struct {
	clientv3.KV
	*Committer
	t       *testing.T
	waiting chan chan error
	last    atomic.Pointer[clientv3.Op] // the latest to arrive
}

func newGate(t *testing.T) *gate {
	g := &gate{KV: etcdtest.Start(t), t: t, waiting: make(chan chan error)}
	g.Committer = New(Config{
		Etcd: kv.Etcd{KV: gatedKV{g.KV, g}, Prefix: "/"}, LeaseKey: "lease", Mirror: func() *kv.Frozen { return nil },
		Committed: func(time.Duration) {}, CompareLost: func() {}, Rewound: func() {},
	})
	t.Cleanup(g.Close)
	return g
}

type gatedKV struct {
	clientv3.KV
	gate *gate
}

func (k gatedKV) Do(_ context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
	ctx, verdict := k.gate.t.Context(), make(chan error, 1)
	k.gate.last.Store(&op)
	select {
	case k.gate.waiting <- verdict:
	case <-ctx.Done():
	}
	select {
	case err := <-verdict:
		if err != nil {
			return clientv3.OpResponse{}, err
		}
	case <-ctx.Done():
	}
	return k.KV.Do(ctx, op)
}

// submit queues fn, behind those submitted before it.
func (g *gate) submit(fn Func) *request {
	r := &request{fn: fn, done: make(chan result, 1)}
	g.enqueue(r)
	return r
}

// together makes fns wait until they can all join one batch, which it returns at the gate.
func (g *gate) together(fns ...Func) ([]*request, chan<- error) {
	var held []chan error
	for i := range maxInFlight {
		g.submit(appendTo(fmt.Sprint("busy", i), "x"))
		held = append(held, <-g.waiting)
	}
	var requests []*request
	for _, fn := range fns {
		requests = append(requests, g.submit(fn))
	}
	for _, verdict := range held {
		verdict <- errors.New("only here to keep the committer busy")
	}
	return requests, <-g.waiting
}

// await lets transactions pass until the requests have their results.
func (g *gate) await(requests ...*request) []result {
	var results []result
	for len(results) < len(requests) {
		select {
		case verdict := <-g.waiting:
			verdict <- nil
		case res := <-requests[len(results)].done:
			results = append(results, res)
		}
	}
	return results
}

func (g *gate) expect(key, want string) {
	g.t.Helper()
	resp, err := g.Get(g.t.Context(), "/"+key)
	if err != nil {
		g.t.Fatal(err)
	}
	if got := kv.First(resp.Kvs).Value; got != want {
		g.t.Errorf("%s holds %q, want %q", key, got, want)
	}
}

func appendTo(key, text string) Func {
	return func(t *Txn) error {
		t.Put(key, t.Get(key).Value+text)
		return nil
	}
}

func TestWaitingWritesShareARevisionAndFoldInOrder(t *testing.T) {
	g := newGate(t)
	join := func(t *Txn) error {
		t.Put("a", t.Get("a").Value+"+"+t.Get("b").Value)
		return nil
	}
	requests, batch := g.together(appendTo("a", "1"), appendTo("b", "2"), appendTo("c", "3"), appendTo("a", "4"), join, appendTo("b", "5"))
	batch <- nil
	for i, res := range g.await(requests...) {
		if res != (result{Outcome: Outcome{Revision: 2, Overtaken: i != 2 && i != 5}}) {
			t.Errorf("write %d: %+v", i, res)
		}
	}
	g.expect("a", "14+2")
	g.expect("b", "25")
	g.expect("c", "3")
}

func TestAReadLearnsThatALaterWriteSharedItsRevision(t *testing.T) {
	g := newGate(t)
	read := func(key string) Func {
		return func(t *Txn) error {
			t.Get(key)
			return nil
		}
	}
	requests, batch := g.together(read("a"), read("b"), appendTo("a", "1"))
	batch <- nil
	for i, res := range g.await(requests...) {
		if res != (result{Outcome: Outcome{Revision: 2, Overtaken: i == 0}}) {
			t.Errorf("run %d: %+v", i, res)
		}
	}
}

func TestOneCallersFailureIsItsOwn(t *testing.T) {
	g := newGate(t)
	refusal := errors.New("bad value")
	requests, batch := g.together(
		appendTo("a", "1"),
		func(t *Txn) error { return errors.Join(appendTo("a", "refused")(t), refusal) },
		func(t *Txn) error { t.Put("a", "panicked"); panic("boom") },
		appendTo("a", strings.Repeat("x", MaxBytes)),
		appendTo("a", "2"),
	)
	batch <- nil
	got := g.await(requests...)
	if got[0].err != nil || !errors.Is(got[1].err, refusal) || !strings.Contains(fmt.Sprint(got[2].err), "boom") ||
		!errors.Is(got[3].err, ErrTooLarge) || got[4].err != nil {
		t.Errorf("got %v", got)
	}
	g.expect("a", "12")
}

func TestALostCompareDelaysOnlyItsOwnGroup(t *testing.T) {
	g := newGate(t)
	g.await(g.submit(appendTo("contested", "1")))
	requests, batch := g.together(appendTo("contested", "2"), appendTo("calm", "3"))
	if _, err := g.Put(t.Context(), "/contested", "rival"); err != nil {
		t.Fatal(err)
	}
	batch <- nil
	want := []result{{Outcome: Outcome{Revision: 5, Lost: 1}}, {Outcome: Outcome{Revision: 4}}}
	if got := g.await(requests...); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	g.expect("contested", "rival2")
}

func TestCancellationSaysWhetherTheWriteWasSent(t *testing.T) {
	g := newGate(t)
	start := func(fn Func) (cancel func() error) {
		ctx, stop := context.WithCancel(t.Context())
		done, ran := make(chan error), make(chan struct{})
		var once sync.Once
		go func() {
			_, err := g.Committer.Do(ctx, func(t *Txn) error {
				once.Do(func() { close(ran) })
				return fn(t)
			})
			done <- err
		}()
		<-ran
		return func() error { stop(); return <-done }
	}
	cancelSent := start(appendTo("a", "sent"))
	batch := <-g.waiting
	cancelParked := start(appendTo("a", "parked"))
	bystander := g.submit(appendTo("a", "!"))
	if err := cancelSent(); !errors.Is(err, context.Canceled) || !errors.Is(err, ErrOutcomeUnknown) {
		t.Errorf("cancelled after sending: %v", err)
	}
	if err := cancelParked(); !errors.Is(err, context.Canceled) || errors.Is(err, ErrOutcomeUnknown) {
		t.Errorf("cancelled before sending: %v", err)
	}
	batch <- nil
	if res := g.await(bystander)[0]; res.err != nil {
		t.Error(res.err)
	}
	g.expect("a", "sent!")
}

func TestABatchThatEtcdFindsTooLargeIsSentOneByOne(t *testing.T) {
	g := newGate(t)
	requests, batch := g.together(appendTo("a", "1"), appendTo("b", "2"))
	batch <- rpctypes.ErrRequestTooLarge
	if got := g.await(requests...); got[0].err != nil || got[1].err != nil || got[0].Revision == got[1].Revision {
		t.Errorf("got %v", got)
	}
}

func TestAFullEtcdDoesNotFailAReadThatSharedTheBatch(t *testing.T) {
	g := newGate(t)
	requests, batch := g.together(appendTo("a", "1"), func(t *Txn) error { t.Get("b"); return nil })
	batch <- rpctypes.ErrNoSpace
	if got := g.await(requests...); !errors.Is(got[0].err, rpctypes.ErrNoSpace) || got[1].err != nil {
		t.Errorf("got %v", got)
	}
}

func TestAWriteToTwoHotKeysIsNotOvertakenForEver(t *testing.T) {
	g := newGate(t)
	var batches []chan error
	for _, key := range []string{"a", "b"} {
		g.submit(appendTo(key, "x"))
		batches = append(batches, <-g.waiting)
	}
	var admitted atomic.Bool
	both := g.submit(func(t *Txn) error {
		t.Put("both", t.Get("a").Value+t.Get("b").Value)
		admitted.Store(!t.blocked)
		return nil
	})
	// Complete the older batch with another write to its key waiting, so that one key is always busy.
	for i := 0; !admitted.Load(); i++ {
		if i > 2*maxWaits {
			t.Fatal("still overtaken")
		}
		g.submit(appendTo([]string{"a", "b"}[i%2], "x"))
		batches[0] <- nil
		select {
		case next := <-g.waiting:
			batches = append(batches[1:], next)
		case <-time.After(time.Second): // it is holding the others back
			batches = batches[1:]
		}
	}
	for _, batch := range batches {
		batch <- nil
	}
	if res := g.await(both)[0]; res.err != nil {
		t.Error(res.err)
	}
}

func TestAWriterThatAlwaysLosesGivesUp(t *testing.T) {
	g := newGate(t)
	r := g.submit(func(t *Txn) error {
		for i := range 2 * maxGroupOps {
			t.Put(fmt.Sprint("k", i), t.Get(fmt.Sprint("k", i)).Value+"x")
		}
		_, err := g.Put(context.Background(), "/k0", "rival")
		return err
	})
	if res := g.await(r)[0]; !errors.Is(res.err, ErrConflict) || errors.Is(res.err, ErrOutcomeUnknown) {
		t.Errorf("got %v", res)
	}
	g.expect("k1", "")
}
