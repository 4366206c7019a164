package kv

import (
	"context"
	"errors"
	"testing"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
)

// tappedKV sends every request through do.
type tappedKV struct {
	clientv3.KV
	do func(context.Context, clientv3.Op) (clientv3.OpResponse, error)
}

func (k tappedKV) Do(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
	return k.do(ctx, op)
}

func TestARequestIsSentAgainOnlyWhereThatIsSafe(t *testing.T) {
	client := etcdtest.Start(t)
	read := clientv3.OpTxn(nil, []clientv3.Op{clientv3.OpGet("/k")}, nil)
	write := clientv3.OpTxn(nil, []clientv3.Op{clientv3.OpTxn(nil, nil, []clientv3.Op{clientv3.OpDelete("/k")})}, nil)
	for _, test := range []struct {
		failure                   error
		retriesRead, retriesWrite bool
	}{
		{rpctypes.ErrNoLeader, true, true},
		{status.Error(codes.Unknown, "raft proposal dropped"), true, true},
		{rpctypes.ErrLeaderChanged, true, false},
		{rpctypes.ErrTimeoutDueToLeaderFail, true, false},
		{status.Error(codes.Unavailable, "connection reset"), true, false},
		{errStranded, true, false},
		{rpctypes.ErrCompacted, false, false},
	} {
		for op, want := range map[*clientv3.Op]bool{&read: test.retriesRead, &write: test.retriesWrite} {
			failed := false
			etcd := Etcd{remote: &remote{}, KV: tappedKV{do: func(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
				if !failed {
					failed = true
					return clientv3.OpResponse{}, test.failure
				}
				return client.Do(ctx, op)
			}}}
			etcd.remote.version.accept()
			if _, err := etcd.Do(t.Context(), *op); want && err != nil || !want && !errors.Is(err, test.failure) {
				t.Errorf("after %v, a request that writes (%t) ends with %v", test.failure, op == &write, err)
			}
		}
	}
}

func TestWhichVersionsAreTooOld(t *testing.T) {
	for version, want := range map[string]bool{
		"3.3.27": true, "3.4.24": true, "3.4.25": false, "3.5.0": true, "3.5.7": true, "3.5.8": false,
		"3.5.21": false, "3.6.0-rc.1": false, "3.10.0": false, "4.0.0": false, "unknown": false,
	} {
		if reordersProgress(version) != want {
			t.Errorf("%s is too old: %t", version, !want)
		}
	}
}
