apiVersion: v1
kind: ServiceAccount
metadata:
  name: asterism-manager
  namespace: asterism-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: asterism-manager
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: asterism-manager}
subjects:
  - {kind: ServiceAccount, name: asterism-manager, namespace: asterism-system}
---
# Lets the manager ask the cluster who is calling its metrics or its query API, and what they may do.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: asterism-auth-delegator
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: "system:auth-delegator"}
subjects:
  - {kind: ServiceAccount, name: asterism-manager, namespace: asterism-system}
