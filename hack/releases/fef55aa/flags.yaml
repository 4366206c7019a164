kubectl-ngql:
  at-revision:
    takesValue: true
  context:
    takesValue: true
  data-dir:
    takesValue: true
  encoding:
    takesValue: true
  etcd-cacert:
    takesValue: true
  etcd-cert:
    takesValue: true
  etcd-endpoints:
    takesValue: true
  etcd-key:
    takesValue: true
  etcd-password-file:
    takesValue: true
  etcd-prefix:
    default: /asterism/
    takesValue: true
  etcd-quota-bytes:
    default: "2147483648"
    takesValue: true
  etcd-user:
    takesValue: true
  filename:
    shorthand: f
    takesValue: true
  help:
    shorthand: h
  keep-going: {}
  kubeconfig:
    takesValue: true
  manifests:
    takesValue: true
  namespace:
    shorthand: "n"
    takesValue: true
  output:
    default: table
    shorthand: o
    takesValue: true
  space:
    takesValue: true
  version:
    shorthand: v
kubectl-ngql backup:
  context:
    takesValue: true
  data-dir:
    takesValue: true
  encoding:
    takesValue: true
  etcd-cacert:
    takesValue: true
  etcd-cert:
    takesValue: true
  etcd-endpoints:
    takesValue: true
  etcd-key:
    takesValue: true
  etcd-password-file:
    takesValue: true
  etcd-prefix:
    default: /asterism/
    takesValue: true
  etcd-quota-bytes:
    default: "2147483648"
    takesValue: true
  etcd-user:
    takesValue: true
  filename:
    shorthand: f
    takesValue: true
  help:
    shorthand: h
  kubeconfig:
    takesValue: true
  manifests:
    takesValue: true
  namespace:
    shorthand: "n"
    takesValue: true
  space:
    takesValue: true
kubectl-ngql check:
  context:
    takesValue: true
  data-dir:
    takesValue: true
  encoding:
    takesValue: true
  etcd-cacert:
    takesValue: true
  etcd-cert:
    takesValue: true
  etcd-endpoints:
    takesValue: true
  etcd-key:
    takesValue: true
  etcd-password-file:
    takesValue: true
  etcd-prefix:
    default: /asterism/
    takesValue: true
  etcd-quota-bytes:
    default: "2147483648"
    takesValue: true
  etcd-user:
    takesValue: true
  help:
    shorthand: h
  kubeconfig:
    takesValue: true
  manifests:
    takesValue: true
  namespace:
    shorthand: "n"
    takesValue: true
  output:
    default: text
    shorthand: o
    takesValue: true
  space:
    takesValue: true
kubectl-ngql diff:
  context:
    takesValue: true
  data-dir:
    takesValue: true
  encoding:
    takesValue: true
  etcd-cacert:
    takesValue: true
  etcd-cert:
    takesValue: true
  etcd-endpoints:
    takesValue: true
  etcd-key:
    takesValue: true
  etcd-password-file:
    takesValue: true
  etcd-prefix:
    default: /asterism/
    takesValue: true
  etcd-quota-bytes:
    default: "2147483648"
    takesValue: true
  etcd-user:
    takesValue: true
  filename:
    shorthand: f
    takesValue: true
  help:
    shorthand: h
  kubeconfig:
    takesValue: true
  manifests:
    takesValue: true
  namespace:
    shorthand: "n"
    takesValue: true
  space:
    takesValue: true
kubectl-ngql export:
  at-revision:
    takesValue: true
  context:
    takesValue: true
  data-dir:
    takesValue: true
  edge:
    takesValue: true
  encoding:
    takesValue: true
  etcd-cacert:
    takesValue: true
  etcd-cert:
    takesValue: true
  etcd-endpoints:
    takesValue: true
  etcd-key:
    takesValue: true
  etcd-password-file:
    takesValue: true
  etcd-prefix:
    default: /asterism/
    takesValue: true
  etcd-quota-bytes:
    default: "2147483648"
    takesValue: true
  etcd-user:
    takesValue: true
  help:
    shorthand: h
  kubeconfig:
    takesValue: true
  manifests:
    takesValue: true
  namespace:
    shorthand: "n"
    takesValue: true
  output:
    default: manifests
    shorthand: o
    takesValue: true
  space:
    takesValue: true
  tag:
    takesValue: true
  to:
    default: '-'
    takesValue: true
