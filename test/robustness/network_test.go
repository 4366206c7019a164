package robustness

import (
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/test/internal/proc"
)

// relay forwards TCP connections to an etcd member, and can lose what comes back.
type relay struct {
	flags etcd.Flags
	// deafAfter is the text in a request that makes the relay discard all replies, until the next cut.
	deafAfter atomic.Pointer[string]
	deaf      atomic.Bool

	mu    sync.Mutex
	conns []net.Conn
}

func startRelay(t *testing.T, to *proc.Member) *relay {
	listener := must.Get(net.Listen("tcp", "127.0.0.1:0"))
	r := &relay{flags: etcd.Flags{Endpoints: []string{"http://" + listener.Addr().String()}}}
	t.Cleanup(func() { listener.Close(); r.cut() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			server, err := net.Dial("tcp", strings.TrimPrefix(to.URL, "http://"))
			if err != nil {
				client.Close()
				continue
			}
			r.mu.Lock()
			r.conns = append(r.conns, client, server)
			r.mu.Unlock()
			go forward(server, client, r.notice)
			go forward(client, server, func([]byte) bool { return !r.deaf.Load() })
		}
	}()
	return r
}

func (r *relay) notice(request []byte) bool {
	if text := r.deafAfter.Load(); text != nil && strings.Contains(string(request), *text) {
		r.deaf.Store(true)
	}
	return true
}

func forward(to io.WriteCloser, from io.Reader, passes func([]byte) bool) {
	defer to.Close()
	buffer := make([]byte, 64<<10)
	for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
		if passes(buffer[:n]) {
			_, _ = to.Write(buffer[:n]) // the other direction notices
		}
	}
}

// cut breaks the connections. New ones work.
func (r *relay) cut() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, conn := range r.conns {
		conn.Close()
	}
	r.conns = nil
	r.deafAfter.Store(nil)
	r.deaf.Store(false)
}

func TestAWriteWhoseReplyIsLostIsNeverRepeated(t *testing.T) {
	cluster := startEtcd(t, 1)
	link := startRelay(t, cluster.Members[0])
	witness, store := open(t, connect(t, cluster.Flags)), open(t, connect(t, link.flags))
	createGraph(t, store)
	// loseReply runs a call that creates the counter to dst, and cuts the connection once it has.
	loseReply := func(dst string, call func() error) error {
		write(t, store, graphstore.Upsert{Key: counter("warm", "up"), Change: increment}) // so that its next guess is right
		link.deafAfter.Store(new(dst + "\x00a\x00"))                                      // the edge as its destination has it, which only a write names
		done := make(chan error, 1)
		go func() { done <- call() }()
		must.Eventually(t, func() error {
			if n, _, _ := readCounter(t.Context(), witness, counter("a", dst)); n != 1 {
				return errors.New("the write has not been committed")
			}
			return nil
		})
		link.cut()
		tally("connections cut between a commit and its reply", 1)
		err := <-done
		expectCounter(t, store, counter("a", dst), 1)
		return err
	}

	err := loseReply("by-library", func() error {
		_, err := store.Write(t.Context(), graph, graphstore.Upsert{Key: counter("a", "by-library"), Change: increment})
		return err
	})
	if !errors.Is(err, graphstore.ErrOutcomeUnknown) {
		t.Errorf("the library says %v", err)
	}

	err = loseReply("by-ngql", func() error {
		_, err := query.New(store, query.Options{}).Execute(t.Context(), query.Request{
			Namespace: graph.Namespace, Space: graph.Name, Text: `UPSERT EDGE ON counter "a" -> "by-ngql" SET n = n + 1`,
		})
		return err
	})
	if e, ok := errors.AsType[*diag.Error](err); !ok || e.Reason != diag.Unavailable || !strings.Contains(e.Error(), "may or may not") {
		t.Errorf("nGQL says %v", err)
	}

	// A resource has a receipt, so its caller can simply try again, and learns the original yield.
	key := counter("a", "by-resource")
	resource := graphstore.Resource{
		Version: graphstore.Version{Owner: graphstore.Owner{Namespace: graph.Namespace, Kind: "Edge", Name: "once"}},
		Space:   graph.Name, Items: []graphstore.Item{{Key: key, Digest: "once", Change: increment}},
	}
	if err := loseReply("by-resource", func() error { _, err := store.Apply(t.Context(), resource); return err }); err == nil {
		t.Error("Apply had its reply")
	}
	write(t, witness, graphstore.Upsert{Key: key, Change: increment})
	receipt, err := store.Apply(t.Context(), resource)
	if must.Succeed(t, err); receipt.Outcomes[0].Yield[0].Value != graphstore.Int(1) {
		t.Errorf("the receipt says %v", receipt.Outcomes)
	}
	expectCounter(t, store, key, 2)
}

func TestAMirrorCatchesUpWithWhatWasCompactedWhileItWasCutOff(t *testing.T) {
	cluster := startEtcd(t, 1)
	link, admin := startRelay(t, cluster.Members[0]), connect(t, cluster.Flags)
	writer, store := open(t, admin), open(t, connect(t, link.flags))
	createGraph(t, writer)
	key := counter("a", "b")
	write(t, writer, graphstore.Insert{Key: key})
	var reloadedAt atomic.Int64
	follow(t, store, func(n graphstore.Notice) {
		if n == (graphstore.Notice{Revision: n.Revision}) {
			reloadedAt.Store(n.Revision)
		}
	})
	awaitMirror(t, store, key, 0)

	link.deaf.Store(true)
	write(t, writer, graphstore.Delete{Key: key})
	last := write(t, writer, graphstore.Insert{Key: counter("c", "d")}).Revision
	must.Get(admin.Compact(t.Context(), last))
	link.cut()
	awaitMirror(t, store, key, absent)
	must.Eventually(t, func() error {
		if reloadedAt.Load() < last {
			return errors.New("no notice that anything may have changed")
		}
		return nil
	})
}

// awaitMirror waits until the mirror serves, and fails at once on any wrong answer.
func awaitMirror(t *testing.T, store *graphstore.Store, key graphstore.Key, want int64) {
	t.Helper()
	must.Eventually(t, func() error {
		n, fromMirror, err := readCounter(t.Context(), store, key)
		if err == nil && n != want {
			t.Fatalf("%s is %d, want %d (from the mirror: %t)", key, n, want, fromMirror)
		}
		if err == nil && !fromMirror {
			return errors.New("the mirror does not serve")
		}
		return err
	})
}
