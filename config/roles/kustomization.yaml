apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - guest.yaml
  - user.yaml
  - dba.yaml
  - admin.yaml
  - cluster-admin.yaml
