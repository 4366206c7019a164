{{- if .Values.etcd.endpoints }}
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
{{ include "asterism.metadata" (list . "asterism-leader-election" .Release.Namespace) }}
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
{{ include "asterism.metadata" (list . "asterism-leader-election" .Release.Namespace) }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: asterism-leader-election}
{{ include "asterism.subjects" . }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
{{ include "asterism.metadata" (list . "asterism-manager" .Release.Namespace) }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      {{- include "asterism.selector" . | nindent 6 }}
{{- end }}
