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
  insecureSkipTLSVerify: true # the manager makes its own certificate at each start
  service: {name: asterism-query, namespace: {{ quote .Release.Namespace }}, port: 443}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
{{ include "asterism.metadata" (list . "asterism-authentication-reader" "kube-system") }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: extension-apiserver-authentication-reader}
{{ include "asterism.subjects" . }}
{{- include "asterism.copied" (list . "files/roles/*.yaml" dict) }}
{{- end }}
