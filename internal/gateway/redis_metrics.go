package gateway

import (
	"teamgraph/internal/datadog/session"
	"teamgraph/internal/telemetry"
)

func addRedisMetrics(metrics *telemetry.Metrics, client *session.Client) {
	metrics.Gauge("teamgraph_redis_up", "1 if Redis answered the last command, and 0 while this replica is alone.", func() int64 {
		if client.RedisUp() {
			return 1
		}
		return 0
	})
}
