// Package metrics defines the manager's Prometheus metrics.
package metrics

import (
	"cmp"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/etcd"
)

// Metrics counts what the store, the controllers and the query API do.
type Metrics struct {
	registry     prometheus.Registerer
	writes       *prometheus.CounterVec
	lostCompares prometheus.Counter
	conflicts    prometheus.Counter
	corrections  prometheus.Counter
	commits      prometheus.Histogram
	queries      *prometheus.HistogramVec
}

// New registers the metrics.
func New(registry prometheus.Registerer) *Metrics {
	factory := promauto.With(registry)
	latencies := prometheus.ExponentialBuckets(0.00025, 2, 18)
	return &Metrics{
		registry: registry,
		writes: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "asterism_writes_total", Help: "Items and nGQL operations that ran, by result.",
		}, []string{"result"}),
		lostCompares: factory.NewCounter(prometheus.CounterOpts{
			Name: "asterism_lost_compares_total", Help: "Writes that were retried because another writer came first.",
		}),
		conflicts: factory.NewCounter(prometheus.CounterOpts{
			Name: "asterism_conflicts_total", Help: "Times that a resource became Superseded.",
		}),
		corrections: factory.NewCounter(prometheus.CounterOpts{
			Name: "asterism_drift_corrections_total", Help: "Declared records that were written again after a change from outside.",
		}),
		commits: factory.NewHistogram(prometheus.HistogramOpts{
			Name: "asterism_commit_duration_seconds", Help: "Latency of the etcd transactions that carried writes.", Buckets: latencies,
		}),
		queries: factory.NewHistogramVec(prometheus.HistogramOpts{
			Name: "asterism_query_duration_seconds", Help: "Latency of nGQL requests, by outcome: OK or the error's reason.", Buckets: latencies,
		}, []string{"outcome"}),
	}
}

// Observer returns the store's side of the metrics.
func (m *Metrics) Observer() graphstore.Observer {
	return graphstore.Observer{
		Wrote:       func(result graphstore.Result) { m.writes.WithLabelValues(string(result)).Inc() },
		Committed:   func(took time.Duration) { m.commits.Observe(took.Seconds()) },
		CompareLost: m.lostCompares.Inc,
	}
}

// Superseded counts a conflict.
func (m *Metrics) Superseded() { m.conflicts.Inc() }

// DriftCorrected counts corrected records.
func (m *Metrics) DriftCorrected(records int) { m.corrections.Add(float64(records)) }

// ObserveQuery counts a request; reason is empty if it succeeded.
func (m *Metrics) ObserveQuery(reason string, took time.Duration) {
	m.queries.WithLabelValues(cmp.Or(reason, "OK")).Observe(took.Seconds())
}

// WatchSize adds the gauges that are read at each scrape.
func (m *Metrics) WatchSize(conn *etcd.Connection, store *graphstore.Store) {
	m.registry.MustRegister(sizeCollector{conn})
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{
		Name: "asterism_mirror_bytes", Help: "Estimated memory of the mirror; 0 while queries read from etcd.",
	}, func() float64 { return float64(store.MirrorBytes()) })
}
