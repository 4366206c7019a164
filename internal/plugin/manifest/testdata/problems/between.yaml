apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: first}
spec: {space: geo, vid: rome, tags: {city: {floors: 1}}} # error: between.yaml:9 declares city "rome" too, with other values
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: second}
spec: {space: geo, vid: rome, tags: {city: {floors: 2}}}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: second} # error: between.yaml:6 has a resource of this kind and name too
spec: {space: geo, vid: milan, tags: {city: {}}}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata: {name: repeats}
spec:
  space: geo
  vertices:
    - {vid: oslo, tags: {city: {country: "NO"}}} # warning: Subgraph/norway at testdata/schema.yaml:35
    - {vid: bergen, ifNotExists: true, tags: {city: {}}}
    - {vid: pisa, tags: {city: {floors: 1}}} # warning: line 25 declares city "pisa" again
    - {vid: pisa, tags: {city: {floors: 2}}}
  edges:
    - type: road
      src: oslo
      dst: bregen # warning: no vertex "bregen"; did you mean "bergen"?
      properties: {km: 460, opened: "1970-01-01"}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: hen}
spec:
  space: geo
  vid: hen
  tags: {city: {}}
  dependsOn:
    - {kind: Subgraph, name: norway}
    - {kind: Vertex, name: egg} # error: Vertex/hen -> Vertex/egg -> Vertex/hen
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: egg}
spec:
  space: geo
  vid: egg
  tags: {city: {}}
  dependsOn:
    - {kind: Vertex, name: hen} # error: Vertex/egg -> Vertex/hen -> Vertex/egg
    - {kind: Subgraph, name: norwya} # error: did you mean "Subgraph/norway"?
---
# Waiting for a broken resource is no problem, and hides none.
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: chick}
spec:
  space: geo
  vid: chick
  tags: {city: {floors: two}} # error: cannot hold the string
  dependsOn: [{kind: Vertex, name: egg}]
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: feed-hen}
spec: {space: geo, vid: hen, update: {tag: city, set: [floors = 2]}}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: feed-nobody}
spec:
  space: geo
  vid: nobody
  update: {tag: city, set: [floors = 2]} # error: no such record to update
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: race}
spec:
  space: geo
  vid: bergen
  upsert: {tag: city, set: [floors = 2]} # warning: add it to dependsOn
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: ferry-a}
spec: {space: geo, name: ferry} # error: EdgeType/ferry-b at
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: ferry-b}
spec: {space: geo, name: ferry, properties: [{name: km, type: int}]}
