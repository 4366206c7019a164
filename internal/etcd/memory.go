package etcd

import (
	"context"
	"errors"
	"sync"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/etcdserver/txn"
	"go.etcd.io/etcd/server/v3/lease"
	"go.etcd.io/etcd/server/v3/storage/mvcc"
	"go.uber.org/zap"
	"google.golang.org/grpc"
)

// InMemory returns a client of a throw-away etcd: etcd's own key-value store and transactions, without
// its raft log and its database file. It starts at once, and stop discards it. It keeps all its
// history, enforces no quota, and has reads, writes and watches only.
func InMemory() (client *clientv3.Client, stop func()) {
	store := mvcc.New(zap.NewNop(), &memoryBackend{}, &lease.FakeLessor{}, mvcc.StoreConfig{})
	client = clientv3.NewCtxClient(context.Background())
	client.KV = memoryKV{clientv3.NewKVFromKVClient(&memoryServer{store: store}, nil), store}
	client.Watcher = &memoryWatcher{store: store}
	return client, func() {
		_ = client.Close() // Without a connection, it only reports its own cancellation.
		_ = store.Close()
	}
}

// memoryKV has the added method of inProcessKV.
type memoryKV struct {
	clientv3.KV
	store mvcc.KV
}

func (kv memoryKV) AppliedRevision() (revision int64, ok bool) { return kv.store.Rev(), true }

type memoryServer struct {
	pb.KVClient // nil: nothing compacts or streams a throw-away store
	store       mvcc.KV
	// writing stands in for the raft log, which puts writes in a row.
	writing sync.Mutex
}

func (s *memoryServer) Txn(ctx context.Context, request *pb.TxnRequest, _ ...grpc.CallOption) (*pb.TxnResponse, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if !txn.IsTxnReadonly(request) {
		s.writing.Lock()
		defer s.writing.Unlock()
		ctx = context.WithoutCancel(ctx) // etcd panics if a write stops halfway
	}
	response, _, err := txn.Txn(ctx, zap.NewNop(), request, false, s.store, nil, false)
	return response, asClientError(err)
}

func (s *memoryServer) Range(ctx context.Context, request *pb.RangeRequest, _ ...grpc.CallOption) (*pb.RangeResponse, error) {
	response, _, err := txn.Range(ctx, zap.NewNop(), s.store, request, true)
	return response, asClientError(err)
}

func (s *memoryServer) Put(ctx context.Context, request *pb.PutRequest, _ ...grpc.CallOption) (*pb.PutResponse, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	response, _, err := txn.Put(ctx, zap.NewNop(), nil, s.store, request)
	return response, err
}

func (s *memoryServer) DeleteRange(ctx context.Context, request *pb.DeleteRangeRequest, _ ...grpc.CallOption) (*pb.DeleteRangeResponse, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	response, _, err := txn.DeleteRange(ctx, zap.NewNop(), s.store, request)
	return response, err
}

func asClientError(err error) error {
	switch {
	case errors.Is(err, mvcc.ErrCompacted):
		return rpctypes.ErrGRPCCompacted
	case errors.Is(err, mvcc.ErrFutureRev):
		return rpctypes.ErrGRPCFutureRev
	}
	return err
}

type memoryWatcher struct {
	store mvcc.WatchableKV
}

func (w *memoryWatcher) Watch(ctx context.Context, key string, opts ...clientv3.OpOption) clientv3.WatchChan {
	op, stream, responses := clientv3.OpGet(key, opts...), w.store.NewWatchStream(), make(chan clientv3.WatchResponse, 1)
	created := clientv3.WatchResponse{Header: &pb.ResponseHeader{Revision: stream.Rev()}, Created: true}
	// Only a watch's ID or an empty range can be refused, and the store asks for neither.
	_, _ = stream.Watch(ctx, clientv3.AutoWatchID, op.KeyBytes(), op.RangeBytes(), op.Rev())
	if op.IsCreatedNotify() {
		responses <- created
	}
	go func() {
		defer close(responses)
		defer stream.Close()
		for {
			select {
			case <-ctx.Done():
				return
			case next := <-stream.Chan():
				select {
				case <-ctx.Done():
				case responses <- clientv3.WatchResponse{Header: &pb.ResponseHeader{Revision: next.Revision}, Events: next.Events}:
				}
			}
		}
	}()
	return responses
}

// RequestProgress has nothing to report: every revision of a throw-away store reaches its watchers as events.
func (*memoryWatcher) RequestProgress(context.Context) error { return nil }

func (*memoryWatcher) Close() error { return nil }
