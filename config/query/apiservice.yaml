apiVersion: apiregistration.k8s.io/v1
kind: APIService
metadata:
  name: v1alpha1.query.asterism.dev
  labels:
    app.kubernetes.io/name: asterism
spec:
  group: query.asterism.dev
  version: v1alpha1
  groupPriorityMinimum: 1000
  versionPriority: 15
  # The manager fills in caBundle.
  service:
    name: asterism-query
    namespace: asterism-system
    port: 443
