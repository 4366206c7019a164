package commit

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/internal/must"
)

// isChargedByOldServers applies the rule of etcd 3.5.21 and 3.6.8, which look at no nested put.
func isChargedByOldServers(txn clientv3.Op) bool {
	_, then, otherwise := txn.Txn()
	return slices.ContainsFunc(slices.Concat(then, otherwise), clientv3.Op.IsPut)
}

func wide(write func(t *Txn, key string)) Func {
	return func(t *Txn) error {
		for i := range 2 * maxGroupOps {
			write(t, fmt.Sprint("k", i))
		}
		return nil
	}
}

func TestNestedPutsAreChargedToTheQuotaAndDeletesAreNot(t *testing.T) {
	remove := func(key string) Func { return func(t *Txn) error { t.Delete(key); return nil } }
	for name, test := range map[string]struct {
		fns     []Func
		charged bool
	}{
		"a batch of puts":    {[]Func{appendTo("a", "1"), appendTo("b", "2")}, true},
		"a batch of deletes": {[]Func{remove("a"), remove("b")}, false},
		"a wide put":         {[]Func{wide(func(t *Txn, key string) { t.Put(key, "") })}, true},
		"a wide delete":      {[]Func{wide((*Txn).Delete)}, false},
	} {
		t.Run(name, func(t *testing.T) {
			g := newGate(t)
			requests, batch := g.together(test.fns...)
			if charged := isChargedByOldServers(*g.last.Load()); charged != test.charged {
				t.Errorf("charged: %t", charged)
			}
			batch <- nil
			must.Succeed(t, g.await(requests...)[0].err)
			if written := must.Get(g.Get(t.Context(), "/lease")).Count; written != 0 {
				t.Error("the put that is only there to be charged has run")
			}
		})
	}
}

func TestTheLargestBatchFitsEtcdsDefaultLimits(t *testing.T) {
	g := newGate(t)
	fns := make([]Func, maxGroups)
	for i := range fns {
		fns[i] = func(t *Txn) error {
			for j := range maxGroupOps {
				t.Put(fmt.Sprint(i, "/", j), t.Get(fmt.Sprint(i, "/", j)).Value)
			}
			if t.GetShared(fmt.Sprint("shared", i)); i == 0 {
				t.GetShared("one more")
			}
			return nil
		}
	}
	requests, batch := g.together(fns...)
	batch <- nil
	for _, res := range g.await(requests...) {
		if res.err != nil || res.Revision != 2 {
			t.Fatalf("got %+v", res)
		}
	}
}

func TestAFullEtcdDoesNotFailAWriteThatOnlyAWrongGuessCalledFor(t *testing.T) {
	g := newGate(t)
	must.Get(g.Put(t.Context(), "/settled", "as declared"))
	refused := g.submit(appendTo("a", "1"))
	<-g.waiting <- rpctypes.ErrNoSpace
	if res := <-refused.done; !errors.Is(res.err, rpctypes.ErrNoSpace) {
		t.Fatalf("got %v", res)
	}
	declare := g.submit(func(t *Txn) error {
		if !t.Get("settled").Exists() {
			t.Put("settled", "as declared")
		}
		return nil
	})
	for {
		select {
		case verdict := <-g.waiting:
			if isChargedByOldServers(*g.last.Load()) {
				verdict <- rpctypes.ErrNoSpace
			} else {
				verdict <- nil
			}
		case res := <-declare.done:
			must.Succeed(t, res.err)
			return
		}
	}
}

func TestAChangeOfLeaderDoesNotFailAReadThatSharedTheBatch(t *testing.T) {
	g := newGate(t)
	requests, batch := g.together(appendTo("a", "1"), func(t *Txn) error { t.Get("b"); return nil })
	batch <- rpctypes.ErrTimeoutDueToLeaderFail
	if got := g.await(requests...); !errors.Is(got[0].err, ErrOutcomeUnknown) || got[1].err != nil {
		t.Errorf("got %v", got)
	}
}

func TestAWideWriteOfMaxBytesFitsEtcdsDefaultLimit(t *testing.T) {
	g := newGate(t)
	// The guards name a revision as long as that of an old store. They fail, but only once etcd has taken the request.
	for _, keyBytes := range []int{16, 130} {
		for _, puts := range []bool{false, true} {
			r := g.submit(func(t *Txn) error {
				if t.Lost() > 0 {
					return nil
				}
				each := 2 + keyBytes + OpOverhead
				for i := 0; t.size()+1000*each < MaxBytes; {
					for range 1000 {
						key := fmt.Sprintf("%0*d", keyBytes, i)
						if t.reads[key] = (guess{Entry: kv.Entry{Revision: 1 << 34}}); puts && i%2 == 1 {
							delete(t.reads, key)
							t.Put(key, "")
						}
						i++
					}
				}
				t.Put("rest", "")
				t.Put("rest", strings.Repeat("x", MaxBytes-t.size()))
				return nil
			})
			must.Succeed(t, g.await(r)[0].err)
		}
	}
}
