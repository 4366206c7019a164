package main

import (
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	samples      = 5
	sampleLength = time.Second
)

// work does one operation. n is different in every call, and counts from 0.
type work func(n int) error

// load is work that some goroutines repeat.
type load struct {
	workers int
	work    work
	calls   atomic.Int64
}

func loadOf(workers int, w work) *load { return &load{workers: workers, work: w} }

// rate runs the load for one sample, and returns its calls a second.
func (l *load) rate() float64 {
	var workers errgroup.Group
	start, before := time.Now(), l.calls.Load()
	for range l.workers {
		workers.Go(func() (err error) {
			for err == nil && time.Since(start) < sampleLength {
				err = l.work(int(l.calls.Add(1) - 1))
			}
			return err
		})
	}
	check(workers.Wait())
	return float64(l.calls.Load()-before) / time.Since(start).Seconds()
}

// medians samples each contender in turn, so that noise falls on all alike, and drops a first round.
func medians(contenders ...func() float64) []float64 {
	taken := make([][]float64, len(contenders))
	for range 1 + samples {
		for i, sample := range contenders {
			taken[i] = append(taken[i], sample())
		}
	}
	result := make([]float64, len(contenders))
	for i := range taken {
		result[i] = median(taken[i][1:])
	}
	return result
}

// latency returns a contender that makes a number of calls, and gives their median in milliseconds.
func latency(calls int, w work) func() float64 {
	n := 0
	return func() float64 {
		times := make([]float64, calls)
		for i := range times {
			start := time.Now()
			check(w(n))
			times[i], n = time.Since(start).Seconds()*1000, n+1
		}
		return median(times)
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// each does w for 0 to count-1, on some goroutines.
func each(count, workers int, w work) {
	var group errgroup.Group
	group.SetLimit(workers)
	for n := range count {
		group.Go(func() error { return w(n) })
	}
	check(group.Wait())
}

// target judges a figure. The zero value only reports it.
type target struct {
	bound  float64
	isMost bool
}

func atLeast(bound float64) target { return target{bound, false} }
func atMost(bound float64) target  { return target{bound, true} }

func (t target) judge(figure float64) string {
	if t.bound == 0 {
		return ""
	}
	text, met := fmt.Sprintf("%g or more", t.bound), figure >= t.bound
	if t.isMost {
		text, met = fmt.Sprintf("%g or less", t.bound), figure <= t.bound
	}
	if !met {
		text += ": missed"
	}
	return text
}

// The units, as formats.
const (
	perSecond    = "%.0f/s"
	milliseconds = "%.3f ms"
)

func compare(work, unit string, ours float64, baseline string, theirs float64, t target) {
	fmt.Printf("| %s | "+unit+" | %s: "+unit+" | %.2f | %s |\n", work, ours, baseline, theirs, ours/theirs, t.judge(ours/theirs))
}

func state(work, unit string, ours float64, t target) {
	fmt.Printf("| %s | "+unit+" | | | %s |\n", work, ours, t.judge(ours))
}
