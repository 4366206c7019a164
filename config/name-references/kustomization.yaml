# Keeps Asterism's resources pointing at one another under namePrefix and nameSuffix. List it under
# `components`, in the kustomization that first renames them.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
configurations:
  - references.yaml
# A tag or an edge type keeps its nGQL name, since no tool could follow a new one into queries and
# expressions. So spec.name becomes the present metadata.name, wherever it is not set. A patch has no
# conditions; an annotation that copies spec.name, and is null without one, stands in for that.
patches:
  - target: {group: graph.asterism.dev, kind: Tag|EdgeType}
    patch: |
      - {op: copy, from: /spec/name, path: /metadata/annotations/graph.asterism.dev~1name}
  - target: {group: graph.asterism.dev, kind: Tag|EdgeType, annotationSelector: graph.asterism.dev/name=null}
    patch: |
      - {op: copy, from: /metadata/name, path: /spec/name}
  - target: {group: graph.asterism.dev, kind: Tag|EdgeType}
    patch: |
      - {op: remove, path: /metadata/annotations/graph.asterism.dev~1name}
