package robustness

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/must"
)

const (
	clientsPerStore = 2
	// calmOperations must succeed before a fault, and again after it.
	calmOperations = 150
	// padding makes a write wide: it has more guards than one sub-transaction takes.
	padding = 70
)

var (
	errReplyDropped = errors.New("the test dropped the reply")
	incrementIfEven = must.Get(graphstore.ParseChange([]string{"n = n + 1"}, "n % 2 == 0", []string{"n"}))
)

// traffic records what clients of several stores see of one set of counters.
type traffic struct {
	t *testing.T
	// hub is the destination of the counters, whose sources are their indexes.
	hub       string
	start     time.Time
	succeeded atomic.Int64

	mu      sync.Mutex
	history []porcupine.Operation
}

// record runs clients before, during and after fault, and returns their history.
func record(t *testing.T, stores []*graphstore.Store, hub string, random *rand.Rand, fault func()) []porcupine.Operation {
	tr := &traffic{t: t, hub: hub, start: time.Now()}
	var clients sync.WaitGroup
	var done atomic.Bool
	stop := func() { done.Store(true); clients.Wait() }
	defer stop()
	for id := range clientsPerStore * len(stores) {
		own := rand.New(rand.NewPCG(random.Uint64(), 0))
		clients.Go(func() {
			for !done.Load() {
				tr.operate(id, stores[id%len(stores)], own)
				time.Sleep(time.Duration(own.IntN(2000)) * time.Microsecond)
			}
		})
	}
	tr.awaitCalm()
	fault()
	tr.awaitCalm()
	stop()
	return tr.history
}

func (tr *traffic) awaitCalm() {
	goal := tr.succeeded.Load() + calmOperations
	must.Eventually(tr.t, func() error {
		if missing := goal - tr.succeeded.Load(); missing > 0 {
			return fmt.Errorf("the stores make no progress: %d operations to go", missing)
		}
		return nil
	})
}

func (tr *traffic) operate(client int, store *graphstore.Store, random *rand.Rand) {
	ctx, cancel := context.WithTimeout(tr.t.Context(), 10*time.Second)
	defer cancel()
	asked := randomRequest(random)
	operation := porcupine.Operation{ClientId: client, Input: asked, Call: int64(time.Since(tr.start))}
	var got response
	var err error
	if len(asked) == 0 {
		got, err = tr.read(ctx, store, random.IntN(2) == 0)
	} else {
		got, err = tr.write(ctx, store, asked, random.IntN(8) == 0)
	}
	operation.Return = int64(time.Since(tr.start))
	switch reason := graphstore.ReasonOf(err); {
	case err == nil:
		tr.succeeded.Add(1)
	case reason == graphstore.RecordNotFound:
		got.aborted = true
	case errors.Is(err, graphstore.ErrOutcomeUnknown):
		tally("writes with an unknown outcome", 1)
		if got.unknown = true; !errors.Is(err, errReplyDropped) {
			operation.Return = math.MaxInt64 // it may still be on its way
		}
	case reason == graphstore.StoreUnavailable, reason == graphstore.RevisionUnavailable && len(asked) == 0:
		// The store says that nothing was written. Leaving the operation out holds it to that.
		tally("operations that failed with no effect", 1)
		return
	default:
		tr.t.Errorf("%v: %v", asked, err)
		return
	}
	operation.Output = got
	tr.mu.Lock()
	defer tr.mu.Unlock()
	tr.history = append(tr.history, operation)
}

func randomRequest(random *rand.Rand) request {
	verbs := []verb{insert, insertIfNew, add, add, addIfEven, updateOrAbort, remove}
	asked := make(request, []int{0, 0, 1, 1, 1, 2, 3}[random.IntN(7)])
	for i := range asked {
		asked[i] = step{verbs[random.IntN(len(verbs))], random.IntN(len(counters{})), random.Int64N(1e9)}
	}
	return asked
}

func (tr *traffic) write(ctx context.Context, store *graphstore.Store, asked request, wide bool) (response, error) {
	var ops []graphstore.Op
	for _, s := range asked {
		ops = append(ops, s.op(counter(s.edge, tr.hub)))
	}
	for i := 0; wide && i < padding; i++ {
		ops = append(ops, graphstore.Delete{Key: counter("never inserted", i)})
	}
	commit, err := store.Write(ctx, graph, ops...)
	if err != nil {
		return response{}, err
	}
	var got response
	for _, outcome := range commit.Outcomes[:len(asked)] {
		e := effect{result: outcome.Result}
		if len(outcome.Yield) > 0 {
			e.yield = int64(outcome.Yield[0].Value.(graphstore.Int))
		}
		got.effects = append(got.effects, e)
	}
	return got, nil
}

func (s step) op(key graphstore.Key) graphstore.Op {
	switch s.verb {
	case add:
		return graphstore.Upsert{Key: key, Change: increment}
	case addIfEven:
		return graphstore.Upsert{Key: key, Change: incrementIfEven}
	case updateOrAbort:
		return graphstore.Update{Key: key, Change: increment}
	case remove:
		return graphstore.Delete{Key: key}
	default:
		return graphstore.Insert{Key: key, Values: map[string]graphstore.Value{"n": graphstore.Int(s.value)}, IfNotExists: s.verb == insertIfNew}
	}
}

// read finds the counters from one end or the other, so that both directions must agree.
func (tr *traffic) read(ctx context.Context, store *graphstore.Store, fromHub bool) (got response, err error) {
	err = store.Read(ctx, func(ctx context.Context, snapshot *graphstore.Snapshot) (err error) {
		got, err = tr.readAt(ctx, snapshot, fromHub)
		return err
	})
	return got, err
}

func (tr *traffic) readAt(ctx context.Context, snapshot *graphstore.Snapshot, fromHub bool) (response, error) {
	space, err := snapshot.Space(ctx, graph)
	if err != nil {
		return response{}, err
	}
	got := response{read: counters{absent, absent, absent}}
	note := func(edge *graphstore.Record) {
		if edge != nil {
			got.read[must.Get(strconv.Atoi(string(edge.Key.VID.(graphstore.String))))] = int64(edge.Values[0].(graphstore.Int))
		}
	}
	if fromHub {
		hop := graphstore.Hop{From: []graphstore.Value{graphstore.String(tr.hub)}, Direction: graphstore.Incoming}
		err = snapshot.Neighbors(ctx, space, hop, func(n graphstore.Neighbor) error { note(&n.Edge); return nil })
		return got, err
	}
	edges, err := snapshot.Fetch(ctx, space, counter(0, tr.hub), counter(1, tr.hub), counter(2, tr.hub))
	for _, edge := range edges {
		note(edge)
	}
	return got, err
}
