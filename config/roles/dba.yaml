# Reads and writes vertices and edges, and changes tags, edge types and indexes.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-dba
  labels:
    app.kubernetes.io/name: asterism
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [query.asterism.dev]
    resources: [queries]
    verbs: [create]
  - apiGroups: [query.asterism.dev]
    resources: [streams]
    verbs: [watch]
  - apiGroups: [graph.asterism.dev]
    resources: [graphspaces]
    verbs: [get, list]
  - apiGroups: [graph.asterism.dev]
    resources: [rules]
    verbs: [get, list]
  - apiGroups: [graph.asterism.dev]
    resources: [graphspaces/data]
    verbs: [get, update]
  - apiGroups: [graph.asterism.dev]
    resources: [graphspaces/schema]
    verbs: [update]
