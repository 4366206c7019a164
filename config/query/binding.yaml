apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: asterism-query-server
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: asterism-query-server}
subjects:
  - {kind: ServiceAccount, name: asterism-manager, namespace: asterism-system}
