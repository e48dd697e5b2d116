# Small workers, so that several fit on a node.
image:
  repository: localhost/lcore-trial/lcore
autoscaling:
  enabled: false
resources:
  requests:
    cpu: 100m
  limits:
    cpu: "1"
    memory: 512Mi
# By default Kubernetes waits five minutes before it replaces the pods of a lost node.
tolerations:
  - {key: node.kubernetes.io/unreachable, operator: Exists, effect: NoExecute, tolerationSeconds: 10}
  - {key: node.kubernetes.io/not-ready, operator: Exists, effect: NoExecute, tolerationSeconds: 10}
