rule_files: [alerts.yaml]
tests:
  - name: savc dies after ten minutes, with an entry that ends after twenty
    interval: 1m
    input_series:
      - {series: 'savc_updated_timestamp_seconds{job="savc"}', values: 0+60x10 stale}
      - {series: 'savc_next_deadline_timestamp_seconds{job="savc"}', values: 1200x10 stale}
    alert_rule_test:
      - {eval_time: 21m, alertname: SavcDeadlineMissed, exp_alerts: []}
      - eval_time: 23m
        alertname: SavcDeadlineMissed
        exp_alerts:
          - exp_labels: {job: savc, severity: critical}
            exp_annotations: {summary: A router holds an entry past its end. "savc status" says which.}
      - {eval_time: 39m, alertname: SavcDown, exp_alerts: []}
      - eval_time: 42m
        alertname: SavcDown
        exp_alerts:
          - exp_labels: {job: savc, severity: critical}
            exp_annotations: {summary: "savc has not run for half an hour, so nothing on the routers expires or is added."}

  - name: the last entry that can end is taken off in time
    interval: 1m
    input_series:
      - {series: savc_next_deadline_timestamp_seconds, values: 600x10 Inf Inf Inf Inf Inf Inf}
    alert_rule_test:
      - {eval_time: 15m, alertname: SavcDeadlineMissed, exp_alerts: []}

  - name: a source with a max_age of two hours stops changing
    interval: 1m
    input_series:
      - {series: 'savc_source_stale_timestamp_seconds{source="rp"}', values: 7200x90}
      - {series: 'savc_source_age_seconds{source="rp"}', values: 0+60x90}
    alert_rule_test:
      - {eval_time: 70m, alertname: SavcSourceGoingStale, exp_alerts: []}
      - eval_time: 80m
        alertname: SavcSourceGoingStale
        exp_alerts:
          - exp_labels: {source: rp, severity: warning}
            exp_annotations: {summary: The data of rp is past half of its max_age.}

  - name: a webhook and a socket for samples fail after ten minutes
    interval: 1m
    input_series:
      - {series: 'savc_webhook_failing{subscriber="AS64501"}', values: 0x9 1x30}
      - {series: savc_sample_listeners_down, values: 0x9 2x30}
    alert_rule_test:
      - {eval_time: 20m, alertname: SavcWebhookFailing, exp_alerts: []}
      - {eval_time: 20m, alertname: SavcSamplesNotReceived, exp_alerts: []}
      - eval_time: 30m
        alertname: SavcWebhookFailing
        exp_alerts:
          - exp_labels: {subscriber: AS64501, severity: warning}
            exp_annotations: {summary: Notices to AS64501 fail.}
      - eval_time: 30m
        alertname: SavcSamplesNotReceived
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A socket for samples is not open, so some spoofed traffic is neither counted nor reported."}
