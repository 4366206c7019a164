# Each row of a Rule's query is a violation. It fails `kubectl ngql validate` at the line that declares
# the first column's vertex or edge, and shows in `kubectl get rules`.
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata:
  name: services-have-owners
spec:
  space: catalog
  query: MATCH (s:service) WHERE NOT (s)<-[:owns]-(:team) RETURN id(s) AS service
  message: "{service} has no owner"
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata:
  name: no-dependency-cycles
spec:
  space: catalog
  query: MATCH (s:service)-[:depends_on*]->(s) RETURN DISTINCT id(s) AS service
  message: "{service} is in a dependency cycle"
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata:
  name: tier-1-avoids-tier-3
spec:
  space: catalog
  query: |
    MATCH (a:service {tier: 1})-[d:depends_on]->(b:service {tier: 3})
    RETURN d, id(a) AS service, id(b) AS dependency
  message: "{service} is tier 1, but depends on {dependency}, which is tier 3"
---
# MATCH never follows an edge to a missing vertex, so this one starts from the edges.
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata:
  name: dependencies-exist
spec:
  space: catalog
  query: |
    (LOOKUP ON depends_on YIELD DISTINCT dst(edge) AS vid MINUS MATCH (v) RETURN id(v) AS vid)
    | GO FROM $-.vid OVER depends_on REVERSELY YIELD edge AS d, src(edge) AS service, dst(edge) AS missing
  message: "{service} depends on {missing}, which does not exist"
