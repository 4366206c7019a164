# Does all that a DBA does, and creates, clears and drops spaces.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-admin
  labels:
    app.kubernetes.io/name: asterism
    rbac.authorization.k8s.io/aggregate-to-admin: "true"
rules:
  - apiGroups: [query.asterism.dev]
    resources: [queries]
    verbs: [create]
  - apiGroups: [query.asterism.dev]
    resources: [streams]
    verbs: [watch]
  - apiGroups: [graph.asterism.dev]
    resources: [graphspaces]
    verbs: [get, list, create, delete]
  - apiGroups: [graph.asterism.dev]
    resources: [rules]
    verbs: [get, list]
  - apiGroups: [graph.asterism.dev]
    resources: [graphspaces/data]
    verbs: [get, update]
  - apiGroups: [graph.asterism.dev]
    resources: [graphspaces/schema]
    verbs: [update]
