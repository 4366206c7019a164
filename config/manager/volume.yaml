apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: asterism-data
  annotations:
    kustomize.toolkit.fluxcd.io/prune: disabled
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 8Gi # the 2 GiB quota, a second copy while defragmenting, and etcd's log
