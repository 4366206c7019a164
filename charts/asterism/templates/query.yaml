{{- if .Values.query.enabled }}
apiVersion: v1
kind: Service
{{ include "asterism.metadata" (list . "asterism-query" .Release.Namespace) }}
spec:
  selector:
    {{- include "asterism.selector" . | nindent 4 }}
  ports:
    - {name: query, port: 443, targetPort: query}
---
apiVersion: apiregistration.k8s.io/v1
kind: APIService
{{ include "asterism.metadata" (list . "v1alpha1.query.asterism.dev" "") }}
spec:
  group: query.asterism.dev
  version: v1alpha1
  groupPriorityMinimum: 1000
  versionPriority: 15
  # The manager fills in caBundle.
  service: {name: asterism-query, namespace: {{ quote .Release.Namespace }}, port: 443}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
{{ include "asterism.metadata" (list . "asterism-query-server" "") }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: asterism-query-server}
{{ include "asterism.subjects" . }}
{{- include "asterism.copied" (list . "files/query/*.yaml" dict) }}
{{- include "asterism.copied" (list . "files/roles/*.yaml" dict) }}
{{- end }}
