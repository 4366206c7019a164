package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"golang.org/x/sync/errgroup"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/test/internal/catalog"
)

// The sizes of the catalogues, in services.
const (
	smallCatalog  = 2_000
	mediumCatalog = 20_000
	largeCatalog  = 200_000
)

// embedded starts an etcd in this process, as the plugin's --data-dir and a lone manager do.
func (b *bench) embedded() *clientv3.Client {
	server := must(etcd.StartEmbedded(b.ctx, etcd.EmbeddedConfig{Dir: must(os.MkdirTemp(b.dir, "embedded-"))}))
	b.later(server.Close)
	return server.Client()
}

// catalogStore returns an embedded store that holds a catalogue, and has no mirror yet.
func (b *bench) catalogStore(c *catalog.Catalog) *graphstore.Store {
	store := must(graphstore.Open(b.ctx, b.embedded(), graphstore.Options{}))
	b.later(store.Close)
	check(c.Load(b.ctx, store, space))
	return store
}

// answer returns a contender that asks a question under the default limits, checks the answer, and
// gives the median time in milliseconds. It asks for at least a tenth of a sample.
func (b *bench) answer(store *graphstore.Store, q catalog.Question) func() float64 {
	engine := query.New(store, query.Options{})
	return func() float64 {
		var times []float64
		for began := time.Now(); len(times) == 0 || time.Since(began) < sampleLength/10; {
			start := time.Now()
			result, err := engine.Execute(b.ctx, query.Request{Namespace: space.Namespace, Space: space.Name, Text: q.Query})
			if err != nil {
				check(fmt.Errorf("%s: %w", q.Name, err))
			}
			if times = append(times, time.Since(start).Seconds()*1000); len(times) == 1 {
				check(q.Check(result.Rows))
			}
		}
		return median(times)
	}
}

// answerAll returns the time of each of a catalogue's questions.
func (b *bench) answerAll(store *graphstore.Store, questions []catalog.Question) []float64 {
	contenders := make([]func() float64, len(questions))
	for i, q := range questions {
		contenders[i] = b.answer(store, q)
	}
	return medians(contenders...)
}

func askTenQuestions(b *bench) {
	var questions []catalog.Question
	times := map[int][]float64{}
	for _, size := range []int{smallCatalog, mediumCatalog, largeCatalog} {
		c := catalog.New(size, 1)
		questions = c.Questions()
		times[size] = b.answerAll(b.mirror(b.catalogStore(c)), questions)
		last := len(questions) - 1
		for i, q := range questions[:last] {
			compare(fmt.Sprintf("%s, %dk services", q.Name, size/1000), milliseconds, times[size][i], questions[last].Name, times[size][last], atMost(20))
		}
	}
	for i, q := range questions {
		compare(q.Name+", 200k services", milliseconds, times[largeCatalog][i], "20k services", times[mediumCatalog][i], atMost(15))
	}
}

const writesPerSecond = 1000

func askBesideWrites(b *bench) {
	c := catalog.New(mediumCatalog, 1)
	store, impact := b.mirror(b.catalogStore(c)), c.Questions()[0]
	engine := query.New(store, query.Options{})
	reads := loadOf(1, func(int) error {
		result, err := engine.Execute(b.ctx, query.Request{Namespace: space.Namespace, Space: space.Name, Text: impact.Query})
		if err != nil {
			return err
		}
		return impact.Check(result.Rows)
	})

	// The writes add and remove edges beside those that are there, which changes the pages that the
	// query walks, the largest included, but not its answer.
	var written atomic.Int64
	write := func(n int) error {
		d := c.Dependencies[spread(n%writesPerSecond, len(c.Dependencies))]
		key := graphstore.EdgeKey("depends_on", graphstore.String(catalog.ServiceVID(d.From)), graphstore.String(catalog.ServiceVID(d.To)), 1)
		if n/writesPerSecond%2 == 1 {
			return b.write(store, graphstore.Delete{Key: key})
		}
		return b.write(store, graphstore.Insert{Key: key})
	}
	var writeRates []float64
	besideWrites := func() float64 {
		ctx, stop := context.WithCancel(b.ctx)
		defer stop()
		var pacer errgroup.Group
		start, before := time.Now(), written.Load()
		pacer.Go(func() error {
			return pace(ctx, writesPerSecond, func() error { return write(int(written.Add(1) - 1)) })
		})
		rate := reads.rate()
		stop()
		check(pacer.Wait())
		writeRates = append(writeRates, float64(written.Load()-before)/time.Since(start).Seconds())
		return rate
	}
	rates := medians(besideWrites, reads.rate)
	compare(fmt.Sprintf("impact beside %.0f writes a second, 20k services", median(writeRates)), perSecond, rates[0], "no writes", rates[1], atLeast(0.5))
}

// pace starts work at a steady rate until ctx ends, without waiting for earlier calls to return.
func pace(ctx context.Context, rate int, work func() error) error {
	var calls errgroup.Group
	calls.SetLimit(writers)
	start := time.Now()
	for n := 0; ctx.Err() == nil; n++ {
		time.Sleep(time.Until(start.Add(time.Duration(n) * time.Second / time.Duration(rate))))
		calls.Go(work)
	}
	return calls.Wait()
}

func mirrorLargeCatalog(b *bench) {
	c := catalog.New(largeCatalog, 1)
	store, impact := b.catalogStore(c), c.Questions()[0]
	oneShot := b.answer(store, impact)()

	before, start := liveHeap(), time.Now()
	b.mirror(store)
	load := time.Since(start).Seconds() * 1000
	heap := liveHeap() - before
	if store.MirrorBytes() == 0 {
		check(errors.New("the catalogue does not fit the mirror"))
	}
	state("heap of the mirror, 200k services with their vertices", "%.0f bytes an edge", heap/float64(c.Edges()), atMost(252))
	compare("the mirror's own estimate", "%.0f MiB", float64(store.MirrorBytes())/(1<<20), "its heap", heap/(1<<20), target{})
	state("loading the mirror, 200k services", "%.0f ms", load, target{})
	compare("impact without a mirror, 200k services", "%.0f ms", oneShot, "loading the mirror", load, atMost(1))
}
