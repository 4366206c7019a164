apiVersion: apps/v1
kind: Deployment
metadata:
  name: asterism-manager
spec:
  # The embedded etcd belongs to one process. For more replicas, see config/external-etcd.
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app.kubernetes.io/name: asterism
  template:
    metadata:
      labels:
        app.kubernetes.io/name: asterism
    spec:
      serviceAccountName: asterism-manager
      terminationGracePeriodSeconds: 50
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: manager
          image: asterism:dev
          args:
            - --health-probe-bind-address=:8081
            - --metrics-bind-address=:8443
            - --query-bind-address=:9443
            - --data-dir=/data/etcd
          env:
            - name: ASTERISM_MEMORY_LIMIT # the manager keeps its heap a tenth below
              valueFrom:
                resourceFieldRef:
                  resource: limits.memory
                  divisor: "1"
          ports:
            - {name: health, containerPort: 8081}
            - {name: metrics, containerPort: 8443}
            - {name: query, containerPort: 9443}
          startupProbe: # a large store replays its log first
            httpGet: {path: /healthz, port: health}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: health}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            preStop: # go on serving until the pod has left its Services
              sleep: {seconds: 5}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 2Gi}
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
