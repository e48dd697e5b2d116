{{- $secrets := include "lcore.callerSecrets" . -}}
apiVersion: v1
kind: Pod
metadata:
  name: {{ include "lcore.fullname" . }}-test
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "lcore.labels" (list . "test") | nindent 4 }}
  annotations:
    helm.sh/hook: test
    # The image has no shell, so the tree comes as a file, from here.
    lcore/tree: |
      source,target,length
      a,b,2
      b,c,3
      b,d,1
spec:
  {{- include "lcore.pod" . | nindent 2 }}
  restartPolicy: Never
  containers:
    - {{- include "lcore.container" . | nindent 6 }}
      args:
        - solve
        - /data/tree.csv
        - --max-length=5
        {{- include "lcore.callerArgs" (list . (include "lcore.fullname" .)) | nindent 8 }}
      resources:
        requests:
          cpu: 10m
        limits:
          cpu: 500m
          memory: 128Mi
      volumeMounts:
        - name: data
          mountPath: /data
          readOnly: true
        {{- include "lcore.secretMounts" $secrets | indent 8 }}
  volumes:
    - name: data
      downwardAPI:
        items:
          - path: tree.csv
            fieldRef:
              fieldPath: metadata.annotations['lcore/tree']
    {{- include "lcore.secretVolumes" $secrets | indent 4 }}
