apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata:
  name: team-web
spec:
  space: catalog
  vid: web-team
  tags:
    team: {channel: "#web"}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata:
  name: team-commerce
spec:
  space: catalog
  vid: commerce-team
  tags:
    team: {channel: "#commerce", pager: true}
---
# ifNotExists gives a starting value, which people may then change with nGQL.
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata:
  name: team-data
spec:
  space: catalog
  vid: data-team
  ifNotExists: true
  tags:
    team: {channel: "#data", pager: true}
