// Package telemetry keeps the gateway's metrics and traces. No label or
// attribute holds a credential, an id or the text of an argument.
package telemetry

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics is a Prometheus registry of the gateway's own.
type Metrics struct {
	registry                           *prometheus.Registry
	operations, calls, cache           *prometheus.CounterVec
	latency, callLatency               *prometheus.HistogramVec
	budget                             *prometheus.GaugeVec
	spent, unsent, evictions, tooLarge *prometheus.CounterVec
	staleAge                           *prometheus.HistogramVec

	buckets, callers bounded
}

// NewMetrics returns empty metrics.
func NewMetrics() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	seconds := func(name, help string, labels ...string) *prometheus.HistogramVec {
		buckets := []float64{.001, .005, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30}
		return with.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, labels)
	}
	return &Metrics{
		registry:    registry,
		operations:  counter("teamgraph_operations_total", "Requests to /graphql, by operation type and first error code.", "type", "code"),
		latency:     seconds("teamgraph_operation_duration_seconds", "Time to answer a request to /graphql.", "type"),
		calls:       counter("teamgraph_upstream_calls_total", "HTTP calls sent to Datadog, retries included; status 0 is no answer.", "method", "route", "status"),
		callLatency: seconds("teamgraph_upstream_duration_seconds", "Time of one HTTP call to Datadog.", "route"),
		cache:       counter("teamgraph_cache_lookups_total", "Lookups by result: response, hit, shared, miss or stale.", "result"),
		budget: with.NewGaugeVec(prometheus.GaugeOpts{
			Name: "teamgraph_upstream_budget_remaining", Help: "Calls left in a Datadog rate-limit bucket, as last reported for any credential.",
		}, []string{"bucket"}),
		spent:     counter("teamgraph_upstream_spent_total", "Calls to Datadog, by who caused them and whether in the background. At most 32 tokens are named.", "caller", "route", "background"),
		unsent:    counter("teamgraph_upstream_unsent_total", "Attempts that never reached Datadog, as no connection was made.", "route"),
		evictions: counter("teamgraph_cache_evictions_total", "Answers that left the cache for lack of room: fresh or expired. Fresh ones mean that it is too small.", "state"),
		tooLarge:  counter("teamgraph_indexes_too_large_total", "Readings of a list whose index did not fit the cache.", "list"),
		staleAge: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "teamgraph_stale_age_seconds", Help: "The age of the oldest data in each stale response, by the failure that caused it.",
			Buckets: []float64{30, 60, 120, 300, 600, 1800, 3600},
		}, []string{"cause"}),
	}
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Operation counts one request to /graphql.
func (m *Metrics) Operation(operationType, code string, took time.Duration) {
	m.operations.WithLabelValues(operationType, code).Inc()
	m.latency.WithLabelValues(operationType).Observe(took.Seconds())
}

// Gauge adds a figure that is read whenever the metrics are.
func (m *Metrics) Gauge(name, help string, read func() int64) {
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(read()) })
}

// Version adds the metric that names the running version.
func (m *Metrics) Version(version string) {
	promauto.With(m.registry).NewGauge(prometheus.GaugeOpts{
		Name: "teamgraph_build_info", Help: "Always 1. The label is the running version.",
		ConstLabels: prometheus.Labels{"version": version},
	}).Set(1)
}

// Looked counts a cache lookup.
func (m *Metrics) Looked(result string) { m.cache.WithLabelValues(result).Inc() }

// Stale counts a response that has used expired answers, of which the oldest has that age.
func (m *Metrics) Stale(cause string, age time.Duration) {
	m.staleAge.WithLabelValues(cause).Observe(age.Seconds())
}
