# Two managers on an etcd cluster of yours, over mutual TLS. They need, in asterism-system, the
# ConfigMap asterism-etcd with the key endpoints, and the Secret asterism-etcd-tls with ca.crt,
# tls.crt and tls.key.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../default
  - leader-election.yaml
  - disruption-budget.yaml
labels:
  - pairs:
      app.kubernetes.io/name: asterism
patches:
  - path: deployment-patch.yaml
    target: {kind: Deployment, name: asterism-manager}
  - patch: |
      $patch: delete
      apiVersion: v1
      kind: PersistentVolumeClaim
      metadata: {name: asterism-data, namespace: asterism-system}
