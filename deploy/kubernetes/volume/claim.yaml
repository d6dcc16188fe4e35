# For rules that have subfolders, or exceed the 1 MiB of a ConfigMap. Whatever publishes them writes
# to this volume, and every replica reads it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: vlp-rules
  labels:
    app.kubernetes.io/name: vlp
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 1Gi
