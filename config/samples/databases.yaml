apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata:
  name: orders-db
spec:
  space: catalog
  vid: orders-db
  tags:
    database: {engine: postgres, version: "16.10", retention: P7Y} # unquoted, YAML would make it 16.1
    pci: {}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata:
  name: products-db
spec:
  space: catalog
  vid: products-db
  driftPolicy: Report # a change from outside is shown in the status, and left alone
  tags:
    database: {engine: opensearch, version: "2.19"}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Edge
metadata:
  name: data-owns-orders-db
spec:
  space: catalog
  type: owns
  src: data-team
  dst: orders-db
  properties: {since: "2023-04-01"}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Edge
metadata:
  name: data-owns-products-db
spec:
  space: catalog
  type: owns
  src: data-team
  dst: products-db
