groups:
  - name: savc
    rules:
      # last_over_time lets these two fire when savc is dead and its metrics are gone.
      - alert: SavcDown
        expr: time() - max by (job) (last_over_time(savc_updated_timestamp_seconds[7d])) > 30 * 60
        labels: {severity: critical}
        annotations:
          summary: savc has not run for half an hour, so nothing on the routers expires or is added.

      - alert: SavcDeadlineMissed
        # With a timer instead of the daemon, allow for its period.
        expr: time() - last_over_time(savc_next_deadline_timestamp_seconds[7d]) > 2 * 60
        labels: {severity: critical}
        annotations:
          summary: A router holds an entry past its end. "savc status" says which.

      - alert: SavcDegraded
        expr: savc_plan_degraded == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Stale or empty data makes some filters fall back to monitoring.

      - alert: SavcPlanIncomplete
        expr: savc_plan_complete == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Some routers have no plan, and keep their old filters.

      - alert: SavcSourceDown
        expr: savc_source_up == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.source }} cannot be read, so new authorizations do not reach the routers."

      - alert: SavcRoutesDown
        expr: savc_routes_up == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The routes of {{ $labels.routes }} are not loaded, or their file cannot be read."

      - alert: SavcSourceGoingStale
        expr: savc_source_stale_timestamp_seconds - time() < savc_source_age_seconds
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The data of {{ $labels.source }} is past half of its max_age."

      - alert: SavcSourceHeld
        expr: savc_source_held == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.source }} has shrunk sharply, and savc keeps its last good data."

      - alert: SavcRouterHeld
        expr: savc_router_held == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.router }} filters less than planned, because of a guard or a filter of yours."

      - alert: SavcRouterFailing
        expr: savc_router_failing == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Pushes to {{ $labels.router }} fail."

      - alert: SavcSamplesNotReceived
        expr: savc_sample_listeners_down > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A socket for samples is not open, so some spoofed traffic is neither counted nor reported.

      - alert: SavcWebhookFailing
        expr: savc_webhook_failing == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Notices to {{ $labels.subscriber }} fail."
