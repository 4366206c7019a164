# Switches the query API off. List it under `components` beside config/default or config/external-etcd.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: {kind: Deployment, name: asterism-manager}
    patch: |
      - {op: test, path: /spec/template/spec/containers/0/args/2, value: "--query-bind-address=:9443"}
      - {op: replace, path: /spec/template/spec/containers/0/args/2, value: --query-bind-address=0}
      - {op: test, path: /spec/template/spec/containers/0/ports/2/name, value: query}
      - {op: remove, path: /spec/template/spec/containers/0/ports/2}
  - target:
      name: v1alpha1\.query\.asterism\.dev|asterism-(query|query-server|guest|user|dba|admin|cluster-admin)
    patch: |
      $patch: delete
      kind: any
      metadata: {name: any}
