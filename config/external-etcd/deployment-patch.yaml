- {op: replace, path: /spec/replicas, value: 2}
- op: replace
  path: /spec/strategy
  value:
    type: RollingUpdate
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
- {op: test, path: /spec/template/spec/containers/0/args/3, value: --data-dir=/data/etcd}
- {op: replace, path: /spec/template/spec/containers/0/args/3, value: --leader-elect}
- {op: add, path: /spec/template/spec/containers/0/args/-, value: --leader-election-namespace=$(POD_NAMESPACE)}
- {op: add, path: /spec/template/spec/containers/0/args/-, value: --etcd-endpoints=$(ETCD_ENDPOINTS)}
- {op: add, path: /spec/template/spec/containers/0/args/-, value: --etcd-cacert=/etc/etcd-tls/ca.crt}
- {op: add, path: /spec/template/spec/containers/0/args/-, value: --etcd-cert=/etc/etcd-tls/tls.crt}
- {op: add, path: /spec/template/spec/containers/0/args/-, value: --etcd-key=/etc/etcd-tls/tls.key}
- op: add
  path: /spec/template/spec/containers/0/env/-
  value:
    name: POD_NAMESPACE
    valueFrom:
      fieldRef: {fieldPath: metadata.namespace}
- op: add
  path: /spec/template/spec/containers/0/env/-
  value:
    name: ETCD_ENDPOINTS
    valueFrom:
      configMapKeyRef: {name: asterism-etcd, key: endpoints}
- op: replace
  path: /spec/template/spec/containers/0/volumeMounts
  value: [{name: etcd-tls, mountPath: /etc/etcd-tls, readOnly: true}]
- op: replace
  path: /spec/template/spec/volumes
  value: [{name: etcd-tls, secret: {secretName: asterism-etcd-tls}}]
- op: add
  path: /spec/template/spec/topologySpreadConstraints
  value:
    - maxSkew: 1
      topologyKey: kubernetes.io/hostname
      whenUnsatisfiable: ScheduleAnyway
      labelSelector:
        matchLabels:
          app.kubernetes.io/name: asterism
