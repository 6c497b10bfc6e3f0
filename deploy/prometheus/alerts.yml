# Prometheus alert rules: name this file under `rule_files`, or put `groups` into a PrometheusRule.
# Scrape every API. The figures of jobs are the same from each, hence `max`; those of HTTP are not.
groups:
  - name: cellfree-net
    rules:
      - alert: CellfreeStoreDown
        expr: max(cellfree_store_up) == 0 or absent(cellfree_store_up)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No API is up, or none reaches Redis.
      - alert: CellfreeStoreNearlyFull
        expr: max(cellfree_store_used_bytes) / (max(cellfree_store_max_bytes) > 0) > 0.75
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Redis is over 75% full, and refuses jobs from 80%.
          description: Use a series, lower CELLFREE_JOB_TTL_S, or raise maxmemory.
      - alert: CellfreeJobsHaveNoWorker
        expr: max by (queue) (cellfree_queue_depth) > 0 and max by (queue) (cellfree_workers) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Jobs wait in the {{ $labels.queue }} queue, and no worker takes them.
      - alert: CellfreeDeadlinesMissed
        expr: >-
          max(rate(cellfree_jobs_deadlines_total{outcome="missed"}[10m]))
          / sum(max by (outcome) (rate(cellfree_jobs_deadlines_total[10m]))) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of the jobs with a deadline miss it.
      - alert: CellfreeJobsFail
        expr: max(increase(cellfree_jobs_finished_total{status="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Jobs have failed. GET /v1/jobs?status=failed says why.
      - alert: CellfreeRequestsFail
        expr: >-
          sum(rate(cellfree_http_requests_total{status=~"5..|429", operation!="get_readiness"}[5m]))
          / sum(rate(cellfree_http_requests_total{operation!~"get_(health|readiness|metrics)"}[5m]))
          > 0.05
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Over 5% of the requests get 429 or a server error.
