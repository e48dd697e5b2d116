apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "lcore.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "lcore.labels" (list . "worker") | nindent 4 }}
data:
  lcore.toml: |
    {{- include "lcore.settings" . | trim | nindent 4 }}
