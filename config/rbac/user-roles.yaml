# These are bound to nobody, and not aggregated into view and edit: whoever may edit the resources of
# a namespace can write to all its spaces.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-resource-viewer
rules:
  - apiGroups: [graph.asterism.dev]
    resources: [graphspaces, tags, edgetypes, vertices, edges, subgraphs, rules]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-resource-editor
rules:
  - apiGroups: [graph.asterism.dev]
    resources: [graphspaces, tags, edgetypes, vertices, edges, subgraphs, rules]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-metrics-reader
rules:
  - nonResourceURLs: [/metrics]
    verbs: [get]
