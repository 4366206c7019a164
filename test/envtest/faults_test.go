package envtest

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// faults stands between the operator and its two servers.
type faults struct {
	// etcd is the real client, for a test to go behind the operator's back.
	etcd *clientv3.Client

	// aroundTxn, if set, gets each etcd transaction, and a function that sends it.
	aroundTxn atomic.Pointer[func(op clientv3.Op, send func() (clientv3.OpResponse, error)) (clientv3.OpResponse, error)]
	// beforeWrite, if set, gets each write to the API server, and may fail it.
	beforeWrite atomic.Pointer[writeHook]
	// unlistable, if set, is a plural that discovery shows but that cannot be listed or watched.
	unlistable atomic.Pointer[string]

	watches   atomic.Int32
	watchGate sync.RWMutex // held to keep new watches from starting
	cutWatch  atomic.Pointer[context.CancelFunc]
}

type writeHook func(*http.Request) error

var errInjected = errors.New("injected fault")

func newFaults(etcd *clientv3.Client) *faults { return &faults{etcd: etcd} }

func (f *faults) clear() {
	f.aroundTxn.Store(nil)
	f.beforeWrite.Store(nil)
	f.unlistable.Store(nil)
}

func (f *faults) observeWrites(observe func(*http.Request)) {
	before := writeHook(func(r *http.Request) error {
		observe(r)
		return nil
	})
	f.beforeWrite.Store(&before)
}

func (f *faults) etcdClient() *clientv3.Client {
	c := clientv3.NewCtxClient(context.Background())
	c.KV, c.Watcher = faultyKV{f.etcd.KV, f}, faultyWatcher{f.etcd.Watcher, f}
	return c
}

type faultyKV struct {
	clientv3.KV
	*faults
}

func (kv faultyKV) Do(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
	send := func() (clientv3.OpResponse, error) { return kv.KV.Do(ctx, op) }
	if around := kv.aroundTxn.Load(); around != nil && op.IsTxn() {
		return (*around)(op, send)
	}
	return send()
}

// keysIn returns the keys with the given part that a transaction compares, and those that it puts.
func keysIn(op clientv3.Op, part string) (compared, put []string) {
	if key := string(op.KeyBytes()); op.IsPut() && strings.Contains(key, part) {
		return nil, []string{key}
	}
	if !op.IsTxn() {
		return nil, nil
	}
	guards, then, _ := op.Txn()
	for _, guard := range guards {
		if key := string(guard.KeyBytes()); strings.Contains(key, part) {
			compared = append(compared, key)
		}
	}
	for _, nested := range then {
		c, p := keysIn(nested, part)
		compared, put = append(compared, c...), append(put, p...)
	}
	return compared, put
}

type faultyWatcher struct {
	clientv3.Watcher
	*faults
}

func (w faultyWatcher) Watch(ctx context.Context, key string, opts ...clientv3.OpOption) clientv3.WatchChan {
	w.watches.Add(1)
	w.watchGate.RLock()
	defer w.watchGate.RUnlock()
	ctx, cancel := context.WithCancel(ctx)
	w.cutWatch.Store(&cancel)
	return w.Watcher.Watch(ctx, key, opts...)
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func (f *faults) wrapAPI(next http.RoundTripper) http.RoundTripper {
	return roundTripper(func(r *http.Request) (*http.Response, error) {
		if plural := f.unlistable.Load(); plural != nil && strings.HasSuffix(r.URL.Path, "/"+*plural) {
			return nil, errInjected
		}
		if before := f.beforeWrite.Load(); before != nil && r.Method != http.MethodGet {
			if err := (*before)(r); err != nil {
				return nil, err
			}
		}
		return next.RoundTrip(r)
	})
}
