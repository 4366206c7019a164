package etcd

import (
	"fmt"
	"math/rand/v2"
	"testing"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/internal/must"
)

func randomOp(random *rand.Rand, revision int64) clientv3.Op {
	key := func() string { return fmt.Sprint("k", random.IntN(20)) }
	switch random.IntN(6) {
	case 0:
		return clientv3.OpDelete(key(), clientv3.WithPrefix())
	case 1:
		return clientv3.OpGet("k", clientv3.WithPrefix(), clientv3.WithLimit(random.Int64N(9)))
	case 2:
		return clientv3.OpGet(key(), clientv3.WithFromKey(), clientv3.WithRev(random.Int64N(revision+3)))
	case 3:
		guard := clientv3.Compare(clientv3.ModRevision(key()), ">", random.Int64N(revision))
		return clientv3.OpTxn([]clientv3.Cmp{guard},
			[]clientv3.Op{clientv3.OpPut(key(), "then")},
			[]clientv3.Op{clientv3.OpPut(key(), "else"), clientv3.OpGet(key(), clientv3.WithRev(random.Int64N(2*revision)))})
	}
	return clientv3.OpPut(key(), fmt.Sprint(random.Int()))
}

// describe leaves out what differs between any two servers: their IDs and terms.
func describe(reply *pb.TxnResponse) string {
	text := fmt.Sprint(reply.Succeeded)
	for _, op := range reply.Responses {
		if nested := op.GetResponseTxn(); nested != nil {
			text += describe(nested)
		}
		read := op.GetResponseRange()
		text += fmt.Sprint(read.GetKvs(), read.GetMore(), read.GetCount(), op.GetResponseDeleteRange().GetDeleted())
	}
	return text
}

func TestAnEtcdInMemoryAnswersAsARealOneDoes(t *testing.T) {
	server := must.Get(StartEmbedded(t.Context(), EmbeddedConfig{Dir: t.TempDir(), NoSync: true}))
	defer server.Close()
	memory, stop := InMemory()
	defer stop()
	watched := memory.Watch(t.Context(), "k", clientv3.WithPrefix())
	random, revision, refused := rand.New(rand.NewPCG(1, 2)), int64(1), 0
	for range 500 {
		op := randomOp(random, revision)
		want, wantErr := server.Client().Txn(t.Context()).Then(op).Commit()
		got, err := memory.Txn(t.Context()).Then(op).Commit()
		if fmt.Sprint(err) != fmt.Sprint(wantErr) {
			t.Fatalf("%+v: got the error %v, want %v", op, err, wantErr)
		} else if err != nil {
			refused++
			continue
		}
		gotText, wantText := describe((*pb.TxnResponse)(got)), describe((*pb.TxnResponse)(want))
		if revision = want.Header.Revision; got.Header.Revision != revision || gotText != wantText {
			t.Fatalf("%+v: got %s at revision %d, want %s at %d", op, gotText, got.Header.Revision, wantText, revision)
		}
	}
	if refused == 0 {
		t.Error("no request was refused, so none was compared")
	}
	for next := int64(2); next <= revision; {
		for _, event := range (<-watched).Events {
			if event.Kv.ModRevision > next {
				t.Fatalf("the watch missed revision %d", next)
			}
			next = event.Kv.ModRevision + 1
		}
	}
}
