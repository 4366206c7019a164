package metrics

import (
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/types"

	"github.com/asterism-graph/asterism/api/v1alpha1"
)

// Rules measures what the Rule controller does.
type Rules struct {
	violations *prometheus.GaugeVec
	runs       prometheus.Histogram

	mu sync.Mutex
	// severities has the severity label of each series of violations.
	severities map[types.NamespacedName]v1alpha1.Severity
}

// Rules registers the metrics of Rules.
func (m *Metrics) Rules() *Rules {
	return &Rules{
		violations: promauto.With(m.registry).NewGaugeVec(prometheus.GaugeOpts{
			Name: "asterism_rule_violations", Help: "Violations of each Rule. One that cannot be judged has no series.",
		}, []string{"namespace", "rule", "severity"}),
		runs: promauto.With(m.registry).NewHistogram(prometheus.HistogramOpts{
			Name: "asterism_rule_duration_seconds", Help: "Time that the queries of Rules ran for.", Buckets: prometheus.ExponentialBuckets(0.001, 2, 15),
		}),
		severities: map[types.NamespacedName]v1alpha1.Severity{},
	}
}

// Ran counts one run of a Rule's query.
func (r *Rules) Ran(took time.Duration) { r.runs.Observe(took.Seconds()) }

// Changed takes a Rule with its status, or nil for one that is gone.
func (r *Rules) Changed(name types.NamespacedName, rule *v1alpha1.Rule) {
	isJudged := rule != nil && rule.Status.Violations != nil && !meta.IsStatusConditionTrue(rule.Status.Conditions, v1alpha1.ReconcilingCondition)
	r.mu.Lock()
	defer r.mu.Unlock()
	if old, ok := r.severities[name]; ok && (!isJudged || old != rule.Spec.Severity) {
		r.violations.DeleteLabelValues(name.Namespace, name.Name, string(old))
		delete(r.severities, name)
	}
	if isJudged {
		r.severities[name] = rule.Spec.Severity
		r.violations.WithLabelValues(name.Namespace, name.Name, string(rule.Spec.Severity)).Set(float64(*rule.Status.Violations))
	}
}
