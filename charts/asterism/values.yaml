image:
  repository: asterism
  # The chart's appVersion, if empty.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# With null, 1 on the embedded etcd, which allows no more, and 2 on an external one.
replicas: null

etcd:
  # The URLs of an external cluster. With none, the manager embeds an etcd on a volume.
  endpoints: []
  # A Secret with ca.crt and, unless clientCertificate is false, tls.crt and tls.key.
  tlsSecret: ""
  clientCertificate: true
  # An etcd user, and a Secret that has its password under the key password.
  user: ""
  passwordSecret: ""
  # With null, these are the manager's defaults: /asterism/ and 2 GiB.
  prefix: null
  quotaBytes: null

# The volume of the embedded etcd, which outlives the release. Allow four times the quota.
persistence:
  size: 8Gi
  storageClass: ""
  existingClaim: ""

query:
  enabled: true
  # The limits on each query, a Rule's too. With null, they are the manager's defaults: 10s, 1000000 and 128Mi.
  timeout: null
  maxRows: null
  maxMemory: null

metrics:
  enabled: true

crds:
  # The CRDs are upgraded with the release, and kept when it is uninstalled.
  install: true

# More flags for the manager, such as --mirror-bytes=1073741824.
extraArgs: []

resources:
  requests: {cpu: 100m, memory: 256Mi}
  limits: {memory: 2Gi}

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile:
    type: RuntimeDefault

podAnnotations: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
