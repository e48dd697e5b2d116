# Mutual TLS and bearer tokens. It needs two Secrets: lcore-tls, with tls.crt, tls.key and ca.crt,
# and lcore-tokens, with tokens.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
patches:
  - path: deployment.yaml
  - target:
      kind: Service
    patch: |-
      - op: replace
        path: /spec/ports/0/appProtocol
        value: https
