apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata: {name: sweden}
spec:
  space: geo
  vertices:
    - {vid: lund, tags: {city: {country: SE}}}
    - tags: {city: {}}
      vid: visby # error: Rule/countries: visby has no country # warning: Rule/whole-vertices: v: visby
  edges:
    - {type: road, src: lund, dst: oslo, properties: {km: 550, opened: 1970-01-01}}
    - {type: road, src: lund, dst: visby, properties: {km: 0, opened: "1970-01-01"}} # error: Rule/lengths: lund -[road]-> visby is 0 km long
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata: {name: grow-visby}
spec: {space: geo, vid: visby, update: {tag: city, set: [floors = 2]}}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: countries}
spec:
  space: geo
  query: MATCH (c:city) WHERE c.city.country IS NULL RETURN id(c) AS city
  message: "{city} has no country"
  dependsOn: [{kind: Subgraph, name: sweden}]
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: whole-vertices}
spec: {space: geo, severity: Warning, query: "MATCH (v:city {floors: 2}) RETURN v"}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: lengths}
spec:
  space: geo
  query: MATCH ()-[r:road]->() WHERE r.km < 1 RETURN r, r.km AS km
  message: "{r} is {km} km long"
---
apiVersion: graph.asterism.dev/v1alpha1 # error: Rule/undeclared: name: paris
kind: Rule
metadata: {name: undeclared}
spec: {space: geo, query: YIELD "paris" AS name}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: writes}
spec:
  space: geo
  query: |
    LOOKUP ON city YIELD id(vertex) AS c
    | DELETE VERTEX $-.c # error: spec.query: line 2, column 3: only a statement that reads
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: message}
spec:
  space: geo
  query: LOOKUP ON city YIELD id(vertex) AS city
  message: "{ciyt}" # error: did you mean "city"?
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: tag}
spec:
  space: geo
  query: MATCH (c:city) WHERE c.ciyt.floors > 9 RETURN c # error: has no tag "ciyt"
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: property}
spec:
  space: geo
  query: MATCH (c:city) WHERE c.city.flors > 9 RETURN c # warning: flors
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: space}
spec:
  space: gio # error: these files have no GraphSpace for it
  query: YIELD 1
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: waits}
spec:
  space: geo
  query: YIELD 1
  dependsOn: [{kind: Subgraph, name: swedn}] # error: did you mean "Subgraph/sweden"?
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: severity}
spec:
  space: geo
  query: YIELD 1
  severity: error # error: supported values
