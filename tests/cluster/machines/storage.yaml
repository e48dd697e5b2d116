# A volume for each trial that has a batch Job, as kind's default storage class would give.
apiVersion: storage.k8s.io/v1
kind: StorageClass
metadata:
  name: local
  annotations:
    storageclass.kubernetes.io/is-default-class: "true"
provisioner: kubernetes.io/no-provisioner
volumeBindingMode: WaitForFirstConsumer
---
apiVersion: v1
kind: PersistentVolume
metadata:
  name: local-1
spec:
  storageClassName: local
  accessModes: [ReadWriteOnce]
  capacity:
    storage: 1Gi
  local:
    path: /var/lib/node/volume-1
  nodeAffinity:
    required:
      nodeSelectorTerms:
        - matchExpressions:
            - {key: kubernetes.io/hostname, operator: In, values: [NODE]}
---
apiVersion: v1
kind: PersistentVolume
metadata:
  name: local-2
spec:
  storageClassName: local
  accessModes: [ReadWriteOnce]
  capacity:
    storage: 1Gi
  local:
    path: /var/lib/node/volume-2
  nodeAffinity:
    required:
      nodeSelectorTerms:
        - matchExpressions:
            - {key: kubernetes.io/hostname, operator: In, values: [NODE]}