kubectl-ngql import:
  context:
    takesValue: true
  data-dir:
    takesValue: true
  decimal:
    takesValue: true
  edge:
    takesValue: true
  encoding:
    takesValue: true
  etcd-cacert:
    takesValue: true
  etcd-cert:
    takesValue: true
  etcd-endpoints:
    takesValue: true
  etcd-key:
    takesValue: true
  etcd-password-file:
    takesValue: true
  etcd-prefix:
    default: /asterism/
    takesValue: true
  etcd-quota-bytes:
    default: "2147483648"
    takesValue: true
  etcd-user:
    takesValue: true
  filename:
    shorthand: f
    takesValue: true
  help:
    shorthand: h
  if-not-exists: {}
  kubeconfig:
    takesValue: true
  manifests:
    takesValue: true
  namespace:
    shorthand: "n"
    takesValue: true
  space:
    takesValue: true
  tag:
    takesValue: true
kubectl-ngql pipe:
  at-revision:
    takesValue: true
  context:
    takesValue: true
  data-dir:
    takesValue: true
  encoding:
    takesValue: true
  etcd-cacert:
    takesValue: true
  etcd-cert:
    takesValue: true
  etcd-endpoints:
    takesValue: true
  etcd-key:
    takesValue: true
  etcd-password-file:
    takesValue: true
  etcd-prefix:
    default: /asterism/
    takesValue: true
  etcd-quota-bytes:
    default: "2147483648"
    takesValue: true
  etcd-user:
    takesValue: true
  help:
    shorthand: h
  kubeconfig:
    takesValue: true
  manifests:
    takesValue: true
  namespace:
    shorthand: "n"
    takesValue: true
  space:
    takesValue: true
kubectl-ngql restore:
  context:
    takesValue: true
  data-dir:
    takesValue: true
  encoding:
    takesValue: true
  etcd-cacert:
    takesValue: true
  etcd-cert:
    takesValue: true
  etcd-endpoints:
    takesValue: true
  etcd-key:
    takesValue: true
  etcd-password-file:
    takesValue: true
  etcd-prefix:
    default: /asterism/
    takesValue: true
  etcd-quota-bytes:
    default: "2147483648"
    takesValue: true
  etcd-user:
    takesValue: true
  filename:
    shorthand: f
    takesValue: true
  help:
    shorthand: h
  kubeconfig:
    takesValue: true
  manifests:
    takesValue: true
  namespace:
    shorthand: "n"
    takesValue: true
  space:
    takesValue: true
kubectl-ngql validate:
  context:
    takesValue: true
  data-dir:
    takesValue: true
  encoding:
    takesValue: true
  etcd-cacert:
    takesValue: true
  etcd-cert:
    takesValue: true
  etcd-endpoints:
    takesValue: true
  etcd-key:
    takesValue: true
  etcd-password-file:
    takesValue: true
  etcd-prefix:
    default: /asterism/
    takesValue: true
  etcd-quota-bytes:
    default: "2147483648"
    takesValue: true
  etcd-user:
    takesValue: true
  filename:
    shorthand: f
    takesValue: true
  help:
    shorthand: h
  kubeconfig:
    takesValue: true
  manifests:
    takesValue: true
  namespace:
    shorthand: "n"
    takesValue: true
  output:
    default: text
    shorthand: o
    takesValue: true
  space:
    takesValue: true
  strict: {}
kubectl-ngql watch:
  context:
    takesValue: true
  data-dir:
    takesValue: true
  encoding:
    takesValue: true
  etcd-cacert:
    takesValue: true
  etcd-cert:
    takesValue: true
  etcd-endpoints:
    takesValue: true
  etcd-key:
    takesValue: true
  etcd-password-file:
    takesValue: true
  etcd-prefix:
    default: /asterism/
    takesValue: true
  etcd-quota-bytes:
    default: "2147483648"
    takesValue: true
  etcd-user:
    takesValue: true
  from-revision:
    takesValue: true
  help:
    shorthand: h
  kubeconfig:
    takesValue: true
  manifests:
    takesValue: true
  namespace:
    shorthand: "n"
    takesValue: true
  space:
    takesValue: true
manager:
  data-dir:
    takesValue: true
  etcd-cacert:
    takesValue: true
  etcd-cert:
    takesValue: true
  etcd-endpoints:
    takesValue: true
  etcd-key:
    takesValue: true
  etcd-password-file:
    takesValue: true
  etcd-prefix:
    default: /asterism/
    takesValue: true
  etcd-quota-bytes:
    default: "2147483648"
    takesValue: true
  etcd-user:
    takesValue: true
  health-probe-bind-address:
    default: :8081
    takesValue: true
  kubeconfig:
    takesValue: true
  leader-elect: {}
  leader-election-namespace:
    takesValue: true
  metrics-bind-address:
    default: "0"
    takesValue: true
  metrics-secure:
    default: "true"
  mirror-bytes:
    default: "536870912"
    takesValue: true
  query-bind-address:
    default: "0"
    takesValue: true
  version: {}
  zap-devel: {}
  zap-encoder:
    takesValue: true
  zap-log-level:
    takesValue: true
  zap-stacktrace-level:
    takesValue: true
  zap-time-encoding:
    takesValue: true
