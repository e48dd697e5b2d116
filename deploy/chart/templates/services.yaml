# One address. It balances connections, not calls.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "lcore.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "lcore.labels" (list . "worker") | nindent 4 }}
  {{- with .Values.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "lcore.selectorLabels" (list . "worker") | nindent 4 }}
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
      appProtocol: {{ empty .Values.tls.existingSecret | ternary "kubernetes.io/h2c" "https" }}
---
# An address for each ready pod, for clients that balance by themselves, as `lcore batch` does.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "lcore.fullname" . }}-headless
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "lcore.labels" (list . "worker") | nindent 4 }}
spec:
  clusterIP: None
  selector:
    {{- include "lcore.selectorLabels" (list . "worker") | nindent 4 }}
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
      appProtocol: {{ empty .Values.tls.existingSecret | ternary "kubernetes.io/h2c" "https" }}
    {{- if .Values.serviceMonitor.enabled }}
    - name: admin
      port: 9464
      targetPort: admin
    {{- end }}
