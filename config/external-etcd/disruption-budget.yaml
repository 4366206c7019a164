apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: asterism-manager
  namespace: asterism-system
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: asterism
