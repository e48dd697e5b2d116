# One address. It balances connections, not calls.
apiVersion: v1
kind: Service
metadata:
  name: lcore
spec:
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
      appProtocol: kubernetes.io/h2c
---
# An address for each ready pod, for clients that balance by themselves, as `lcore batch` does.
apiVersion: v1
kind: Service
metadata:
  name: lcore-headless
spec:
  clusterIP: None
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
      appProtocol: kubernetes.io/h2c
