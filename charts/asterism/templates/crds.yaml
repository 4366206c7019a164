{{- /* Helm never upgrades what is in a chart's crds/, so they are templates. */}}
{{- if .Values.crds.install }}
{{- include "asterism.copied" (list . "files/crd/*.yaml" (include "asterism.keep" . | fromYaml)) }}
{{- end }}
