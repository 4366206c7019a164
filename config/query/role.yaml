# What the manager needs to serve the query API. It is a ClusterRole, since a kustomization's
# `namespace` would move a RoleBinding out of kube-system.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-query-server
rules:
  # How to recognise the cluster's API server.
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [extension-apiserver-authentication]
    verbs: [get, list, watch]
  # Whether a namespace is the one that the store knows by that name.
  - apiGroups: [""]
    resources: [namespaces]
    verbs: [get]
  # Each replica adds its certificate to the caBundle.
  - apiGroups: [apiregistration.k8s.io]
    resources: [apiservices]
    resourceNames: [v1alpha1.query.asterism.dev]
    verbs: [list, watch, patch]
