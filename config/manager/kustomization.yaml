apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: asterism-system
resources:
  - volume.yaml
  - deployment.yaml
  - metrics-service.yaml
