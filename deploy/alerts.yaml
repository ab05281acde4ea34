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

      - alert: TeamgraphCredentialRefused
        expr: |
          sum(rate(teamgraph_upstream_calls_total{status=~"401|403"}[5m]))
            / sum(rate(teamgraph_upstream_calls_total[5m])) > 0.5
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Datadog refuses most calls. Check the keys and their permissions.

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
