package graphstore_test

import (
	"context"
	"fmt"
	"os"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
)

// Count the calls from one service to another, and ask who calls it.
func Example() {
	ctx := context.Background()
	client, stop := exampleEtcd(ctx) // any *clientv3.Client
	defer stop()
	store := orPanic(graphstore.Open(ctx, client, graphstore.Options{}))
	defer store.Close()

	ref := graphstore.SpaceRef{Namespace: "default", Name: "services"}
	orPanic(store.CreateSpace(ctx, ref, graphstore.SpaceDefinition{VIDType: graphstore.FixedString(64)}, graphstore.SchemaDefinition{
		Kind: graphstore.EdgeType, Name: "calls",
		Properties: []graphstore.Property{{Name: "n", Type: graphstore.TypeInt64, Default: "0"}},
	}))

	checkout, payments := graphstore.String("checkout"), graphstore.String("payments")
	count := graphstore.Upsert{
		Key:    graphstore.EdgeKey("calls", checkout, payments, 0),
		Change: orPanic(graphstore.ParseChange([]string{"n = n + 1"}, "", []string{"n"})),
	}
	for range 2 {
		outcome := orPanic(store.Write(ctx, ref, count)).Outcomes[0]
		fmt.Println(outcome.Result, outcome.Yield[0].Value)
	}

	snapshot := orPanic(store.Snapshot(ctx))
	callers := graphstore.Hop{From: []graphstore.Value{payments}, Direction: graphstore.Incoming}
	err := snapshot.Neighbors(ctx, orPanic(snapshot.Space(ctx, ref)), callers, func(n graphstore.Neighbor) error {
		fmt.Println(n.Other(), n.Edge.Properties())
		return nil
	})
	if err != nil {
		panic(err)
	}
	// Output:
	// Inserted 1
	// Updated 2
	// "checkout" map[n:2]
}

func exampleEtcd(ctx context.Context) (client *clientv3.Client, stop func()) {
	dir := orPanic(os.MkdirTemp("", "example"))
	server := orPanic(etcd.StartEmbedded(ctx, etcd.EmbeddedConfig{Dir: dir, NoSync: true}))
	return server.Client(), func() {
		server.Close()
		os.RemoveAll(dir)
	}
}

func orPanic[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
