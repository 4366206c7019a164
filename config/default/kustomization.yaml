# One manager with the embedded etcd on a volume. docs/operations.md says how to name your image.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - namespace.yaml
  - ../crd
  - uninstall-order.yaml
  - ../policy
  - ../rbac
  - ../roles
  - ../manager
  - ../query
labels:
  - pairs:
      app.kubernetes.io/name: asterism
