apiVersion: v1
kind: Namespace
metadata:
  name: asterism-system
  labels:
    app.kubernetes.io/component: manager # for uninstall-order.yaml
    pod-security.kubernetes.io/enforce: restricted
  annotations:
    # Deleting the namespace would delete the volume, and with it the graph.
    kustomize.toolkit.fluxcd.io/prune: disabled
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
