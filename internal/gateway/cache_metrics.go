package gateway

import (
	"teamgraph/internal/datadog/session"
	"teamgraph/internal/telemetry"
)

func addCacheMetrics(metrics *telemetry.Metrics, client *session.Client, capacity int64) {
	metrics.Gauge("teamgraph_cache_capacity_bytes", "The value of --cache-bytes.", func() int64 { return capacity })
	metrics.Gauge("teamgraph_cache_answers_bytes", "The part of --cache-bytes that answers take, fresh and expired.", func() int64 {
		answers, _ := client.CacheBytes()
		return answers
	})
	metrics.Gauge("teamgraph_cache_indexes_bytes", "The part of --cache-bytes that indexes take.", func() int64 {
		_, indexes := client.CacheBytes()
		return indexes
	})
}
