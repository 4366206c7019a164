apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - graph.asterism.dev_graphspaces.yaml
  - graph.asterism.dev_tags.yaml
  - graph.asterism.dev_edgetypes.yaml
  - graph.asterism.dev_vertices.yaml
  - graph.asterism.dev_edges.yaml
  - graph.asterism.dev_subgraphs.yaml
  - graph.asterism.dev_rules.yaml
  - graph.asterism.dev_projections.yaml
