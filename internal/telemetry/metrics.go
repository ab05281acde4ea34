// Package telemetry keeps the gateway's metrics and traces. No label or
// attribute holds a credential, an id or the text of an argument.
package telemetry

import (
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"teamgraph/upstream"
)

// maxBuckets bounds the one label whose values come from outside.
const maxBuckets = 32

// Metrics is a Prometheus registry of the gateway's own.
type Metrics struct {
	registry                 *prometheus.Registry
	operations, calls, cache *prometheus.CounterVec
	latency, callLatency     *prometheus.HistogramVec
	budget                   *prometheus.GaugeVec

	mu      sync.Mutex
	buckets map[string]prometheus.Gauge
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
		calls:       counter("teamgraph_upstream_calls_total", "HTTP calls to Datadog, retries included; status 0 is no answer.", "method", "route", "status"),
		callLatency: seconds("teamgraph_upstream_duration_seconds", "Time of one HTTP call to Datadog.", "route"),
		cache:       counter("teamgraph_cache_lookups_total", "Lookups by result: response, hit, shared, miss or stale.", "result"),
		budget: with.NewGaugeVec(prometheus.GaugeOpts{
			Name: "teamgraph_upstream_budget_remaining", Help: "Calls left in a Datadog rate-limit bucket, as last reported.",
		}, []string{"bucket"}),
		buckets: map[string]prometheus.Gauge{},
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

// Budgeted notes what is left in a rate-limit bucket.
func (m *Metrics) Budgeted(bucket string, remaining int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	gauge := m.buckets[bucket]
	if gauge == nil {
		if len(m.buckets) == maxBuckets {
			return
		}
		gauge = m.budget.WithLabelValues(strings.ToValidUTF8(bucket, "?"))
		m.buckets[bucket] = gauge
	}
	gauge.Set(float64(remaining))
}

func (m *Metrics) called(call upstream.Call) {
	m.calls.WithLabelValues(call.Method, call.Route, strconv.Itoa(call.Status)).Inc()
	m.callLatency.WithLabelValues(call.Route).Observe(call.Duration.Seconds())
}
