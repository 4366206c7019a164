# Settles what deleted namespaces have left, and restores backups. Its resources are in no namespace,
# so it works only through a ClusterRoleBinding.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: asterism-cluster-admin
  labels:
    app.kubernetes.io/name: asterism
rules:
  - apiGroups: [query.asterism.dev]
    resources: [tenants/adopt, tenants/purge]
    verbs: [create]
  - apiGroups: [query.asterism.dev]
    resources: [restores/proxy]
    verbs: [create, delete]
