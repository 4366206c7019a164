package robustness

import (
	"context"
	"fmt"
	"sync/atomic"
	"testing"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/must"
)

// progressTap notes the revision of the last watch response that the client has finished with.
type progressTap struct {
	grpc.ClientStream
	latest   int64
	finished *atomic.Int64
}

func (p *progressTap) RecvMsg(message any) error {
	err := p.ClientStream.RecvMsg(message)
	if response, ok := message.(*pb.WatchResponse); ok && err == nil {
		p.finished.Store(p.latest)
		p.latest = response.Header.Revision
	}
	return err
}

func TestAnIdleWatchOutlivesOthersCompactingTheirEtcd(t *testing.T) {
	cluster := startEtcd(t, 1)
	link, admin := startRelay(t, cluster.Members[0]), connect(t, cluster.Flags)
	var heard atomic.Int64
	tap := func(ctx context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string, open grpc.Streamer, opts ...grpc.CallOption) (grpc.ClientStream, error) {
		stream, err := open(ctx, desc, conn, method, opts...)
		return &progressTap{ClientStream: stream, finished: &heard}, err
	}
	client := must.Get(clientv3.New(clientv3.Config{Endpoints: link.flags.Endpoints, DialOptions: []grpc.DialOption{grpc.WithChainStreamInterceptor(tap)}}))
	defer client.Close()
	writer, watcher := open(t, admin), open(t, client)
	createGraph(t, writer)
	start := write(t, writer, graphstore.Insert{Key: counter("a", "before")}).Revision

	events, ended := make(chan graphstore.Key, 10), make(chan error, 1)
	go func() {
		ended <- watcher.Watch(t.Context(), graph, start, func(e graphstore.Event) error {
			events <- e.Record.Key
			return nil
		})
	}()
	expect := func(key graphstore.Key) {
		t.Helper()
		write(t, writer, graphstore.Insert{Key: key})
		select {
		case got := <-events:
			if got != key {
				t.Fatalf("the watch saw %s, want %s", got, key)
			}
		case err := <-ended:
			t.Fatalf("the watch ended: %v", err)
		}
	}
	expect(counter("a", "first"))

	var latest int64
	for n := range 5 {
		latest = must.Get(admin.Put(t.Context(), "/another/tenant", fmt.Sprint(n))).Header.Revision
	}
	must.Await(t, "the idle watch has heard of the other tenant's revisions", func() bool { return heard.Load() >= latest })
	must.Get(admin.Compact(t.Context(), latest))
	link.cut()
	expect(counter("a", "second"))
}
