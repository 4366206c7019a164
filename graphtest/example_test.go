package graphtest_test

import (
	"context"
	"fmt"
	"log"

	"sigs.k8s.io/controller-runtime/pkg/envtest"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/graphtest"
)

const manifests = `
kind: GraphSpace
metadata: {name: shop}
spec: {vidType: FIXED_STRING(32)}
---
kind: EdgeType
metadata: {name: calls}
spec: {space: shop}
---
kind: Edge
metadata: {name: web-calls-cart}
spec: {space: shop, type: calls, src: web, dst: cart}
`

func Example() {
	ctx := context.Background()
	cluster := &envtest.Environment{UseExistingCluster: new(false)}
	config, err := cluster.Start()
	check(err)
	defer func() { check(cluster.Stop()) }()

	graph, err := graphtest.Start(ctx, config, graphtest.Options{})
	check(err)
	defer func() { check(graph.Stop()) }()

	check(graph.Apply(ctx, "default", manifests))
	check(graph.WaitReady(ctx, "default"))
	result, err := graph.Query(ctx, "default", "shop", `GO FROM "cart" OVER calls REVERSELY YIELD src(edge) AS caller`)
	check(err)
	fmt.Println(result.Columns, result.Rows)
	result, err = graph.QueryWith(ctx, "default", "shop", `GO FROM $id OVER calls YIELD dst(edge) AS callee`,
		map[string]graphstore.Value{"id": graphstore.String("web")})
	check(err)
	fmt.Println(result.Columns, result.Rows)

	check(graph.Apply(ctx, "default", `{kind: Edge, metadata: {name: odd}, spec: {space: shop, type: calls, src: 1, dst: cart}}`))
	fmt.Println(graph.WaitReady(ctx, "default"))
	// Output:
	// [caller] [["web"]]
	// [callee] [["cart"]]
	// Edge/odd is stalled with InvalidVID: space shop has string VIDs, but this one is the number 1; put it in quotes
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}
