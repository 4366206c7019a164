---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-manager
rules:
- apiGroups:
  - ""
  resources:
  - namespaces
  verbs:
  - get
- apiGroups:
  - ""
  resourceNames:
  - asterism-reader
  resources:
  - serviceaccounts
  verbs:
  - impersonate
- apiGroups:
  - apiextensions.k8s.io
  resources:
  - customresourcedefinitions
  verbs:
  - get
- apiGroups:
  - events.k8s.io
  resources:
  - events
  verbs:
  - create
  - patch
- apiGroups:
  - graph.asterism.dev
  resources:
  - edges
  - edgetypes
  - projections
  - subgraphs
  - tags
  - vertices
  verbs:
  - delete
  - get
  - list
  - patch
  - watch
- apiGroups:
  - graph.asterism.dev
  resources:
  - edges/status
  - edgetypes/status
  - graphspaces/status
  - projections/status
  - rules/status
  - subgraphs/status
  - tags/status
  - vertices/status
  verbs:
  - patch
- apiGroups:
  - graph.asterism.dev
  resources:
  - graphspaces
  verbs:
  - get
  - list
  - patch
  - watch
- apiGroups:
  - graph.asterism.dev
  resources:
  - rules
  verbs:
  - delete
  - get
  - list
  - watch
