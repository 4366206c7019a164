// Package feed brings the objects of Projections in a cluster to their Syncers: those of a kind through
// a watch, as the Projection's ServiceAccount, and the rows of a query whenever they may have changed.
package feed

import (
	"context"
	"runtime"
	"sync"

	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/projection"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/rule"
)

const (
	// queryWorkers are few, since each query may take its whole memory limit.
	queryWorkers = 2
	// queryShare is the share of the processors that they get while they are always busy.
	queryShare = 0.25
)

// Feed follows the source of one Projection.
type Feed interface {
	// Deliver tells the Syncer what has changed since the last call. isReady is false until the source
	// has first answered. An error with a graphstore.Reason says why the source cannot be read, and the
	// Feed wakes its owner when that ends. After any other, call again.
	Deliver(ctx context.Context) (isReady bool, err error)
	// Stop ends the Feed.
	Stop()
}

// Feeds starts feeds, and has those with the same source and account share a watch.
type Feeds struct {
	config  *rest.Config
	live    client.Reader
	changes *rule.Watches
	engine  *query.Engine
	workers *rule.Workers

	mu      sync.Mutex
	watches map[watchKey]*watch
}

// New returns Feeds. config and live are the manager's own, and changes is told of the store's notices.
func New(config *rest.Config, live client.Reader, store *graphstore.Store, changes *rule.Watches, limits query.Options) *Feeds {
	limits.MaxConcurrent = queryWorkers
	return &Feeds{
		config: config, live: live, changes: changes, watches: map[watchKey]*watch{},
		engine:  query.New(store, limits),
		workers: rule.NewWorkers(queryWorkers, queryShare*float64(runtime.GOMAXPROCS(0))),
	}
}

// Start starts the Feed of a Projection whose Syncer IsValid. It lasts until it is stopped or ctx ends.
// wake is called when there is something to deliver, and must not block.
func (f *Feeds) Start(ctx context.Context, p *v1alpha1.Projection, to *projection.Syncer, wake func()) (Feed, error) {
	if to.Source().Query != nil {
		return f.startRows(ctx, graphstore.SpaceRef{Namespace: p.Namespace, Name: p.Spec.Space}, to, wake), nil
	}
	return f.subscribe(ctx, p, to, wake)
}
