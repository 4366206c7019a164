apiVersion: v1
kind: ServiceAccount
{{ include "asterism.metadata" (list . "asterism-manager" .Release.Namespace) }}
{{- include "asterism.copied" (list . "files/rbac/*.yaml" dict) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
{{ include "asterism.metadata" (list . "asterism-manager" "") }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: asterism-manager}
{{ include "asterism.subjects" . }}
{{- if or .Values.query.enabled .Values.metrics.enabled }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
{{ include "asterism.metadata" (list . "asterism-auth-delegator" "") }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: "system:auth-delegator"}
{{ include "asterism.subjects" . }}
{{- end }}
