package robustness

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/must"
)

func incrementsFrom(src string, count int) []graphstore.Op {
	ops := make([]graphstore.Op, count)
	for i := range ops {
		ops[i] = graphstore.Upsert{Key: counter(src, i), Change: increment}
	}
	return ops
}

func TestAWrongGuessInAWideWriteLeavesNothingInEtcdsLog(t *testing.T) {
	const vid = "confidential"
	cluster := startEtcd(t, 1)
	client := connect(t, cluster.Flags)
	createGraph(t, open(t, client))
	for range 2 { // before and after the first compaction
		for range 2 {
			write(t, open(t, client), incrementsFrom(vid, 200)...) // a new store guesses that no record exists
		}
		compact(t.Context(), client)
	}
	expectCounter(t, open(t, client), counter(vid, 199), 4)
	for line := range strings.Lines(cluster.Members[0].Output()) {
		// On a busy machine etcd also logs requests for being slow.
		isSlow := strings.Contains(line, "took too long") || strings.Contains(line, "request stats")
		if !isSlow && (strings.Contains(line, vid) || strings.Contains(line, "failed to apply")) {
			t.Fatalf("etcd logged %.300s", line)
		}
	}
}

func TestALowerLimitOfTheServerIsNamed(t *testing.T) {
	expectNamed := func(t *testing.T, err error, setting string) {
		t.Helper()
		if graphstore.ReasonOf(err) != graphstore.TooLarge || !strings.Contains(err.Error(), setting) || errors.Is(err, graphstore.ErrOutcomeUnknown) {
			t.Errorf("got %v, want it to name %s", err, setting)
		}
	}
	store := open(t, connect(t, startEtcd(t, 1, "--max-txn-ops=32", "--max-request-bytes=100000").Flags))
	createGraph(t, store)
	write(t, store, incrementsFrom("few", 5)...)

	for _, count := range []int{20, 200} {
		_, err := store.Write(t.Context(), graph, incrementsFrom("many", count)...)
		expectNamed(t, err, "--max-txn-ops to 128")
	}
	snapshot := must.Get(store.Snapshot(t.Context()))
	keys := make([]graphstore.Key, 100)
	for i := range keys {
		keys[i] = counter("many", i)
	}
	_, err := snapshot.Fetch(t.Context(), must.Get(snapshot.Space(t.Context(), graph)), keys...)
	expectNamed(t, err, "--max-txn-ops to 128")

	for _, count := range []int{3, 14} { // etcd refuses the first, and its gRPC server the second
		var ops []graphstore.Op
		for i := range count {
			ops = append(ops, bulky(i))
		}
		_, err := store.Write(t.Context(), graph, ops...)
		expectNamed(t, err, "--max-request-bytes to 1572864")
	}
}

func TestAnEtcdThatWouldGiveStaleAnswersIsRefused(t *testing.T) {
	var version atomic.Value
	poseAsVersion := func(ctx context.Context, method string, req, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, opts ...grpc.CallOption) error {
		err := invoke(ctx, method, req, reply, conn, opts...)
		if status, ok := reply.(*pb.StatusResponse); ok {
			status.Version = version.Load().(string)
		}
		return err
	}
	client := must.Get(clientv3.New(clientv3.Config{
		Endpoints: startEtcd(t, 1).Flags.Endpoints, Logger: zap.NewNop(),
		DialOptions: []grpc.DialOption{grpc.WithChainUnaryInterceptor(poseAsVersion)},
	}))
	t.Cleanup(func() { client.Close() })

	version.Store("3.4.23")
	store := open(t, client)
	_, openErr := graphstore.Open(t.Context(), client, graphstore.Options{})
	_, writeErr := store.CreateSpace(t.Context(), graph, graphstore.SpaceDefinition{VIDType: graphstore.TypeInt64})
	for _, err := range []error{openErr, writeErr} {
		if graphstore.ReasonOf(err) != graphstore.UnsupportedEtcd || !strings.Contains(err.Error(), "3.4.23") || errors.Is(err, graphstore.ErrOutcomeUnknown) {
			t.Errorf("got %v", err)
		}
	}
	version.Store("3.5.21")
	createGraph(t, store)
}

// Only an older etcd can fail this; see etcdtest.ProgramEnv.
func TestTheQuotaStopsNestedPuts(t *testing.T) {
	const enough = 12 * smallQuota / (1 << 20) // rounds of about a mebibyte
	for name, writeRound := range map[string]func(*graphstore.Store, []graphstore.Op) error{
		"in a wide write": func(store *graphstore.Store, ops []graphstore.Op) error {
			_, err := store.Write(t.Context(), graph, ops...)
			return err
		},
		"in a batch": func(store *graphstore.Store, ops []graphstore.Op) error {
			var writers errgroup.Group
			for _, op := range ops {
				writers.Go(func() error { _, err := store.Write(t.Context(), graph, op); return err })
			}
			return writers.Wait()
		},
	} {
		t.Run(name, func(t *testing.T) {
			store := open(t, connect(t, startEtcd(t, 1, fmt.Sprint("--quota-backend-bytes=", smallQuota)).Flags))
			createGraph(t, store)
			var err error
			for round := 0; round < enough && err == nil; round++ {
				ops := make([]graphstore.Op, 20)
				for i := range ops {
					ops[i] = bulky(round*len(ops) + i)
				}
				err = writeRound(store, ops)
			}
			if graphstore.ReasonOf(err) != graphstore.StoreFull {
				t.Errorf("got %v", err)
			}
		})
	}
}
