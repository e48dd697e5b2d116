{{- if .Values.batch.enabled -}}
{{- $secrets := include "lcore.callerSecrets" . -}}
apiVersion: batch/v1
kind: Job
# A Job's pod cannot be changed, so each revision has a Job of its own.
metadata:
  name: {{ include "lcore.fullname" . }}-batch-{{ .Release.Revision }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "lcore.labels" (list . "batch") | nindent 4 }}
spec:
  completionMode: Indexed
  completions: {{ .Values.batch.shards }}
  parallelism: {{ .Values.batch.shards }}
  backoffLimitPerIndex: 3
  # A pod that is evicted or preempted is replaced without using up one of those retries.
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
  # Two pods must not write one shard's results at once.
  podReplacementPolicy: Failed
  template:
    metadata:
      labels:
        {{- merge (include "lcore.labels" (list . "batch") | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
    spec:
      {{- include "lcore.pod" . | nindent 6 }}
      restartPolicy: Never
      # A kill loses nothing that --resume does not redo.
      terminationGracePeriodSeconds: 2
      containers:
        - {{- include "lcore.container" . | nindent 10 }}
          args:
            - batch
            - {{ printf "/data/%s" .Values.batch.jobs | quote }}
            - --output=/data/results-$(SHARD).jsonl
            - --shard=$(SHARD)/{{ .Values.batch.shards }}
            - --resume
            {{- include "lcore.callerArgs" (list . (printf "%s-headless" (include "lcore.fullname" .))) | nindent 12 }}
            - --connect-timeout=300
            {{- with .Values.batch.extraArgs }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          resources:
            {{- toYaml .Values.batch.resources | nindent 12 }}
          volumeMounts:
            - name: data
              mountPath: /data
            {{- include "lcore.secretMounts" $secrets | indent 12 }}
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: {{ .Values.batch.existingClaim | quote }}
        {{- include "lcore.secretVolumes" $secrets | indent 8 }}
{{- end }}
