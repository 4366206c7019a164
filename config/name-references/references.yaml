nameReference:
  - group: graph.asterism.dev
    kind: GraphSpace
    fieldSpecs:
      - {group: graph.asterism.dev, path: spec/space}
      # Where spec.name repeats metadata.name, it must follow, as every spec.space does.
      - {group: graph.asterism.dev, kind: GraphSpace, path: spec/name}
      - {group: graph.asterism.dev, path: spec/dependsOn/name}
  - group: graph.asterism.dev
    kind: Tag
    fieldSpecs:
      - {group: graph.asterism.dev, path: spec/dependsOn/name}
  - group: graph.asterism.dev
    kind: EdgeType
    fieldSpecs:
      - {group: graph.asterism.dev, path: spec/dependsOn/name}
  - group: graph.asterism.dev
    kind: Vertex
    fieldSpecs:
      - {group: graph.asterism.dev, path: spec/dependsOn/name}
  - group: graph.asterism.dev
    kind: Edge
    fieldSpecs:
      - {group: graph.asterism.dev, path: spec/dependsOn/name}
  - group: graph.asterism.dev
    kind: Subgraph
    fieldSpecs:
      - {group: graph.asterism.dev, path: spec/dependsOn/name}
  - group: graph.asterism.dev
    kind: Projection
    fieldSpecs:
      - {group: graph.asterism.dev, path: spec/dependsOn/name}
  - version: v1
    kind: ServiceAccount
    fieldSpecs:
      - {group: graph.asterism.dev, kind: Projection, path: spec/serviceAccountName}
