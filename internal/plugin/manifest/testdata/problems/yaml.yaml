apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: misread}
spec:
  space: geo
  vid: a
  tags:
    city:
      country: NO # error: the file says NO, which is false unless it is in quotes
      code: 1.10 # error: the file says 1.10, which is 1.1
      y: 3 # error: YAML reads the key y as "true"
      floors: 0100 # error: 0100 as the octal number 64
      capital: yes # warning: kubectl reads yes as true
      area: 1.10
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata: {name: lost}
spec:
  space: geo
  vertices:
    - vid: b
      tags:
        city:
          floors: null # warning: client-side apply drops a null
          "y": 007 # warning: 007 as the number 7
          area: 1
          area: 2 # error: line 27 has this key too
    - vid: c
      tags:
        city: # error: write {} for no properties
    - vid: 0400 # error: 0400 as the octal number 256
      tags: {city: {}}
    - vid: d
      tags:
        city: &shared {country: SE, floors: 2}
    - vid: e
      tags:
        city:
          <<: *shared
          floors: 300 # error: 300
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: counter}
spec:
  space: geo
  properties:
    - {name: n, type: int} # error: the file says n, which is false
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
spec:
  tags: {city: {area: .inf}} # error: JSON has no .inf
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
spec:
  vid: a: b # error: not valid YAML
--- kind: Vertex # error: only a comment after ---
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: tall}
spec:
  space: geo
  vid: tall
  tags:
    city: {"y": 9007199254740993} # warning: client-side apply rounds 9007199254740993
