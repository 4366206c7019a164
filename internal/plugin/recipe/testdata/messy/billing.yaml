apiVersion: apps/v1 # warning: deployment:billing/ledger calls itself
kind: Deployment
metadata: {name: Ledger, namespace: billing}
spec:
  template:
    metadata: {labels: {app: web, version: 1}}
    spec:
      containers:
        - env: [{name: PORT, value: 9000}, {name: SELF, value: "ledger:9000"}]
---
apiVersion: v1
kind: Service
metadata: {name: ledger, namespace: billing}
spec: {selector: {version: 1}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: bare}
---
apiVersion: apps/v1 # error: no such overload
kind: Deployment
metadata: {name: odd}
spec: {template: {spec: {containers: {name: not-a-list}}}}
---
apiVersion: serving.knative.dev/v1
kind: Service
metadata: {name: of-another-group}
