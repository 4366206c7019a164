package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"k8s.io/apimachinery/pkg/types"

	"github.com/asterism-graph/asterism/api/v1alpha1"
)

// Projections measures what the Projection controller does.
type Projections struct{ objects, failed *prometheus.GaugeVec }

// Projections registers the metrics of Projections.
func (m *Metrics) Projections() *Projections {
	gauge := func(name, help string) *prometheus.GaugeVec {
		return promauto.With(m.registry).NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, []string{"namespace", "projection"})
	}
	return &Projections{
		objects: gauge("asterism_projection_objects", "Objects that each Projection sees; 0 while it cannot read its source."),
		failed:  gauge("asterism_projection_failed_objects", "Objects of each Projection whose expressions or values fail."),
	}
}

// Changed takes the status of a Projection, or nil for one that is gone.
func (p *Projections) Changed(name types.NamespacedName, status *v1alpha1.ProjectionStatus) {
	if status == nil {
		p.objects.DeleteLabelValues(name.Namespace, name.Name)
		p.failed.DeleteLabelValues(name.Namespace, name.Name)
		return
	}
	p.objects.WithLabelValues(name.Namespace, name.Name).Set(float64(status.Objects))
	p.failed.WithLabelValues(name.Namespace, name.Name).Set(float64(status.Failed))
}
