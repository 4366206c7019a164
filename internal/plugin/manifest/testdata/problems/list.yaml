apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: ConfigMap
    metadata: {name: other}
    data: {y: NO, mode: 0400}
  - apiVersion: graph.asterism.dev/v1alpha1
    kind: GraphSpace
    metadata: {name: geo, namespace: elsewhere}
    spec: {vidType: INT64}
  - apiVersion: graph.asterism.dev/v1alpha1
    kind: Tag
    metadata: {name: city, namespace: elsewhere}
    spec: {space: geo, properties: [{name: size, type: int8}]}
  - apiVersion: graph.asterism.dev/v1alpha1
    kind: Vertex
    metadata: {name: number, namespace: elsewhere}
    spec: {space: geo, vid: "7", tags: {city: {size: 1}}} # error: with other values
  - apiVersion: graph.asterism.dev/v1alpha1
    kind: Vertex
    metadata: {name: text, namespace: elsewhere}
    spec: {space: geo, vid: 7, tags: {city: {size: 2}}}
  - apiVersion: graph.asterism.dev/v1alpha1
    kind: Vertex
    metadata: {name: word, namespace: elsewhere}
    spec:
      space: geo
      vid: oslo # error: spec.vid
      tags: {city: {size: 300}} # error: spec.tags.city.size: property size
