apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: asterism-leader-election
  namespace: asterism-system
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [asterism-manager]
    verbs: [get, update]
  - apiGroups: [""]
    resources: [events]
    verbs: [create, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: asterism-leader-election
  namespace: asterism-system
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: asterism-leader-election}
subjects:
  - {kind: ServiceAccount, name: asterism-manager, namespace: asterism-system}
