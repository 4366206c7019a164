apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata:
  name: checkout
spec:
  space: catalog
  vertices:
    - vid: checkout
      tags:
        service: {language: go, tier: 1, slo: 99.95}
    - vid: payments
      tags:
        service: {language: go, tier: 1, slo: 99.99}
        pci: {}
  edges:
    - {type: owns, src: commerce-team, dst: checkout, properties: {since: "2022-09-15"}}
    - {type: owns, src: commerce-team, dst: payments}
    - {type: depends_on, src: checkout, dst: payments}
    - {type: depends_on, src: payments, dst: orders-db, properties: {protocol: sql}}
