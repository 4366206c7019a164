package robustness

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
)

const (
	clientsPerStore = 2
	// calmOperations must succeed in each history before a fault, and again after it.
	calmOperations = 150
	// padding makes a write wide: it has more guards than one sub-transaction takes.
	padding = 70
	// maxValue bounds what the clients insert.
	maxValue = 1e9

	mirrorReads = "reads from a mirror, nGQL aside"
)

// parallelHistories is how many sets of counters are used at once. Their writes share batches, which
// makes each operation cheaper, while the checker's work on each history stays small.
func parallelHistories() int {
	if soak > 0 {
		return 16
	}
	return 2
}

var (
	errReplyDropped = errors.New("the test dropped the reply")
	errQueryFailed  = errors.New("the query could not read the store")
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

func newTraffic(t *testing.T, hub string) *traffic {
	return &traffic{t: t, hub: hub, start: time.Now()}
}

// record runs clients before, during and after fault, and returns their histories.
func record(t *testing.T, stores []*graphstore.Store, name string, random *rand.Rand, fault func()) (histories [][]porcupine.Operation) {
	all, stops := make([]*traffic, parallelHistories()), make([]func(), parallelHistories())
	for i := range all {
		all[i] = newTraffic(t, fmt.Sprint(name, "/", i))
		stops[i] = all[i].startClients(stores, random)
	}
	awaitCalm(t, all...)
	fault()
	awaitCalm(t, all...)
	for i, tr := range all {
		stops[i]()
		histories = append(histories, tr.history)
	}
	return histories
}

func (tr *traffic) startClients(stores []*graphstore.Store, random *rand.Rand) (stop func()) {
	var clients sync.WaitGroup
	var done atomic.Bool
	for id := range clientsPerStore * len(stores) {
		own := rand.New(rand.NewPCG(random.Uint64(), 0))
		clients.Go(func() {
			for !done.Load() && tr.t.Context().Err() == nil {
				tr.operate(id, stores[id%len(stores)], own)
				time.Sleep(time.Duration(own.IntN(2000)) * time.Microsecond)
			}
		})
	}
	stop = func() { done.Store(true); clients.Wait() }
	tr.t.Cleanup(stop)
	return stop
}

func awaitCalm(t *testing.T, all ...*traffic) {
	goals := make([]int64, len(all))
	for i, tr := range all {
		goals[i] = tr.succeeded.Load() + calmOperations
	}
	for i, tr := range all {
		must.Eventually(t, func() error {
			if missing := goals[i] - tr.succeeded.Load(); missing > 0 {
				return fmt.Errorf("the stores make no progress: %d operations to go", missing)
			}
			return nil
		})
	}
}

func (tr *traffic) operate(client int, store *graphstore.Store, random *rand.Rand) {
	asked := randomRequest(random)
	tr.log(client, asked, func(ctx context.Context) (response, error) {
		switch {
		case len(asked) > 0:
			return tr.write(ctx, store, asked, random.IntN(16) == 0)
		case random.IntN(2) == 0:
			return tr.query(ctx, store, queries[random.IntN(len(queries))])
		default:
			return tr.read(ctx, store, random.IntN(2) == 0)
		}
	})
}

// log runs an operation and adds it to the history.
func (tr *traffic) log(client int, asked request, run func(context.Context) (response, error)) {
	ctx, cancel := context.WithTimeout(tr.t.Context(), 10*time.Second)
	defer cancel()
	operation := porcupine.Operation{ClientId: client, Input: asked, Call: int64(time.Since(tr.start))}
	got, err := run(ctx)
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
	case reason == graphstore.StoreUnavailable, reason == graphstore.RevisionUnavailable && len(asked) == 0, errors.Is(err, errQueryFailed):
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
		asked[i] = step{verbs[random.IntN(len(verbs))], random.IntN(len(counters{})), random.Int64N(maxValue)}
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
	inMemory := false
	err = store.Read(ctx, func(ctx context.Context, snapshot *graphstore.Snapshot) (err error) {
		got, err = tr.readAt(ctx, snapshot, fromHub)
		inMemory = snapshot.InMemory()
		return err
	})
	if err == nil && inMemory {
		tally(mirrorReads, 1)
	}
	return got, err
}

// queries each list the source and the value of the counters that point at a hub.
var queries = []string{
	`GO FROM %q OVER counter REVERSELY YIELD src(edge) AS source, counter.n AS n`,
	`GO FROM %q OVER counter BIDIRECT YIELD DISTINCT src(edge) AS source, properties(edge).n AS n`,
	`FETCH PROP ON counter "0" -> %[1]q, "1" -> %[1]q, "2" -> %[1]q YIELD src(edge) AS source, counter.n AS n`,
}

func (tr *traffic) query(ctx context.Context, store *graphstore.Store, text string) (response, error) {
	result, err := query.New(store, query.Options{}).Execute(ctx, query.Request{
		Namespace: graph.Namespace, Space: graph.Name, Text: fmt.Sprintf(text, tr.hub),
	})
	if e, ok := errors.AsType[*diag.Error](err); ok && (e.Reason == diag.Unavailable || strings.Contains(e.Message, "compacted")) {
		return response{}, errQueryFailed
	} else if err != nil {
		return response{}, err
	}
	tally("nGQL queries", 1)
	got := response{read: counters{absent, absent, absent}}
	for _, row := range result.Rows {
		got.read[must.Get(strconv.Atoi(string(row[0].(graphstore.String))))] = int64(row[1].(graphstore.Int))
	}
	return got, nil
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
