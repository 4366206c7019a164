apiVersion: graph.asterism.dev/v1alpha1
kind: Vertx # error: did you mean "Vertex"?
metadata: {name: kind}
---
apiVersion: graph.asterism.dev/v1 # error: must be graph.asterism.dev/v1alpha1
kind: GraphSpace
metadata: {name: version}
spec: {vidType: INT64}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: GraphSpace
metadata:
  name: Upper_Case # error: RFC 1123
  lables: {} # error: no such field
spec:
  vidType: TEXT # error: must be INT64 or FIXED_STRING(n)
  deletionPolicy: Keep # error: supported values
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Edge
metadata: {name: several}
spec: # error: give at most one of # error: spec.dst: is required
  space: geo
  type: road
  src: oslo
  rank: first # error: must be of type integer
  driftPolcy: Report # error: did you mean "driftPolicy"?
  properties: {km: 1}
  upsert:
    set: [km = ] # error: spec.upsert.set[0]
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: twice}
spec:
  space: geo
  properties:
    - {name: a, type: int}
    - {name: a, type: string} # error: Duplicate value
---
apiVersion: graph.asterism.dev/v1alpha1 # error: spec: is required
kind: Vertex
metadata: {name: no-spec}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: label, labels: {tier: 1}} # error: put numbers and booleans in quotes
spec: {space: geo, vid: a, tags: {city: {}}}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: slash, namespace: a/b} # error: metadata.namespace
spec: {space: geo, vid: a, tags: {city: {}}}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata: {name: shorthand}
spec:
  space: geo
  edges:
    - oslo->bergen # error: must be of type object
