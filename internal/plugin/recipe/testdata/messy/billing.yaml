apiVersion: apps/v1 # warning: deployment:billing/ledger calls itself
kind: Deployment
metadata: {name: Ledger, namespace: billing}
spec:
  template:
    metadata: {labels: {app: web, version: 1}}
    spec:
      containers:
        - env: [{name: PORT, value: 9000}, {name: SELF, value: "ledger:9000"}, null]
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
apiVersion: apps/v1 # error: spec.template.spec.containers has a map where Kubernetes takes a list
kind: Deployment
metadata: {name: odd}
spec: {template: {spec: {containers: {name: not-a-list}}}}
---
apiVersion: serving.knative.dev/v1
kind: Service
metadata: {name: of-another-group}
---
apiVersion: extensions/v1beta1 # warning: write apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: {name: retired}
---
apiVersion: v1 # error: spec.selector has a map where Kubernetes takes text
kind: Service
metadata: {name: nested}
spec: {selector: {matchLabels: {app: web}}}
---
apiVersion: v1
kind: PersistentVolume
metadata: {name: of-another-kind}
