# promtool's test of the chart's alerts.
rule_files: [rules.yaml]
tests:
  - name: A healthy worker
    interval: 1m
    input_series:
      - {series: 'up{namespace="default", job="lcore-headless"}', values: 1x30}
      - {series: 'lcore_jobs_total{namespace="default", job="lcore-headless", outcome="ok"}', values: 0+100x30}
      - {series: 'lcore_jobs_total{namespace="default", job="lcore-headless", outcome="overloaded"}', values: 0+1x30}
      - {series: 'lcore_jobs_total{namespace="default", job="lcore-headless", outcome="internal"}', values: 1x30}
      - {series: 'lcore_queue_seconds_sum{namespace="default", job="lcore-headless"}', values: 0+100x30}
      - {series: 'lcore_queue_seconds_count{namespace="default", job="lcore-headless"}', values: 0+100x30}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 25m, exp_samples: []}
  - name: A sick one
    interval: 1m
    input_series:
      - {series: 'up{namespace="default", job="lcore-headless"}', values: 0x30}
      - {series: 'up{namespace="another", job="lcore-headless"}', values: 1x30}
      - {series: 'lcore_jobs_total{namespace="default", job="lcore-headless", outcome="ok"}', values: 0+100x30}
      - {series: 'lcore_jobs_total{namespace="default", job="lcore-headless", outcome="overloaded"}', values: 0+10x30}
      - {series: 'lcore_jobs_total{namespace="default", job="lcore-headless", outcome="internal"}', values: _x20 1x10}
      - {series: 'lcore_queue_seconds_sum{namespace="default", job="lcore-headless"}', values: 0+600x30}
      - {series: 'lcore_queue_seconds_count{namespace="default", job="lcore-headless"}', values: 0+100x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 25m
        exp_samples:
          - {labels: '{alertname="LcoreDown"}', value: 1}
          - {labels: '{alertname="LcoreOverloaded"}', value: 1}
          - {labels: '{alertname="LcoreSlowQueue"}', value: 1}
          - {labels: '{alertname="LcoreInternalErrors"}', value: 1}
