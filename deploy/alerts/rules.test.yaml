# For `promtool test rules`. Each alert is seen silent, then firing.
rule_files: [rules.yaml]

tests:
  - name: one worker loses the broker, then the other
    interval: 1m
    input_series:
      - series: coilplan_ready{instance="a"}
        values: 1x9 0x50
      - series: coilplan_ready{instance="b"}
        values: 1x39 0x20
    alert_rule_test:
      - {eval_time: 20m, alertname: CoilplanWorkerNotReady}
      - {eval_time: 30m, alertname: CoilplanNoWorkerReady}
      - eval_time: 30m
        alertname: CoilplanWorkerNotReady
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: Worker a is not ready, though others are.
      - {eval_time: 43m, alertname: CoilplanNoWorkerReady}
      - {eval_time: 46m, alertname: CoilplanWorkerNotReady}
      - eval_time: 46m
        alertname: CoilplanNoWorkerReady
        exp_alerts: &no-worker
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No worker is ready, so requests get no answer.

  - name: nothing is scraped
    interval: 1m
    alert_rule_test:
      - {eval_time: 6m, alertname: CoilplanNoWorkerReady, exp_alerts: *no-worker}
      - eval_time: 16m
        alertname: CoilplanQueueMetricsMissing
        exp_alerts:
          - exp_labels: {severity: warning, queue: coilplan.dead}
            exp_annotations:
              summary: The lengths of the queues are not scraped, so dead letters would go unnoticed.

  - name: one job fails among rejected ones
    interval: 1m
    input_series:
      - series: coilplan_jobs_total{status="rejected"}
        values: 0+1x60
      - series: coilplan_jobs_total{status="failed"}
        values: 0x9 1x50
    alert_rule_test:
      - {eval_time: 9m, alertname: CoilplanJobsFailing}
      - eval_time: 11m
        alertname: CoilplanJobsFailing
        exp_alerts: &failing
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A solve crashed, hung or ran out of memory in the last 30 minutes.
      - {eval_time: 45m, alertname: CoilplanJobsFailing}

  - name: a solver crashes after its first plan, and a bound is withheld
    interval: 1m
    input_series:
      - series: coilplan_jobs_total{status="failed"}
        values: 0x90
      - series: coilplan_solver_failures_total
        values: 0x9 1x80
      - series: coilplan_withheld_bounds_total
        values: 0x19 1x70
    alert_rule_test:
      - {eval_time: 9m, alertname: CoilplanJobsFailing}
      - {eval_time: 11m, alertname: CoilplanJobsFailing, exp_alerts: *failing}
      - {eval_time: 19m, alertname: CoilplanBoundWithheld}
      - eval_time: 21m
        alertname: CoilplanBoundWithheld
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A lower bound came out above the cost of a valid plan in the last hour.
      - {eval_time: 85m, alertname: CoilplanBoundWithheld}

  - name: queues fill up
    interval: 1m
    input_series:
      - series: rabbitmq_detailed_queue_messages{vhost="/", queue="coilplan.dead"}
        values: 0x19 2x70
      - series: rabbitmq_detailed_queue_messages_ready{vhost="/", queue="coilplan.requests"}
        values: 5x19 0 5x70
      - series: rabbitmq_detailed_queue_messages_ready{vhost="/", queue="coilplan.results"}
        values: 0x9 1+1x80
    alert_rule_test:
      - {eval_time: 19m, alertname: CoilplanQueueMetricsMissing}
      - {eval_time: 19m, alertname: CoilplanDeadLetters}
      - eval_time: 22m
        alertname: CoilplanDeadLetters
        exp_alerts:
          - exp_labels: {severity: warning, vhost: /, queue: coilplan.dead}
            exp_annotations:
              summary: "Requests or results wait in coilplan.dead for a replay: 2."
      - {eval_time: 45m, alertname: CoilplanBacklog}
      - eval_time: 55m
        alertname: CoilplanBacklog
        exp_alerts:
          - exp_labels: {severity: warning, vhost: /, queue: coilplan.requests}
            exp_annotations:
              summary: Requests have been waiting for a worker for 30 minutes without a break.
      - {eval_time: 65m, alertname: CoilplanResultsUnread}
      - eval_time: 75m
        alertname: CoilplanResultsUnread
        exp_alerts:
          - exp_labels: {severity: warning, vhost: /, queue: coilplan.results}
            exp_annotations:
              summary: Results have been waiting for the MES for an hour without a break.
