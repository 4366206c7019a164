package query_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
)

const namespace = "test"

var shop = graphstore.SpaceRef{Namespace: namespace, Name: "shop"}

func newStore(t testing.TB) *graphstore.Store {
	t.Helper()
	store, err := graphstore.Open(t.Context(), etcdtest.Start(t), graphstore.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(store.Close)
	return store
}

// mirror makes store serve its snapshots from memory.
func mirror(t testing.TB, store *graphstore.Store) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- store.Follow(ctx, graphstore.FollowOptions{MirrorBytes: 1 << 30}) }()
	t.Cleanup(func() {
		cancel()
		if err := <-done; err != nil && !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	})
	for {
		snapshot, err := store.Snapshot(ctx)
		if err != nil {
			t.Fatal(err)
		}
		if snapshot.InMemory() {
			return
		}
		time.Sleep(time.Millisecond)
	}
}

// newShop returns a store that holds testdata/catalogue.ngql.
func newShop(t testing.TB) *graphstore.Store {
	t.Helper()
	script, err := os.ReadFile("testdata/catalogue.ngql")
	if err != nil {
		t.Fatal(err)
	}
	store := newStore(t)
	mustRun(t, query.New(store, query.Options{}), string(script))
	return store
}

func request(text string) query.Request {
	return query.Request{Namespace: namespace, Space: shop.Name, Text: text}
}

func mustRun(t testing.TB, engine *query.Engine, text string) *query.Result {
	t.Helper()
	result, err := engine.Execute(t.Context(), request(text))
	if err != nil {
		t.Fatalf("%.200s: %v", text, err)
	}
	return result
}

func wantRows(t *testing.T, engine *query.Engine, text, want string) {
	t.Helper()
	if got := fmt.Sprint(mustRun(t, engine, text).Rows); got != want {
		t.Errorf("%.200s\ngot  %.200s\nwant %s", text, got, want)
	}
}

func wantError(t *testing.T, err error, reason diag.Reason, fragment string) {
	t.Helper()
	if e, ok := errors.AsType[*diag.Error](err); !ok || e.Reason != reason || !strings.Contains(e.Message, fragment) {
		t.Errorf("got %#v, want %s with %q", err, reason, fragment)
	}
}

// loadGraph creates the space "shop" with vertices 0 to n-1 of tag v, and edges of type e.
func loadGraph(t testing.TB, store *graphstore.Store, n int, targets func(from int) []int) {
	t.Helper()
	mustRun(t, query.New(store, query.Options{}), "CREATE SPACE shop(vid_type = INT64); CREATE TAG v(n int); CREATE EDGE e(w int)")
	var ops []graphstore.Op
	for from := range n {
		vid := graphstore.Int(from)
		ops = append(ops, graphstore.Insert{Key: graphstore.VertexKey("v", vid), Values: map[string]graphstore.Value{"n": vid}})
		for _, to := range targets(from) {
			ops = append(ops, graphstore.Insert{Key: graphstore.EdgeKey("e", vid, graphstore.Int(to), 0), Values: map[string]graphstore.Value{"w": vid}})
		}
		if len(ops) > 1000 || from == n-1 {
			if _, err := store.Write(t.Context(), shop, ops...); err != nil {
				t.Fatal(err)
			}
			ops = nil
		}
	}
}
