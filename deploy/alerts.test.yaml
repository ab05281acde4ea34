# promtool test rules deploy/alerts.test.yaml
rule_files: [alerts.yaml]

tests:
  - name: callers' mistakes, a few failures and the loss of one replica raise nothing
    interval: 1m
    input_series:
      - { series: 'up{job="teamgraph", instance="a"}', values: 1x30 }
      - { series: 'up{job="teamgraph", instance="b"}', values: 0x30 }
      - { series: 'teamgraph_operations_total{code="OK"}', values: 0+60x30 }
      - { series: 'teamgraph_operations_total{code="BAD_USER_INPUT"}', values: 0+36x30 }
      - { series: 'teamgraph_operations_total{code="TIMEOUT"}', values: 0+4x30 }
      - { series: 'teamgraph_upstream_calls_total{status="200"}', values: 0+60x30 }
      - { series: 'teamgraph_upstream_calls_total{status="403"}', values: 0+40x30 }
      - { series: 'teamgraph_upstream_calls_total{status="429"}', values: 0x20 9x9 }
      - { series: teamgraph_redis_up, values: 1x20 0 0 0 1x6 }
    promql_expr_test:
      - { expr: 'count_over_time(ALERTS{alertstate="firing"}[30m])', eval_time: 30m, exp_samples: [] }

  - name: no replica is left to scrape
    alert_rule_test:
      - { alertname: TeamgraphDown, eval_time: 1m, exp_alerts: [] }
      - alertname: TeamgraphDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: No replica answers. }

  - name: lasting trouble raises every alert
    interval: 1m
    input_series:
      - { series: 'up{job="teamgraph"}', values: 0x30 }
      - { series: 'teamgraph_operations_total{code="OK"}', values: 0+94x30 }
      - { series: 'teamgraph_operations_total{code="UPSTREAM_UNAVAILABLE"}', values: 0+6x30 }
      - { series: 'teamgraph_upstream_calls_total{status="403"}', values: 0+60x30 }
      - { series: 'teamgraph_upstream_calls_total{status="429"}', values: 0+40x30 }
      - { series: teamgraph_redis_up, values: 0x30 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{alertname="TeamgraphDown"}', value: 1 }
          - { labels: '{alertname="TeamgraphOperationsFail"}', value: 1 }
          - { labels: '{alertname="TeamgraphCredentialRefused"}', value: 1 }
          - { labels: '{alertname="TeamgraphRateLimited"}', value: 1 }
          - { labels: '{alertname="TeamgraphRedisAway"}', value: 1 }
