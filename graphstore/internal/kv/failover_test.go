package kv

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
)

func TestWhichUnansweredRequestsAreGivenUp(t *testing.T) {
	const noticed = 2 * time.Second
	type reply struct {
		term uint64
		err  error
	}
	healthy, newLeader, refused := reply{term: 2}, reply{term: 3}, reply{err: rpctypes.ErrNoLeader}
	for name, test := range map[string]struct {
		// members answer in rotation, once the change has been noticed.
		members  []reply
		sentAt   time.Duration
		stranded bool
	}{
		"a slow request on a healthy cluster":      {members: []reply{healthy}},
		"sent to a follower that was then cut off": {members: []reply{healthy, healthy, refused}, stranded: true},
		"forwarded to a leader that was cut off":   {members: []reply{newLeader}, stranded: true},
		"sent to a deposed leader":                 {members: []reply{newLeader}, sentAt: noticed + time.Second, stranded: true},
		"no member has a leader":                   {members: []reply{refused}},
		"a slow request long into a partition":     {members: []reply{healthy, healthy, refused}, sentAt: time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				start, rotation := time.Now(), make(chan reply, len(test.members))
				for _, member := range test.members {
					rotation <- member
				}
				f := &failover{read: func(context.Context) (*pb.ResponseHeader, error) {
					next := healthy
					if time.Since(start) >= noticed {
						next = <-rotation
						rotation <- next
					}
					return &pb.ResponseHeader{RaftTerm: next.term}, next.err
				}}
				for f.observe(f.read(t.Context())); time.Since(start) < test.sentAt; time.Sleep(probeInterval) {
					f.observe(f.read(t.Context()))
				}
				ctx, done := f.track(t.Context())
				time.Sleep(RequestTimeout - time.Second)
				if got := errors.Is(context.Cause(ctx), errStranded); got != test.stranded {
					t.Errorf("given up: %t", got)
				}
				done()
				time.Sleep(probeTimeout) // after which no goroutine may be left
			})
		})
	}
}
