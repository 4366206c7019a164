# The service catalogue of a small web shop: who owns what, and what depends on what.
apiVersion: graph.asterism.dev/v1alpha1
kind: GraphSpace
metadata:
  name: catalog
spec:
  vidType: FIXED_STRING(64)
  comment: Services, their data stores and their owners
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata:
  name: team
spec:
  space: catalog
  properties:
    - {name: channel, type: fixed_string(40), nullable: false}
    - {name: pager, type: bool, default: false, comment: Has an on-call rotation}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata:
  name: service
spec:
  space: catalog
  properties:
    - {name: language, type: string}
    - {name: tier, type: int8, nullable: false, default: 3, comment: 1 is the most critical}
    - {name: slo, type: double, default: 99.5}
    - {name: registered, type: datetime, default: {expr: datetime()}}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata:
  name: database
spec:
  space: catalog
  properties:
    - {name: engine, type: string, nullable: false}
    - {name: version, type: string}
    - {name: retention, type: duration, default: P30D}
---
# A tag without properties is a label.
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata:
  name: pci
spec:
  space: catalog
  comment: In the scope of card-payment audits
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata:
  name: owns
spec:
  space: catalog
  properties:
    - {name: since, type: date}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata:
  name: depends-on
spec:
  space: catalog
  name: depends_on # the nGQL name, where it cannot be the resource's
  properties:
    - {name: protocol, type: string, default: grpc}
    - {name: critical, type: bool, nullable: false, default: true}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata:
  name: released
spec:
  space: catalog
  deletionPolicy: Delete # with the records that upserts leave behind
  properties:
    - {name: version, type: string}
    - {name: releases, type: int, nullable: false, default: 0}
