# An UPSERT runs exactly once, however often it is reconciled. For the next release, change the
# version; to count the same version again, change runID.
apiVersion: graph.asterism.dev/v1alpha1
kind: Edge
metadata:
  name: checkout-release
spec:
  space: catalog
  type: released
  src: commerce-team
  dst: checkout
  upsert:
    set:
      - version = "1.4.0"
      - releases = releases + 1
    yield: [version, releases]
    runID: first
---
# An UPDATE that must follow a declaration says so. If its condition is false, it changes nothing.
apiVersion: graph.asterism.dev/v1alpha1
kind: Vertex
metadata:
  name: promote-search
spec:
  space: catalog
  vid: search
  dependsOn:
    - {kind: Subgraph, name: storefront}
  update:
    tag: service
    set: [slo = 99.9]
    when: tier <= 2
    yield: [tier, slo AS objective]
