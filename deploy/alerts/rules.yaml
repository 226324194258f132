# Prometheus rules. docs/runbook.md has a section for each alert.
groups:
  - name: coilplan-workers
    rules:
      - alert: CoilplanNoWorkerReady
        expr: absent(coilplan_ready == 1)
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: No worker is ready, so requests get no answer.

      - alert: CoilplanWorkerNotReady
        # A worker that is shutting down is not ready for up to its grace period.
        expr: coilplan_ready == 0 and on () count(coilplan_ready == 1)
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Worker {{ $labels.instance }} is not ready, though others are.

      - alert: CoilplanJobsFailing
        expr: >-
          sum(increase(coilplan_jobs_total{status="failed"}[30m])) > 0
          or sum(increase(coilplan_solver_failures_total[30m])) > 0
        labels:
          severity: warning
        annotations:
          summary: A solve crashed, hung or ran out of memory in the last 30 minutes.

      - alert: CoilplanBoundWithheld
        expr: sum(increase(coilplan_withheld_bounds_total[1h])) > 0
        labels:
          severity: warning
        annotations:
          summary: A lower bound came out above the cost of a valid plan in the last hour.

  # These read RabbitMQ's own metrics: see docs/deployment.md for the scrape.
  - name: coilplan-queues
    rules:
      - alert: CoilplanDeadLetters
        expr: max by (vhost, queue) (rabbitmq_detailed_queue_messages{queue="coilplan.dead"}) > 0
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "Requests or results wait in {{ $labels.queue }} for a replay: {{ $value }}."

      - alert: CoilplanBacklog
        expr: >-
          max by (vhost, queue) (rabbitmq_detailed_queue_messages_ready{queue="coilplan.requests"}) > 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: Requests have been waiting for a worker for 30 minutes without a break.

      - alert: CoilplanResultsUnread
        expr: >-
          max by (vhost, queue) (rabbitmq_detailed_queue_messages_ready{queue="coilplan.results"}) > 0
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: Results have been waiting for the MES for an hour without a break.

      - alert: CoilplanQueueMetricsMissing
        expr: absent(rabbitmq_detailed_queue_messages{queue="coilplan.dead"})
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The lengths of the queues are not scraped, so dead letters would go unnoticed.
