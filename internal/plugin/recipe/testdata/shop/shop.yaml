apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: {name: shop}
spec:
  defaultBackend: {service: {name: web, port: {number: 80}}}
  rules:
    - host: shop.example
      http:
        paths:
          - {path: /api, pathType: Prefix, backend: {service: {name: api, port: {number: 80}}}}
          - {path: /static, pathType: Prefix, backend: {resource: {apiGroup: example.com, kind: Bucket, name: static}}}
    - host: bare.example
---
apiVersion: v1
kind: Service
metadata: {name: web}
spec: {selector: {app: web}, ports: [{port: 80}]}
---
apiVersion: v1
kind: Service
metadata: {name: api}
spec: {selector: {tier: back, app: api}, ports: [{port: 80}]}
---
apiVersion: v1
kind: Service
metadata: {name: back}
spec: {selector: {tier: back}, clusterIP: None}
---
apiVersion: v1 # warning: service:default/idle selects no workload
kind: Service
metadata: {name: idle}
spec: {selector: {app: web, tier: back}, ports: [{port: 80}]}
---
apiVersion: v1
kind: Service
metadata: {name: mail}
spec: {type: ExternalName, externalName: mail.example}
---
apiVersion: apps/v1 # warning: deployment:default/web refers to service:billing/ledger (calls)
kind: Deployment
metadata:
  name: web
  annotations:
spec:
  selector: {matchLabels: {app: web}}
  template:
    metadata: {labels: {app: web, tier: front}}
    spec:
      serviceAccountName: web
      initContainers:
        - name: wait
          image: busybox:1.36
          env: [{name: FOR, value: "mail:25"}]
      containers:
        - name: web
          image: shop/web:RC1
          envFrom: [{configMapRef: {name: settings}}, {secretRef: {name: keys}}]
          env:
            - {name: API, value: "http://api:80/v1?debug=a:1"}
            - {name: LEDGER, value: "grpc://Ledger.billing.svc.cluster.local:9000"}
            - {name: SIDECAR, value: "localhost:9901"}
            - {name: OUTSIDE, value: "https://pay.example.com:443"}
            - {name: NO_PORT, value: back}
            - {name: OPENS, value: "09:30"}
            - {name: PASSWORD, value: hunter2}
            - {name: EMPTY}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: api}
spec:
  selector: {matchLabels: {app: api}}
  template:
    metadata: {labels: {app: api, tier: back, version: "2"}}
    spec:
      serviceAccountName: default
      containers:
        - name: api
          image: shop/api:2
          env: [{name: MODE, valueFrom: {configMapKeyRef: {name: settings, key: mode}}}]
      volumes:
        - {name: data, persistentVolumeClaim: {claimName: data}}
        - {name: all, projected: {sources: [{configMap: {name: flags}}, {secret: {name: keys}}]}}
---
apiVersion: apps/v1
kind: DaemonSet
metadata: {name: logs}
spec:
  selector: {matchLabels: {app: logs}}
  template:
    metadata: {labels: {app: logs, tier: back}}
    spec:
      containers: [{name: logs, image: "busybox:1.36"}]
      volumes: [{name: flags, configMap: {name: flags}}]
---
apiVersion: batch/v1
kind: CronJob
metadata: {name: report}
spec:
  schedule: "@daily"
  jobTemplate:
    spec:
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: report
              image: shop/api:2
              env: [{name: API, value: "api.default.svc:80"}]
---
apiVersion: v1
kind: List
items:
  - {apiVersion: v1, kind: ServiceAccount, metadata: {name: web}}
  - {apiVersion: v1, kind: ConfigMap, metadata: {name: settings}, data: {mode: hunter2}}
  - {apiVersion: v1, kind: ConfigMap, metadata: {name: flags}}
  - {apiVersion: v1, kind: Secret, metadata: {name: keys}, stringData: {key: hunter2}}
  - apiVersion: v1
    kind: PersistentVolumeClaim
    metadata: {name: data}
    spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}
