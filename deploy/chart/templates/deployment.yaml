{{- $secrets := include "lcore.workerSecrets" . -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "lcore.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "lcore.labels" (list . "worker") | nindent 4 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ .Values.replicaCount }}
  {{- end }}
  selector:
    matchLabels:
      {{- include "lcore.selectorLabels" (list . "worker") | nindent 6 }}
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  template:
    metadata:
      labels:
        {{- merge (include "lcore.labels" (list . "worker") | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations:
        # A change of settings rolls the pods.
        checksum/settings: {{ include "lcore.settings" . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      {{- include "lcore.pod" . | nindent 6 }}
      terminationGracePeriodSeconds: {{ .Values.terminationGracePeriodSeconds }}
      {{- with .Values.affinity }}
      affinity:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      topologySpreadConstraints:
        {{- with .Values.topologySpreadConstraints }}
        {{- toYaml . | nindent 8 }}
        {{- else }}
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          # Without this, the pods of the last rollout would count too.
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              {{- include "lcore.selectorLabels" (list . "worker") | nindent 14 }}
        {{- end }}
      containers:
        - {{- include "lcore.container" . | nindent 10 }}
          args: [serve, --config, /etc/lcore/lcore.toml]
          {{- if or $secrets .Values.extraEnv }}
          env:
            {{- if .Values.tls.existingSecret }}
            - name: LCORE__TLS__CERT_FILE
              value: /run/lcore/tls/tls.crt
            - name: LCORE__TLS__KEY_FILE
              value: /run/lcore/tls/tls.key
            {{- end }}
            {{- if .Values.tls.requireClientCertificate }}
            - name: LCORE__TLS__CLIENT_CA_FILE
              value: /run/lcore/tls/ca.crt
            {{- end }}
            {{- if .Values.auth.existingSecret }}
            - name: LCORE__AUTH__TOKEN_FILE
              value: /run/lcore/auth/tokens
            {{- end }}
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          {{- end }}
          ports:
            - name: grpc
              containerPort: 50051
            - name: admin
              containerPort: 9464
          resources:
            limits:
              {{- toYaml .Values.resources.limits | nindent 14 }}
            requests:
              {{- merge dict (.Values.resources.requests | default dict) .Values.resources.limits | toYaml | nindent 14 }}
          # Kubernetes's gRPC probes are plaintext, so these use the admin port, which stays so.
          startupProbe:
            httpGet:
              path: /healthz
              port: admin
            periodSeconds: 1
            failureThreshold: 30
          readinessProbe:
            httpGet:
              path: /readyz
              port: admin
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet:
              path: /healthz
              port: admin
            periodSeconds: 10
            timeoutSeconds: 5
          {{- with .Values.preStopSeconds }}
          lifecycle:
            preStop:
              sleep:
                seconds: {{ . }}
          {{- end }}
          volumeMounts:
            - name: settings
              mountPath: /etc/lcore
              readOnly: true
            {{- include "lcore.secretMounts" $secrets | indent 12 }}
      volumes:
        - name: settings
          configMap:
            name: {{ include "lcore.fullname" . }}
        {{- include "lcore.secretVolumes" $secrets | indent 8 }}
