# Holds the embedded etcd's volume while the manager is stopped, so that tar can copy a store in or
# out. The manager's own image has no shell. See "The whole of an embedded store" in docs/backup.md.
apiVersion: v1
kind: Pod
metadata:
  name: asterism-maintenance
  namespace: asterism-system
spec:
  automountServiceAccountToken: false
  restartPolicy: Never
  terminationGracePeriodSeconds: 1
  securityContext:
    runAsNonRoot: true
    runAsUser: 65532
    runAsGroup: 65532
    fsGroup: 65532
    seccompProfile:
      type: RuntimeDefault
  containers:
    - name: shell
      image: busybox:1.37
      command: [sleep, "86400"]
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities:
          drop: [ALL]
      volumeMounts:
        - {name: data, mountPath: /data}
  volumes:
    - name: data
      persistentVolumeClaim:
        claimName: asterism-data
