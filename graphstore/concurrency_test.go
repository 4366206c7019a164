package graphstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
)

const counterType = "edge e: n int = 0"

func bump(key Key) Op { return Upsert{key, changeOf("n = n + 1", "", "n")} }

func TestConcurrentIncrementsEachGetTheirOwnYield(t *testing.T) {
	const writers, each = 48, 20
	r := newRig(t, counterType)
	stores := []*rig{r, r.rival(), r.rival()}
	stores[1].follow(FollowOptions{MirrorBytes: 1 << 20})
	yields := make([]Int, writers*each)
	var wg sync.WaitGroup
	for w := range writers {
		wg.Go(func() {
			for i := range each {
				commit, err := stores[w%len(stores)].Write(r.ctx, r.ref, bump(ekey("e", "a", "b")))
				if err != nil {
					t.Error(err)
					return
				}
				yields[w*each+i] = commit.Outcomes[0].Yield[0].Value.(Int)
			}
		})
	}
	wg.Wait()
	slices.Sort(yields)
	for i, n := range yields {
		r.equal(n, Int(i+1))
	}
	r.equal(r.show(ekey("e", "a", "b")), fmt.Sprint([]int{writers * each}))
}

func TestOneOfTwoConditionalWritersWins(t *testing.T) {
	r := newRig(t, counterType).quietly()
	key, rival := ekey("e", "a", "b"), r.rival()
	r.write(bump(key))
	advance := Update{key, changeOf("n = 2", "n == 1", "")}
	r.wire.before(func() { _ = rival.try(advance) })
	commit := r.write(advance)
	r.equal([]any{commit.Result(), commit.Retries, r.show(key)}, []any{ConditionNotMet, 1, "[2]"})
}

func TestARightGuessCommitsInOneRoundTrip(t *testing.T) {
	r := newRig(t, counterType).quietly()
	var trips atomic.Int32
	r.wire.set(func(_ clientv3.Op, send func() error) error {
		trips.Add(1)
		return send()
	})
	for range 3 {
		r.write(bump(ekey("e", "a", "b")))
	}
	r.equal(trips.Load(), int32(3))
}

func TestNoRefusalRestsOnAStaleGuess(t *testing.T) {
	r := newRig(t, counterType)
	key, rival := ekey("e", "a", "b"), r.rival()
	update := Update{key, changeOf("n = n + 1", "", "")}
	r.refused(r.try(update), RecordNotFound, "")
	rival.write(Insert{Key: key})
	r.equal(r.write(update).Result(), Updated)
	rival.write(Delete{key})
	r.equal(r.write(Insert{Key: key, Values: vals{"n": Int(1)}}).Result(), Inserted)
}

func TestALostReplyIsReportedAndNotRepeated(t *testing.T) {
	r := newRig(t, counterType).quietly()
	key := ekey("e", "a", "b")
	r.wire.set(func(_ clientv3.Op, send func() error) error { return errors.Join(send(), errors.New("reply lost")) })
	err := r.try(bump(key))
	r.refused(err, StoreUnavailable, "may or may not")
	r.equal(errors.Is(err, ErrOutcomeUnknown), true)
	r.equal(errors.Is(r.try(Delete{ekey("e", "x", "y")}), ErrOutcomeUnknown), false)
	r.wire.clear()
	r.equal(r.write(bump(key)).Outcomes[0].Yield[0].Value, Int(2))
}

// The guards of a wide write are spread over many sub-transactions, so try some in each position.
func TestAnyChangedKeyAbortsAWholeWideWrite(t *testing.T) {
	const size = 3000
	r := newRig(t, counterType).quietly()
	rival := r.rival()
	ops := make([]Op, size)
	for i := range ops {
		ops[i] = bump(ekey("e", "hub", fmt.Sprint(i)))
	}
	r.write(ops...)
	for round, victim := range []int{0, 63, 64, 1500, 2047, size - 1} {
		key := ekey("e", "hub", fmt.Sprint(victim))
		interference, want := Op(Insert{Key: key, Values: vals{"n": Int(100)}}), "[101]"
		if round%2 == 1 {
			interference, want = Delete{key}, "[1]"
		}
		before := r.revision()
		r.wire.before(func() { _ = rival.try(interference) })
		commit := r.write(ops...)
		r.equal([]any{commit.Revision - before, commit.Retries, r.show(key)}, []any{int64(2), 1, want})
		r.equal(r.show(ekey("e", "hub", "7")), fmt.Sprint([]int{round + 2}))
	}
	r.sound()
}

// keepWriting has writers repeat op until the returned function is called.
func (r *rig) keepWriting(writers int, op Op) (stop func()) {
	ctx, cancel := context.WithCancel(r.ctx)
	var wg sync.WaitGroup
	for range writers {
		wg.Go(func() {
			for ctx.Err() == nil {
				if _, err := r.Write(ctx, r.ref, op); err != nil && ctx.Err() == nil {
					r.t.Error(err)
				}
			}
		})
	}
	return func() { cancel(); wg.Wait() }
}

func TestADistantWriterIsNotStarvedOnAHotEdge(t *testing.T) {
	near := newRig(t, counterType)
	far, hot := near.rival(), ekey("e", "a", "b")
	far.wire.set(func(_ clientv3.Op, send func() error) error {
		time.Sleep(10 * time.Millisecond)
		return send()
	})
	defer near.keepWriting(4, bump(hot))()
	wide := []Op{bump(hot)}
	for i := range 200 {
		wide = append(wide, bump(ekey("e", "hub", fmt.Sprint(i))))
	}
	for range 3 {
		far.write(bump(hot))
		far.write(wide...)
	}
	far.equal(far.show(ekey("e", "hub", "0")), "[3]")
}
