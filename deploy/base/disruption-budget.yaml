apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lcore
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: lcore
