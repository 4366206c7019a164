package kv

import (
	"context"
	"errors"
	"sync"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

const (
	// While any request has taken longer than slowAfter, the cluster is probed every probeInterval.
	slowAfter     = 250 * time.Millisecond
	probeInterval = 100 * time.Millisecond
	probeTimeout  = time.Second
	// strandedAfter is how long a request may go unanswered after a change of leader.
	strandedAfter = 500 * time.Millisecond
	// leaderlessFor is how long a refusal counts as evidence that some member still has no leader.
	leaderlessFor = time.Second
)

var errStranded = errors.New("etcd changed or lost a leader, and the request got no answer")

// failover gives up requests that a partition has stranded.
//
// A member that is cut off from its peers needs an election timeout or two to notice. The requests
// that it takes meanwhile get no answer, nor do those that others forward to it if it is the leader.
// The client cannot tell which member has a request, and a large one is slow on a healthy cluster
// too. So a request is given up only if leadership changed at about its time, and a linearizable
// read that began well after both has been answered.
type failover struct {
	// read makes one linearizable read, with no retry.
	read func(context.Context) (*pb.ResponseHeader, error)

	mu         sync.Mutex
	term       uint64    // the highest raft term in any reply
	changed    time.Time // when the term last rose, or a member began to refuse for want of a leader
	leaderless time.Time // the latest such refusal
	slow       map[*pending]struct{}
	isProbing  bool
}

// pending is a request that awaits its reply.
type pending struct {
	sent   time.Time
	cancel context.CancelCauseFunc
}

// track returns the context for a request, which ends with the cause errStranded if it is given up.
func (f *failover) track(ctx context.Context) (_ context.Context, done func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	p := &pending{time.Now(), cancel}
	timer := time.AfterFunc(slowAfter, func() {
		f.addSlow(p)
		<-ctx.Done()
		f.mu.Lock()
		defer f.mu.Unlock()
		delete(f.slow, p)
	})
	return ctx, func() {
		timer.Stop()
		cancel(nil)
	}
}

func (f *failover) addSlow(p *pending) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.slow == nil {
		f.slow = map[*pending]struct{}{}
	}
	f.slow[p] = struct{}{}
	if !f.isProbing {
		f.isProbing = true
		go f.probeWhileSlow()
	}
}

func (f *failover) probeWhileSlow() {
	for more := true; more; {
		go f.probe() // it may be stranded itself
		time.Sleep(probeInterval)
		f.mu.Lock()
		f.isProbing = len(f.slow) > 0
		more = f.isProbing
		f.mu.Unlock()
	}
}

func (f *failover) probe() {
	ctx, cancel := context.WithTimeout(clientv3.WithRequireLeader(context.Background()), probeTimeout)
	defer cancel()
	began := time.Now()
	header, err := f.read(ctx)
	if f.observe(header, err); err != nil {
		return
	}
	time.Sleep(probeInterval) // for the replies that were ready at the same moment
	f.mu.Lock()
	defer f.mu.Unlock()
	for p := range f.slow {
		// A deposed leader goes on taking requests for a while after its successor is elected.
		nearChange := p.sent.Before(f.changed.Add(RequestTimeout))
		if nearChange && began.Sub(p.sent) > strandedAfter && began.Sub(f.changed) > strandedAfter {
			p.cancel(errStranded)
		}
	}
}

// observe looks for a change of leader in the outcome of a request.
func (f *failover) observe(header *pb.ResponseHeader, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch term := header.GetRaftTerm(); {
	case isLeaderless(err):
		if time.Since(f.leaderless) > leaderlessFor {
			f.changed = time.Now()
		}
		f.leaderless = time.Now()
	case term > f.term:
		if f.term != 0 {
			f.changed = time.Now()
		}
		f.term = term
	}
}

func (f *failover) hasLeaderlessMember() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return time.Since(f.leaderless) < leaderlessFor
}
