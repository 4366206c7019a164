{{- $etcd := .Values.etcd }}
{{- $replicas := ternary 1 2 (empty $etcd.endpoints) }}
{{- if not (kindIs "invalid" .Values.replicas) }}{{ $replicas = int .Values.replicas }}{{ end }}
{{- if and (not $etcd.endpoints) (gt $replicas 1) }}
{{- fail "the embedded etcd belongs to one manager: set etcd.endpoints for more replicas" }}
{{- end }}
{{- if and (not $etcd.endpoints) (or $etcd.tlsSecret $etcd.user) }}
{{- fail "etcd.tlsSecret and etcd.user are for an external etcd: set etcd.endpoints" }}
{{- end }}
{{- if ne (empty $etcd.user) (empty $etcd.passwordSecret) }}
{{- fail "etcd.user and etcd.passwordSecret go together: set both" }}
{{- end -}}
apiVersion: apps/v1
kind: Deployment
{{ include "asterism.metadata" (list . "asterism-manager" .Release.Namespace) }}
spec:
  replicas: {{ $replicas }}
  strategy:
    {{- if $etcd.endpoints }}
    type: RollingUpdate
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
    {{- else }}
    type: Recreate
    {{- end }}
  selector:
    matchLabels:
      {{- include "asterism.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "asterism.selector" . | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations: {{ toJson . }}
      {{- end }}
    spec:
      serviceAccountName: asterism-manager
      terminationGracePeriodSeconds: 50
      securityContext: {{ toJson .Values.podSecurityContext }}
      {{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
      {{- with get $.Values $field }}
      {{ $field }}: {{ toJson . }}
      {{- end }}
      {{- end }}
      {{- if $etcd.endpoints }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "asterism.selector" . | nindent 14 }}
      {{- end }}
      containers:
        - name: manager
          image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - --health-probe-bind-address=:8081
            - --metrics-bind-address={{ ternary ":8443" "0" .Values.metrics.enabled }}
            - --query-bind-address={{ ternary ":9443" "0" .Values.query.enabled }}
            {{- if $etcd.endpoints }}
            - --leader-elect
            - --leader-election-namespace=$(POD_NAMESPACE)
            - {{ print "--etcd-endpoints=" (join "," $etcd.endpoints) | quote }}
            {{- else }}
            - --data-dir=/data/etcd
            {{- end }}
            {{- if $etcd.tlsSecret }}
            - --etcd-cacert=/etc/etcd-tls/ca.crt
            {{- if $etcd.clientCertificate }}
            - --etcd-cert=/etc/etcd-tls/tls.crt
            - --etcd-key=/etc/etcd-tls/tls.key
            {{- end }}
            {{- end }}
            {{- with $etcd.user }}
            - {{ print "--etcd-user=" . | quote }}
            - --etcd-password-file=/etc/etcd-password/password
            {{- end }}
            {{- with $etcd.prefix }}
            - {{ print "--etcd-prefix=" . | quote }}
            {{- end }}
            {{- with $etcd.quotaBytes }}
            - --etcd-quota-bytes={{ int64 . }}
            {{- end }}
            {{- with .Values.query.timeout }}
            - --query-timeout={{ . }}
            {{- end }}
            {{- with .Values.query.maxRows }}
            - --query-max-rows={{ int64 . }}
            {{- end }}
            {{- with .Values.query.maxMemory }}
            - --query-max-memory={{ . }}
            {{- end }}
            {{- range .Values.extraArgs }}
            - {{ quote . }}
            {{- end }}
          env:
            - name: ASTERISM_MEMORY_LIMIT
              valueFrom:
                resourceFieldRef: {resource: limits.memory, divisor: "1"}
            {{- if $etcd.endpoints }}
            - name: POD_NAMESPACE
              valueFrom:
                fieldRef: {fieldPath: metadata.namespace}
            {{- end }}
          ports:
            - {name: health, containerPort: 8081}
            {{- if .Values.metrics.enabled }}
            - {name: metrics, containerPort: 8443}
            {{- end }}
            {{- if .Values.query.enabled }}
            - {name: query, containerPort: 9443}
            {{- end }}
          startupProbe:
            httpGet: {path: /healthz, port: health}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: health}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            preStop:
              sleep: {seconds: 5}
          resources: {{ toJson .Values.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            {{- if not $etcd.endpoints }}
            - {name: data, mountPath: /data}
            {{- end }}
            {{- if $etcd.tlsSecret }}
            - {name: etcd-tls, mountPath: /etc/etcd-tls, readOnly: true}
            {{- end }}
            {{- if $etcd.user }}
            - {name: etcd-password, mountPath: /etc/etcd-password, readOnly: true}
            {{- end }}
      volumes:
        {{- if not $etcd.endpoints }}
        - name: data
          persistentVolumeClaim:
            claimName: {{ .Values.persistence.existingClaim | default "asterism-data" | quote }}
        {{- end }}
        {{- with $etcd.tlsSecret }}
        - {name: etcd-tls, secret: {secretName: {{ quote . }}}}
        {{- end }}
        {{- with $etcd.passwordSecret }}
        - {name: etcd-password, secret: {secretName: {{ quote . }}}}
        {{- end }}
