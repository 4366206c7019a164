package metrics

import (
	"cmp"
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/asterism-graph/asterism/internal/etcd"
)

const statusTimeout = 2 * time.Second

var (
	storeSize  = prometheus.NewDesc("asterism_store_size_bytes", "Size of etcd's database file, which is what the quota limits.", nil, nil)
	storeInUse = prometheus.NewDesc("asterism_store_in_use_bytes", "The part of etcd's database file that defragmenting would keep.", nil, nil)
	storeQuota = prometheus.NewDesc("asterism_store_quota_bytes", "The size at which etcd refuses writes.", nil, nil)
)

// sizeCollector reports etcd's size. It reports nothing while etcd is away, or if etcd keeps its
// status from our user, as some versions do from all but root.
type sizeCollector struct{ conn *etcd.Connection }

func (sizeCollector) Describe(out chan<- *prometheus.Desc) {
	out <- storeSize
	out <- storeInUse
	out <- storeQuota
}

func (c sizeCollector) Collect(out chan<- prometheus.Metric) {
	endpoints := c.conn.Client.Endpoints()
	if len(endpoints) == 0 {
		endpoints = []string{""} // the embedded one needs no address
	}
	for _, endpoint := range endpoints {
		ctx, cancel := context.WithTimeout(context.Background(), statusTimeout/time.Duration(len(endpoints)))
		status, err := c.conn.Client.Status(ctx, endpoint)
		if cancel(); err != nil {
			continue
		}
		out <- prometheus.MustNewConstMetric(storeSize, prometheus.GaugeValue, float64(status.DbSize))
		out <- prometheus.MustNewConstMetric(storeInUse, prometheus.GaugeValue, float64(status.DbSizeInUse))
		out <- prometheus.MustNewConstMetric(storeQuota, prometheus.GaugeValue, float64(cmp.Or(max(0, status.DbSizeQuota), c.conn.QuotaBytes)))
		return
	}
}
