package graphstore_test

import (
	"context"
	"sync"
	"testing"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
)

// What resources mean is tested through a cluster, in test/envtest. These tests are of what a cluster
// cannot be made to do on demand: several managers, some of them behind.

// counter is a resource that adds one to an edge in each generation, and a cluster that knows which
// version of it is current.
type counter struct {
	t       *testing.T
	stores  [2]*graphstore.Store
	current graphstore.Version
}

var (
	counterSpace = graphstore.SpaceRef{Namespace: "ns", Name: "g"}
	counterEdge  = graphstore.EdgeKey("e", graphstore.Int(1), graphstore.Int(2), 0)
)

func newCounter(t *testing.T) *counter {
	c, client := &counter{t: t}, etcdtest.Start(t)
	for i := range c.stores {
		c.stores[i] = graphstore.New(client, graphstore.Options{})
		t.Cleanup(c.stores[i].Close)
	}
	_, err := c.stores[0].CreateSpace(t.Context(), counterSpace, graphstore.SpaceDefinition{VIDType: graphstore.TypeInt64},
		graphstore.SchemaDefinition{Kind: graphstore.EdgeType, Name: "e", Properties: []graphstore.Property{{Name: "n", Type: graphstore.TypeInt64, Default: "0"}}})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// become makes a version the current one, and returns it.
func (c *counter) become(uid string, generation int64) graphstore.Version {
	v := graphstore.Version{Owner: graphstore.Owner{Namespace: "ns", Kind: "Edge", Name: "counter"}, UID: uid, Generation: generation}
	c.current = v
	v.IsCurrent = func(context.Context) (bool, error) {
		return c.current.UID == uid && c.current.Generation == generation, nil
	}
	return v
}

func (c *counter) apply(store int, v graphstore.Version) error {
	change, err := graphstore.ParseChange([]string{"n = n + 1"}, "", nil)
	if err == nil {
		item := graphstore.Item{Key: counterEdge, Digest: graphstore.Int(v.Generation).String(), Change: change}
		_, err = c.stores[store].Apply(c.t.Context(), graphstore.Resource{Version: v, Space: "g", Items: []graphstore.Item{item}})
	}
	return err
}

func (c *counter) expect(err error, reason graphstore.Reason, n graphstore.Int) {
	c.t.Helper()
	if graphstore.ReasonOf(err) != reason || reason == "" && err != nil {
		c.t.Fatalf("got %v, want reason %q", err, reason)
	}
	snapshot, err := c.stores[0].Snapshot(c.t.Context())
	if err != nil {
		c.t.Fatal(err)
	}
	space, err := snapshot.Space(c.t.Context(), counterSpace)
	if err != nil {
		c.t.Fatal(err)
	}
	records, err := snapshot.Fetch(c.t.Context(), space, counterEdge)
	if err != nil || records[0] == nil || records[0].Values[0] != n {
		c.t.Fatalf("the counter is %v, %v; want %d", records[0], err, n)
	}
}

func TestRacingManagersRunAnOperationOnce(t *testing.T) {
	c := newCounter(t)
	for generation := range int64(30) {
		v := c.become("a", generation+1)
		var racers sync.WaitGroup
		for i := range 6 {
			racers.Go(func() {
				if err := c.apply(i%2, v); err != nil {
					t.Error(err)
				}
			})
		}
		racers.Wait()
	}
	c.expect(nil, "", 30)
}

func TestStaleManagersAreFencedOff(t *testing.T) {
	c := newCounter(t)
	first := c.become("a", 1)
	c.expect(c.apply(1, first), "", 1)
	second := c.become("a", 2)
	c.expect(c.apply(0, second), "", 2)
	c.expect(c.apply(1, first), graphstore.Outdated, 2)

	deleting := c.become("a", 3)
	c.expect(c.stores[0].Release(t.Context(), deleting, ""), "", 2)
	c.expect(c.apply(1, second), graphstore.Outdated, 2)

	// A resource that is created again is new, and the old one's deletion cannot touch it.
	c.expect(c.apply(0, c.become("b", 1)), "", 3)
	c.expect(c.stores[1].Release(t.Context(), deleting, graphstore.DeleteData), graphstore.Outdated, 3)
	c.expect(c.apply(1, second), graphstore.Outdated, 3)
}

func TestARestoredClusterPassesTheFence(t *testing.T) {
	c := newCounter(t)
	c.expect(c.apply(0, c.become("a", 5)), "", 1)
	c.expect(c.apply(1, c.become("b", 5)), "", 1)
	c.expect(c.apply(1, c.become("b", 4)), "", 2)
}

func TestAnAnswerAboutAnOlderReceiptIsNotTrusted(t *testing.T) {
	c := newCounter(t)
	c.expect(c.apply(0, c.become("a", 1)), "", 1)
	slow := c.become("b", 1)
	ask := slow.IsCurrent
	slow.IsCurrent = func(ctx context.Context) (bool, error) {
		current, err := ask(ctx)
		if current { // and then the answer takes a long time to arrive
			c.expect(c.apply(0, c.become("b", 2)), "", 2)
		}
		return current, err
	}
	c.expect(c.apply(1, slow), graphstore.Outdated, 2)
}
