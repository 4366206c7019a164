# A Subgraph is one transaction: all of it is written, or none.
apiVersion: graph.asterism.dev/v1alpha1
kind: Subgraph
metadata:
  name: storefront
spec:
  space: catalog
  vertices:
    - vid: storefront
      tags:
        service: {language: typescript, tier: 1, slo: 99.9}
    - vid: search
      tags:
        service: {language: java, tier: 2}
  edges:
    - {type: owns, src: web-team, dst: storefront}
    - {type: owns, src: web-team, dst: search}
    - {type: depends_on, src: storefront, dst: checkout, properties: {protocol: http}}
    - {type: depends_on, src: storefront, dst: search, properties: {protocol: http, critical: false}}
    - {type: depends_on, src: search, dst: products-db, properties: {protocol: http}}
