# What the files in problems/ build on.
apiVersion: graph.asterism.dev/v1alpha1
kind: GraphSpace
metadata: {name: geo}
spec: {vidType: FIXED_STRING(8)}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: city}
spec:
  space: geo
  properties:
    - {name: country, type: string}
    - {name: code, type: fixed_string(4)}
    - {name: floors, type: int8, default: 1}
    - {name: area, type: double}
    - {name: capital, type: bool}
    - {name: "y", type: int}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: road}
spec:
  space: geo
  properties:
    - {name: km, type: int, nullable: false}
    - {name: opened, type: date, nullable: false}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata: {name: norway}
spec:
  space: geo
  vertices:
    - {vid: oslo, tags: {city: {country: "NO"}}}
    - {vid: bergen, tags: {city: {country: "NO"}}}
