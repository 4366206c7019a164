package graphstore

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
)

// formatReads counts the reads of the format key, and calls answered before it returns each.
type formatReads struct {
	clientv3.KV
	count    atomic.Int64
	answered atomic.Pointer[func()]
}

func (f *formatReads) Do(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
	resp, err := f.KV.Do(ctx, op)
	if string(op.KeyBytes()) == DefaultPrefix+keys.Format && ctx.Value(f) != nil {
		f.count.Add(1)
		if answered := f.answered.Swap(nil); answered != nil {
			(*answered)()
		}
	}
	return resp, err
}

// embeddedReads is formatReads for a Store that is to see the embedded etcd behind it.
type embeddedReads struct {
	*formatReads
	embeddedKV
}

type embeddedKV interface{ AppliedRevision() (int64, bool) }

// reader returns another Store on r's etcd that keeps a mirror. Only calls with its context are counted.
func (r *rig) reader(reads *formatReads, through clientv3.KV) *rig {
	client := clientv3.NewCtxClient(context.Background())
	client.KV, client.Watcher = through, r.raw.Watcher
	reader := &rig{Store: New(client, Options{}), t: r.t, ctx: r.ctx, ref: r.ref, raw: r.raw}
	r.t.Cleanup(reader.Close)
	reader.follow(FollowOptions{MirrorBytes: roomyMirror})
	reader.ctx = context.WithValue(r.ctx, reads, true)
	return reader
}

func TestAnEmbeddedStoreSeesEveryWriterWithoutARequest(t *testing.T) {
	t.Setenv(etcdtest.ProgramEnv, "")
	r := newRig(t, "tag t: n int")
	reads := &formatReads{KV: r.raw.KV}
	reader := r.reader(reads, embeddedReads{reads, r.raw.KV.(embeddedKV)})
	var fromEtcd int64 // a starved mirror may be passed over, which does take a request
	const rounds = 100
	for n := range rounds {
		r.write(Insert{Key: vkey("t", "a"), Values: vals{"n": Int(n)}})
		if n%10 == 0 {
			r.ok(r.raw.Put(r.ctx, "/elsewhere", "x"))
		}
		snapshot, space := reader.now()
		records, err := snapshot.Fetch(r.ctx, space, vkey("t", "a"))
		r.ok(nil, err)
		if r.equal(records[0].Values, []Value{Int(n)}); !snapshot.InMemory() {
			fromEtcd++
		}
	}
	r.equal([]any{reads.count.Load(), fromEtcd < rounds/2}, []any{fromEtcd, true})

	r.tamper(keys.Format, "99")
	r.refused(failure(reader.Snapshot(r.ctx)), UnsupportedFormat, "format 99")
}

func TestConcurrentReadsShareARoundTripButNoneThatBeganBeforeThem(t *testing.T) {
	r := newRig(t, "tag t")
	reads := &formatReads{KV: r.raw.KV}
	reader := r.reader(reads, reads)
	held, release := make(chan struct{}), make(chan struct{})
	reads.answered.Store(new(func() { close(held); <-release }))
	var first sync.WaitGroup
	first.Go(func() { _, _ = reader.Snapshot(reader.ctx) })
	defer first.Wait()
	defer close(release)
	<-held

	// The answer that is held back is older than this write, and it does not hold the others up.
	written := r.write(Insert{Key: vkey("t", "a")}).Revision
	const callers = 200
	var others sync.WaitGroup
	for range callers {
		others.Go(func() {
			snapshot, err := reader.Snapshot(reader.ctx)
			if err == nil && snapshot.Revision() < written {
				err = fmt.Errorf("read revision %d after the write at %d", snapshot.Revision(), written)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	others.Wait()
	if sent := reads.count.Load(); sent > callers/4 {
		t.Errorf("%d callers sent %d requests", callers, sent)
	}
}
