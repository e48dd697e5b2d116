nameOverride: ""
fullnameOverride: ""

image:
  # Build deploy/Dockerfile, push it, and name it here.
  repository: lcore
  # By default the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The number of workers, if autoscaling.enabled is false.
replicaCount: 2

# The solver's threads follow the CPU limit. Its memory budget is 7/8 of the memory limit, and leaves at
# least 128 MiB. Without `requests`, a pod asks for its limits.
resources:
  limits:
    cpu: "2"
    memory: 4Gi

# A pod that is told to stop first pauses, while Services and DNS drop it. It then drains for the rest of
# the grace period, less 5 s. Jobs that outlast the drain start afresh on another worker.
preStopSeconds: 5
terminationGracePeriodSeconds: 35

# The worker's settings, as in docs/operations.md. The chart itself sets the two addresses,
# limits.memory_bytes, timeouts.drain_seconds, and the files of TLS and tokens.
settings:
  log:
    format: json

tls:
  # A Secret with tls.crt and tls.key, for the names of both Services. It turns TLS on.
  # `helm test` and the batch Job also need its ca.crt.
  existingSecret: ""
  # Every caller then needs a certificate from that ca.crt.
  requireClientCertificate: false
  # A Secret with the tls.crt and tls.key that `helm test` and the batch Job show. By default, the worker's own.
  clientSecret: ""

auth:
  # A Secret whose key `tokens` has bearer tokens, one to a line. `helm test` and the batch Job send the first.
  existingSecret: ""

service:
  type: ClusterIP
  annotations: {}

autoscaling:
  enabled: true
  minReplicas: 2
  maxReplicas: 20
  # This needs a metrics server.
  targetCPUUtilizationPercentage: 70
  # If set, this replaces the CPU target: the mean number of jobs that wait for a worker. It needs an
  # adapter that serves lcore_queue_depth as a custom metric of pods.
  targetQueuedJobs: null

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

# Pods of the release's namespace may call the workers, which themselves call nobody.
networkPolicy:
  enabled: true
  # Further callers, as the `from` of a NetworkPolicy.
  extraFrom: []
  # Rules for what the workers may call, such as otlp.endpoint and its DNS.
  egress: []
  # Who may read the metrics, if serviceMonitor.enabled is true.
  metricsFrom:
    - namespaceSelector:
        matchLabels:
          kubernetes.io/metadata.name: monitoring

# These two need the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
prometheusRule:
  enabled: false
  labels: {}

podAnnotations: {}
podLabels: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
# By default the workers are spread over nodes, where that is possible.
topologySpreadConstraints: []
extraEnv: []

# An Indexed Job that solves a file of jobs into results-N.jsonl, one for each shard. Each revision of the
# release runs it anew, and it resumes the results that are there.
batch:
  enabled: false
  # The claim that has the jobs. It must be ReadWriteMany, unless all shards run on one node.
  existingClaim: lcore-data
  jobs: jobs.jsonl
  shards: 4
  extraArgs: []
  resources:
    requests:
      cpu: "1"
    limits:
      memory: 2Gi
