{{/* The bytes in a quantity such as 4Gi or 1.5G. The schema has checked its form. */}}
{{- define "lcore.bytes" -}}
{{- $units := dict "" 1 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "Ki" 1024 "Mi" 1048576 "Gi" 1073741824 "Ti" 1099511627776 }}
{{- $text := kindIs "string" . | ternary . (int64 . | toString) }}
{{- mulf (regexFind "^[0-9.]+" $text) (get $units (regexFind "[A-Za-z]*$" $text)) | int64 }}
{{- end }}

{{/* lcore.toml */}}
{{- define "lcore.settings" -}}
{{- $limit := include "lcore.bytes" .Values.resources.limits.memory | int64 }}
{{- $budget := sub $limit (max (div $limit 8) 134217728) }}
{{- if lt $budget 33554432 }}
{{- fail "resources.limits.memory must be at least 160Mi" }}
{{- end }}
{{- $drain := sub .Values.terminationGracePeriodSeconds (add .Values.preStopSeconds 5) }}
{{- if lt $drain 1 }}
{{- fail "terminationGracePeriodSeconds must be at least 6 more than preStopSeconds" }}
{{- end }}
{{- $own := dict
  "server" (dict "listen" "[::]:50051" "admin_listen" "[::]:9464")
  "limits" (dict "memory_bytes" $budget)
  "timeouts" (dict "drain_seconds" $drain) }}
{{- range $section, $keys := merge $own .Values.settings }}
[{{ $section }}]
{{- range $key, $value := $keys }}
{{ $key }} = {{ toJson $value }}
{{- end }}
{{- end }}
{{- end }}
