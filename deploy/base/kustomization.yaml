apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - services.yaml
  - autoscaler.yaml
  - disruption-budget.yaml
  - network-policy.yaml
labels:
  - includeSelectors: true
    pairs:
      app.kubernetes.io/name: lcore
      app.kubernetes.io/component: worker
# The ConfigMap's name ends in a hash of it, so a change of settings rolls the pods.
configMapGenerator:
  - name: lcore
    files:
      - lcore.toml
