{{/* The Secrets of the workers, and of the chart's own callers, as maps from a folder to a Secret. */}}
{{- define "lcore.workerSecrets" -}}
{{- if and .Values.tls.requireClientCertificate (not .Values.tls.existingSecret) }}
{{- fail "tls.requireClientCertificate needs tls.existingSecret" }}
{{- end }}
{{- with .Values.tls.existingSecret }}
tls: {{ quote . }}
{{- end }}
{{- with .Values.auth.existingSecret }}
auth: {{ quote . }}
{{- end }}
{{- end }}

{{- define "lcore.callerSecrets" -}}
{{ include "lcore.workerSecrets" . }}
{{- if .Values.tls.requireClientCertificate }}
client: {{ .Values.tls.clientSecret | default .Values.tls.existingSecret | quote }}
{{- end }}
{{- end }}

{{/* Whole volumes, since a subPath mount would miss a rotation. */}}
{{- define "lcore.secretMounts" -}}
{{- range $name, $_ := fromYaml . }}
- name: {{ $name }}
  mountPath: /run/lcore/{{ $name }}
  readOnly: true
{{- end }}
{{- end }}

{{- define "lcore.secretVolumes" -}}
{{- range $name, $secret := fromYaml . }}
- name: {{ $name }}
  secret:
    secretName: {{ quote $secret }}
    defaultMode: 288 # 0440
{{- end }}
{{- end }}

{{/* Takes a list: the root, and the Service's name. */}}
{{- define "lcore.callerArgs" -}}
{{- $values := (first .).Values -}}
- --server={{ empty $values.tls.existingSecret | ternary "http" "https" }}://{{ last . }}:50051
{{- if $values.tls.existingSecret }}
- --ca-file=/run/lcore/tls/ca.crt
{{- end }}
{{- if $values.tls.requireClientCertificate }}
- --cert-file=/run/lcore/client/tls.crt
- --key-file=/run/lcore/client/tls.key
{{- end }}
{{- if $values.auth.existingSecret }}
- --token-file=/run/lcore/auth/tokens
{{- end }}
{{- end }}
