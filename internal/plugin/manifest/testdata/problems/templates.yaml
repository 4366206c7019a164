# What templates and Kustomize do to a manifest.
apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata: {name: empty}
spec:
  space: geo
  dependsOn:
  vertices:
  edges:
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Edge
metadata: {name: scalars}
spec:
  space: geo
  type: road
  src: oslo
  dst: bergen
  rank: # error: has no value, which server-side apply refuses
  properties: {km: 1, opened: 2021-03-04T00:00:00Z}
  upsert: # error: has no value, which server-side apply refuses
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: fair}
spec:
  space: geo
  properties:
    - {name: title, type: string, default: 2020-01-01} # warning: turns 2020-01-01 into 2020-01-01T00:00:00Z; put it in quotes
    - {name: opens, type: date, default: 2020-01-01}
    - {name: closes, type: datetime}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata: {name: fairs}
spec:
  space: geo
  vertices:
    - {vid: a, tags: {fair: {opens: 2021-03-04, closes: 2021-03-05 18:00:00, title: "2021-03-04"}}}
    - {vid: b, tags: {fair: {title: 2021-03-04}}} # warning: spec.vertices[1].tags.fair.title: Kustomize
    - {vid: c, tags: {fair: {title: 2021-03-04T10:00:00Z}}}
    - {vid: d, upsert: {tag: fair, set: [title = "x"], runID: 2021-03-04}} # warning: runID: Kustomize
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: noon}
spec: {space: geo, vid: e, tags: {fair: {opens: 2021-03-04T12:00:00Z}}} # error: is not a date
