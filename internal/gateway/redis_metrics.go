package gateway

import (
	"teamgraph/internal/datadog/replica"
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
	client.MeasureRedis(replica.Meters{
		Ran:     metrics.RedisTimes("teamgraph_redis_duration_seconds", "Time of one Redis command, with its second try."),
		Waited:  metrics.RedisTimes("teamgraph_redis_wait_seconds", "Time for which a Redis command waited for a connection. If only this is high, raise pool_size."),
		LostLog: metrics.RedisEvents("teamgraph_redis_logs_lost_total", "Times that a credential's answers were dropped with its log of writes."),
	})
}
