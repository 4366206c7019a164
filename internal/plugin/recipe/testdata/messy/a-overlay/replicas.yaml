# This is read before the Deployment that it patches.
apiVersion: apps/v1
kind: Deployment
metadata: {name: Ledger, namespace: billing}
spec: {replicas: 3}
