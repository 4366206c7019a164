# Reads every space of the namespace that it is bound in.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-guest
  labels:
    app.kubernetes.io/name: asterism
    rbac.authorization.k8s.io/aggregate-to-view: "true"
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
    verbs: [get]
