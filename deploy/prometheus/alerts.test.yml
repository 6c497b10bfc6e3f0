# promtool test rules deploy/prometheus/alerts.test.yml
rule_files: [alerts.yml]
tests:
  - name: a healthy installation without a limit on memory
    interval: 1m
    input_series:
      - {series: cellfree_store_up, values: 1+0x30}
      - {series: cellfree_store_used_bytes, values: 900+0x30}
      - {series: cellfree_store_max_bytes, values: 0+0x30}
      - {series: 'cellfree_queue_depth{queue="long"}', values: 3+0x30}
      - {series: 'cellfree_workers{queue="long"}', values: 1+0x30}
      - {series: 'cellfree_jobs_deadlines_total{outcome="kept"}', values: 0+60x30}
      - {series: 'cellfree_jobs_deadlines_total{outcome="missed"}', values: 0+1x30}
      - {series: 'cellfree_jobs_finished_total{status="failed"}', values: 2+0x30}
      - {series: 'cellfree_http_requests_total{operation="submit_job",status="200"}', values: 0+60x30}
      - {series: 'cellfree_http_requests_total{operation="submit_job",status="503"}', values: 0+1x30}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 30m, exp_samples: []}
  - name: every fault at once
    interval: 1m
    input_series:
      - {series: cellfree_store_up, values: 0+0x30}
      - {series: cellfree_store_used_bytes, values: 780+0x30}
      - {series: cellfree_store_max_bytes, values: 1000+0x30}
      - {series: 'cellfree_queue_depth{queue="long"}', values: 3+0x30}
      - {series: 'cellfree_workers{queue="long"}', values: 0+0x30}
      - {series: 'cellfree_jobs_deadlines_total{outcome="kept"}', values: 0+54x30}
      - {series: 'cellfree_jobs_deadlines_total{outcome="missed"}', values: 0+6x30}
      - {series: 'cellfree_jobs_finished_total{status="failed"}', values: 0+1x30}
      - {series: 'cellfree_http_requests_total{operation="submit_job",status="200"}', values: 0+54x30}
      - {series: 'cellfree_http_requests_total{operation="submit_job",status="503"}', values: 0+6x30}
    promql_expr_test:
      - expr: count(ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples: [{value: 6}]
