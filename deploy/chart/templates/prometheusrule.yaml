{{- if .Values.prometheusRule.enabled -}}
{{- $own := printf "namespace=%q, job=\"%s-headless\"" .Release.Namespace (include "lcore.fullname" .) -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "lcore.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "lcore.labels" (list . "worker") | nindent 4 }}
    {{- with .Values.prometheusRule.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  groups:
    - name: lcore
      rules:
        - alert: LcoreDown
          expr: absent(up{ {{- $own -}} } == 1)
          for: 5m
          labels:
            severity: critical
          annotations:
            summary: No lcore worker is up.
        - alert: LcoreOverloaded
          expr: |
            sum(rate(lcore_jobs_total{ {{- $own }}, outcome="overloaded"}[5m]))
              > 0.05 * sum(rate(lcore_jobs_total{ {{- $own -}} }[5m]))
          for: 10m
          labels:
            severity: warning
          annotations:
            summary: lcore refuses over 5% of its jobs as overloaded. Add workers or memory.
        - alert: LcoreSlowQueue
          expr: |
            sum(rate(lcore_queue_seconds_sum{ {{- $own -}} }[5m]))
              > 5 * sum(rate(lcore_queue_seconds_count{ {{- $own -}} }[5m]))
          for: 15m
          labels:
            severity: warning
          annotations:
            summary: Jobs wait over 5 s for an lcore worker, in the mean. Add workers.
        - alert: LcoreInternalErrors
          # A counter that starts at 1 shows no increase, so a new one counts too.
          expr: |
            increase(lcore_jobs_total{ {{- $own }}, outcome="internal"}[15m]) > 0
              or (lcore_jobs_total{ {{- $own }}, outcome="internal"} > 0
                unless lcore_jobs_total{ {{- $own }}, outcome="internal"} offset 15m)
          labels:
            severity: warning
          annotations:
            summary: A job failed by a bug in lcore, or by malformed protobuf. See the worker's log.
{{- end }}
