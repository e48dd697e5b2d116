apiVersion: apps/v1
kind: Deployment
metadata:
  name: lcore
spec:
  template:
    spec:
      containers:
        - name: lcore
          env:
            - name: LCORE__TLS__CERT_FILE
              value: /run/lcore/tls/tls.crt
            - name: LCORE__TLS__KEY_FILE
              value: /run/lcore/tls/tls.key
            - name: LCORE__TLS__CLIENT_CA_FILE
              value: /run/lcore/tls/ca.crt
            - name: LCORE__AUTH__TOKEN_FILE
              value: /run/lcore/auth/tokens
          # Whole volumes, since a subPath mount would miss a rotation.
          volumeMounts:
            - name: tls
              mountPath: /run/lcore/tls
              readOnly: true
            - name: tokens
              mountPath: /run/lcore/auth
              readOnly: true
      volumes:
        - name: tls
          secret:
            secretName: lcore-tls
            defaultMode: 0440
        - name: tokens
          secret:
            secretName: lcore-tokens
            defaultMode: 0440
