# The workers, and a Job that feeds them jobs.jsonl from the claim lcore-data. That claim must exist,
# and be ReadWriteMany.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
  - job.yaml
