# Prometheus rules for a scrape job named teamgraph.
groups:
  - name: teamgraph
    rules:
      - alert: TeamgraphDown
        expr: absent(up{job="teamgraph"} == 1)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No replica answers.

      - alert: TeamgraphOperationsFail
        expr: |
          sum(rate(teamgraph_operations_total{code=~"INTERNAL|RATE_LIMITED|TIMEOUT|UPSTREAM_UNAVAILABLE"}[5m]))
            / sum(rate(teamgraph_operations_total[5m])) > 0.05
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: More than 5% of operations fail, through no fault of the caller.

      - alert: TeamgraphAnswersStale
        expr: |
          sum(rate(teamgraph_stale_age_seconds_count[5m]))
            / sum(rate(teamgraph_operations_total[5m])) > 0.05
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: More than 5% of answers are stale. The label cause of teamgraph_stale_age_seconds says why.

      # Only the reads of teams count, as the other permissions are optional.
      - alert: TeamgraphCredentialRefused
        expr: |
          sum(rate(teamgraph_upstream_calls_total{method="GET", route=~"/api/v2/team.*", status=~"401|403"}[5m]))
            / sum(rate(teamgraph_upstream_calls_total{method="GET", route=~"/api/v2/team.*"}[5m])) > 0.5
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Datadog refuses most reads of teams. Check the keys, and that they have teams_read.

      - alert: TeamgraphRateLimited
        expr: sum(rate(teamgraph_upstream_calls_total{status="429"}[5m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Datadog keeps limiting calls. Raise --cache-ttl, or share a Redis.

      - alert: TeamgraphRedisAway
        expr: teamgraph_redis_up == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A replica cannot reach Redis, and sees the others' writes late.
