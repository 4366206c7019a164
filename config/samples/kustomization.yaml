apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - schema.yaml
  - teams.yaml
  - databases.yaml
  - storefront.yaml
  - checkout.yaml
  - releases.yaml
  - rules.yaml
