apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata: {name: many}
spec:
  space: geo
  vertices:
    - vid: much-too-long # error: 13 bytes
      tags:
        city:
          floors: 300 # error: int8
          area: wide # error: cannot hold the string "wide"
          contry: SE # error: did you mean "country"?
          code: {expr: "1 +"} # error: the expression for property code
    - vid: a
      tags:
        citty: {} # error: did you mean "city"?
    - vid: oslo
      update:
        tag: city
        set:
          - floors = floors + 1
          - flors = 2 # error: flors
          - area = (1 # error: spec.vertices[2].update.set[2]
        when: nosuch(area) # error: nosuch
        yield: [floors, height] # error: spec.vertices[2].update.yield[1]
  edges:
    - type: road
      src: oslo
      dst: bergen
      properties: {} # error: km is NOT NULL # error: opened is NOT NULL
    - type: road
      src: bergen
      dst: 7 # error: spec.edges[1].dst
      properties: {km: 1, opened: "2024-02-30"} # error: 2024-02-30
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: overflow}
spec:
  space: geo
  vid: bergen
  dependsOn: [{kind: Subgraph, name: norway}]
  upsert: # error: int8
    tag: city
    set: [floors = floors + 127]
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: cut}
spec:
  space: geo
  vid: tokyo
  tags:
    city: {code: 日本} # warning: cut
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: nowhere}
spec:
  space: goe # error: no GraphSpace
  vid: a
  upsert: {tag: city, set: ["= 1"]} # error: spec.upsert.set[0]
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: broken}
spec:
  space: geo
  properties:
    - {name: a, type: int, default: many} # error: spec.properties[0].default
    - {name: b, type: varchar} # error: must be bool
    - {name: c, type: int}
    - {name: d, type: date, default: {expr: "date("}} # error: spec.properties[3].default
---
# It waits for the tag above, which is not its own problem.
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: user-of-broken}
spec: {space: geo, vid: b, tags: {broken: {c: 1}}}
