{{/* A cluster has room for one Asterism, so no name carries the release's. */}}

{{- define "asterism.selector" -}}
app.kubernetes.io/name: asterism
{{- end }}

{{- define "asterism.labels" -}}
{{ include "asterism.selector" . }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* The metadata of an object: (list $ name namespace), with "" for no namespace. */}}
{{- define "asterism.metadata" -}}
metadata:
  name: {{ index . 1 }}
  {{- with index . 2 }}
  namespace: {{ quote . }}
  {{- end }}
  labels:
    {{- include "asterism.labels" (first .) | nindent 4 }}
{{- end }}

{{/* The annotations that keep an object from Helm's uninstall, and from Flux's and Argo CD's prune. */}}
{{- define "asterism.keep" -}}
helm.sh/resource-policy: keep
kustomize.toolkit.fluxcd.io/prune: disabled
argocd.argoproj.io/sync-options: Prune=false,Delete=false
{{- end }}

{{- define "asterism.subjects" -}}
subjects:
  - {kind: ServiceAccount, name: asterism-manager, namespace: {{ quote .Release.Namespace }}}
{{- end }}

{{/* The objects of files that hack/sync-chart.sh copied: (list $ glob annotations). */}}
{{- define "asterism.copied" -}}
{{- $root := first . }}
{{- $metadata := dict "labels" (include "asterism.labels" $root | fromYaml) }}
{{- with index . 2 }}{{ $_ := set $metadata "annotations" . }}{{ end }}
{{- range $path, $_ := $root.Files.Glob (index . 1) }}
{{- range regexSplit "(?m)^---$" ($root.Files.Get $path) -1 }}
{{- with fromYaml . }}
---
{{ merge . (dict "metadata" (deepCopy $metadata)) | toYaml }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}
