# The first two are part of the cluster's view, edit and admin. Whoever may edit the resources of a
# namespace can write to all its spaces.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-resource-viewer
  labels:
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups: [graph.asterism.dev]
    resources: [graphspaces, tags, edgetypes, vertices, edges, subgraphs, rules, projections]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-resource-editor
  labels:
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [graph.asterism.dev]
    resources: [graphspaces, tags, edgetypes, vertices, edges, subgraphs, rules, projections]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-metrics-reader
rules:
  - nonResourceURLs: [/metrics]
    verbs: [get]
