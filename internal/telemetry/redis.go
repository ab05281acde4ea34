package telemetry

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// RedisTimes adds a histogram for times as short as those of Redis, and returns the function that adds one to it.
func (m *Metrics) RedisTimes(name, help string) func(time.Duration) {
	buckets := []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5}
	histogram := promauto.With(m.registry).NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets})
	return func(took time.Duration) { histogram.Observe(took.Seconds()) }
}

// RedisEvents adds a counter, and returns the function that counts one event.
func (m *Metrics) RedisEvents(name, help string) func() {
	return promauto.With(m.registry).NewCounter(prometheus.CounterOpts{Name: name, Help: help}).Inc
}
