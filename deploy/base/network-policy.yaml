# Pods of this namespace may call the workers, which themselves call nobody. Probes come from the
# node, which no policy stops.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: lcore
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: lcore
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector: {}
      ports:
        - port: grpc
