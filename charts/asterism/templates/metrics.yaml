{{- if .Values.metrics.enabled }}
apiVersion: v1
kind: Service
{{ include "asterism.metadata" (list . "asterism-metrics" .Release.Namespace) }}
spec:
  selector:
    {{- include "asterism.selector" . | nindent 4 }}
  ports:
    - {name: metrics, port: 8443, targetPort: metrics}
{{- end }}
