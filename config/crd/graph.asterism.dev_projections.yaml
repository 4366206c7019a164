---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: projections.graph.asterism.dev
spec:
  group: graph.asterism.dev
  names:
    categories:
    - graph
    kind: Projection
    listKind: ProjectionList
    plural: projections
    singular: projection
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.space
      name: Space
      type: string
    - jsonPath: .spec.from.kind
      name: From
      type: string
    - jsonPath: .status.objects
      name: Objects
      type: integer
    - jsonPath: .status.failed
      name: Failed
      type: integer
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Result
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: Projection declares vertices and edges from objects that exist
          already, and keeps them current.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: ProjectionSpec says which objects to read, and what each
              of them declares.
            properties:
              deletionPolicy:
                description: |-
                  DeletionPolicy says what becomes of a record when this resource is deleted or no longer names
                  it. By default a declared record goes with its last declaration, and the work of an upsert or
                  an update stays. Retain keeps both; Delete removes both.
                enum:
                - Delete
                - Retain
                type: string
              dependsOn:
                description: |-
                  DependsOn lists resources in this namespace whose current spec must have been applied before
                  anything here runs. Resources have no other order among themselves.
                items:
                  description: Reference names a resource in the same namespace.
                  properties:
                    kind:
                      description: Kind is the resource's kind.
                      enum:
                      - Vertex
                      - Edge
                      - Subgraph
                      - GraphSpace
                      - Tag
                      - EdgeType
                      - Projection
                      type: string
                    name:
                      description: Name is the resource's metadata.name.
                      maxLength: 253
                      minLength: 1
                      type: string
                  required:
                  - kind
                  - name
                  type: object
                maxItems: 64
                nullable: true
                type: array
                x-kubernetes-list-type: atomic
              driftPolicy:
                description: |-
                  DriftPolicy says what to do when a declared record is changed or removed by anything but a
                  resource: Correct (the default) writes it again, and Report only sets the condition Drifted.
                enum:
                - Correct
                - Report
                type: string
              edges:
                description: Edges are those that each object declares.
                items:
                  description: ProjectedEdge is an edge that each object declares.
                  properties:
                    dst:
                      description: Dst gives the VID that the edge reaches. The vertex
                        need not exist.
                      x-kubernetes-preserve-unknown-fields: true
                    forEach:
                      description: ForEach gives a list. The edge is declared for
                        each element, which its expressions see as `item`.
                      x-kubernetes-preserve-unknown-fields: true
                    properties:
                      description: Properties gives the edge's properties.
                      nullable: true
                      type: object
                      x-kubernetes-map-type: atomic
                      x-kubernetes-preserve-unknown-fields: true
                    rank:
                      description: Rank gives a whole number. It defaults to 0.
                      x-kubernetes-preserve-unknown-fields: true
                    src:
                      description: Src gives the VID that the edge leaves. The vertex
                        need not exist.
                      x-kubernetes-preserve-unknown-fields: true
                    type:
                      description: Type is the edge type's nGQL name. It is not an
                        expression.
                      maxLength: 253
                      minLength: 1
                      pattern: ^[^.\n]+$
                      type: string
                    when:
                      description: When is a condition. If it is false, this edge
                        is left out.
                      x-kubernetes-preserve-unknown-fields: true
                  required:
                  - dst
                  - src
                  - type
                  type: object
                maxItems: 64
                nullable: true
                type: array
                x-kubernetes-list-type: atomic
              from:
                description: From is where the objects come from. Expressions see
                  each as `object`.
                properties:
                  apiVersion:
                    description: APIVersion is that of the objects, such as apps/v1.
                      Among files, only its group must match.
                    maxLength: 317
                    pattern: ^([-.a-z0-9]+/)?[-a-z0-9]+$
                    type: string
                  kind:
                    description: Kind is that of the objects, such as Deployment.
                    maxLength: 63
                    minLength: 1
                    type: string
                  namespace:
                    description: Namespace is that of the objects, or "*" for all.
                      It defaults to the Projection's own.
                    maxLength: 63
                    pattern: ^([*]|[a-z0-9]([-a-z0-9]*[a-z0-9])?)$
                    type: string
                  query:
                    description: |-
                      Query is a read-only nGQL query in the Projection's space. Each row is an object, with a field
                      for each column.
                    maxLength: 65536
                    minLength: 1
                    type: string
                  selector:
                    description: Selector keeps only the objects whose labels match.
                    nullable: true
                    properties:
                      matchExpressions:
                        description: matchExpressions is a list of label selector
                          requirements. The requirements are ANDed.
                        items:
                          description: |-
                            A label selector requirement is a selector that contains values, a key, and an operator that
                            relates the key and values.
                          properties:
                            key:
                              description: key is the label key that the selector
                                applies to.
                              type: string
                            operator:
                              description: |-
                                operator represents a key's relationship to a set of values.
                                Valid operators are In, NotIn, Exists and DoesNotExist.
                              type: string
                            values:
                              description: |-
                                values is an array of string values. If the operator is In or NotIn,
                                the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                the values array must be empty. This array is replaced during a strategic
                                merge patch.
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                          required:
                          - key
                          - operator
                          type: object
                        type: array
                        x-kubernetes-list-type: atomic
                      matchLabels:
                        additionalProperties:
                          type: string
                        description: |-
                          matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                          map is equivalent to an element of matchExpressions, whose key field is "key", the
                          operator is "In", and the values array contains only "value". The requirements are ANDed.
                        type: object
                    type: object
                    x-kubernetes-map-type: atomic
                type: object
                x-kubernetes-validations:
                - message: give apiVersion and kind, or else a query alone
                  rule: 'has(self.query) ? !has(self.apiVersion) && !has(self.kind)
                    && !has(self.__namespace__) && !has(self.selector) : has(self.apiVersion)
                    && has(self.kind)'
                - message: Secrets cannot be a source, since whoever may read the
                    graph would see them
                  rule: '!has(self.apiVersion) || !has(self.kind) || self.apiVersion.contains(''/'')
                    || self.kind.lowerAscii() != ''secret'''
              serviceAccountName:
                default: asterism-reader
                description: ServiceAccountName is the account, in this namespace,
                  as which the objects are read.
                maxLength: 253
                pattern: ^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$
                type: string
              space:
                description: Space is the nGQL name of a space in this namespace.
                  The resource waits until it exists.
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
              variables:
                description: |-
                  Variables name values, which later expressions see as variables.NAME. Each is evaluated when
                  it is first needed, at most once for an object.
                items:
                  description: ProjectionVariable names the value of an expression.
                  properties:
                    expression:
                      description: Expression may use the object and the variables
                        before this one.
                      x-kubernetes-preserve-unknown-fields: true
                    name:
                      description: Name is what follows `variables.` in later expressions.
                      maxLength: 63
                      pattern: ^[A-Za-z_][A-Za-z0-9_]*$
                      type: string
                  required:
                  - expression
                  - name
                  type: object
                maxItems: 64
                nullable: true
                type: array
                x-kubernetes-list-map-keys:
                - name
                x-kubernetes-list-type: map
              vertices:
                description: Vertices are those that each object declares.
                items:
                  description: ProjectedVertex is a vertex that each object declares.
                  properties:
                    forEach:
                      description: ForEach gives a list. The vertex is declared for
                        each element, which its expressions see as `item`.
                      x-kubernetes-preserve-unknown-fields: true
                    tags:
                      additionalProperties:
                        type: object
                        x-kubernetes-map-type: atomic
                        x-kubernetes-preserve-unknown-fields: true
                      description: Tags gives the properties of each tag, by the tag's
                        nGQL name; write {} for none.
                      minProperties: 1
                      type: object
                    vid:
                      description: VID gives a string, or in an INT64 space a whole
                        number.
                      x-kubernetes-preserve-unknown-fields: true
                    when:
                      description: When is a condition. If it is false, this vertex
                        is left out.
                      x-kubernetes-preserve-unknown-fields: true
                  required:
                  - tags
                  - vid
                  type: object
                maxItems: 64
                nullable: true
                type: array
                x-kubernetes-list-type: atomic
              warnings:
                description: Warnings gives a list of messages about an object, which
                  are reported and do not fail it.
                x-kubernetes-preserve-unknown-fields: true
              when:
                description: When is a condition. An object for which it is false
                  declares nothing.
                x-kubernetes-preserve-unknown-fields: true
            required:
            - from
            - space
            type: object
          status:
            default: {}
            description: ProjectionStatus adds the objects to what every kind reports.
            properties:
              conditions:
                description: Conditions has Ready always, and Reconciling, Stalled
                  or Drifted while they are true.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              conflicts:
                description: Conflicts lists the first of the declarations that another
                  resource has displaced.
                items:
                  description: Conflict is a declaration that a later one, with other
                    values, has displaced.
                  properties:
                    record:
                      description: Record names what both declare.
                      type: string
                    with:
                      description: With is the resource that won, as Kind/name.
                      type: string
                  required:
                  - record
                  - with
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              counts:
                additionalProperties:
                  format: int32
                  type: integer
                description: Counts has the number of items with each result, for
                  a Subgraph or a Vertex with several tags.
                type: object
              failed:
                description: Failed counts those whose expressions or values failed.
                  They keep the records that they had.
                format: int32
                type: integer
              failures:
                description: Failures lists the first of those, by name.
                items:
                  description: ObjectFailure says why an object failed.
                  properties:
                    message:
                      description: Message names the expression or the value, and
                        the cause.
                      type: string
                    object:
                      description: Object is namespace/name, or the row of a query.
                      type: string
                  required:
                  - message
                  - object
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              items:
                description: Items lists the first of those items that yielded, warned,
                  or were passed over by when or ifNotExists.
                items:
                  description: ItemStatus is the outcome of one item.
                  properties:
                    index:
                      description: 'Index counts records from 0: first each tag of
                        each vertex, by name, and then each edge.'
                      format: int32
                      type: integer
                    path:
                      description: Path says where the item stands in the spec, such
                        as edges[3].
                      type: string
                    record:
                      description: Record names the record that the item is aimed
                        at.
                      type: string
                    result:
                      description: Result is the item's own result.
                      type: string
                    yield:
                      description: Yield holds the item's YIELD columns.
                      items:
                        description: YieldColumn is one column of a YIELD.
                        properties:
                          name:
                            description: Name is the alias, or else the expression.
                            type: string
                          shortened:
                            description: Shortened is set if the value was too large
                              for a status. Only the start of its text is given.
                            type: boolean
                          text:
                            description: Text is the value as the console prints it.
                            type: string
                          value:
                            description: Value is the value in JSON. It is absent
                              for NULL.
                            x-kubernetes-preserve-unknown-fields: true
                        required:
                        - name
                        - text
                        type: object
                      type: array
                      x-kubernetes-list-type: atomic
                  required:
                  - index
                  - path
                  - record
                  - result
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              objects:
                description: Objects counts the objects that were seen, whether or
                  not they declare anything.
                format: int32
                type: integer
              observedGeneration:
                default: -1
                description: ObservedGeneration is the generation that this status
                  describes, or -1 before there is one.
                format: int64
                type: integer
              result:
                description: |-
                  Result is Inserted, Overwritten, Updated, Unchanged, AlreadyExists or ConditionNotMet; or
                  Applied where the results of several items differ.
                type: string
              retries:
                description: Retries counts the compares that were lost to concurrent
                  writers before the write committed.
                format: int32
                type: integer
              revision:
                description: Revision is the etcd revision of the write. `kubectl
                  ngql --at-revision` reads the graph as it was then.
                format: int64
                type: integer
              warnings:
                description: Warnings tells of values that were stored other than
                  as given, such as a string that was cut.
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              yield:
                description: Yield holds the YIELD columns of a resource that is one
                  operation.
                items:
                  description: YieldColumn is one column of a YIELD.
                  properties:
                    name:
                      description: Name is the alias, or else the expression.
                      type: string
                    shortened:
                      description: Shortened is set if the value was too large for
                        a status. Only the start of its text is given.
                      type: boolean
                    text:
                      description: Text is the value as the console prints it.
                      type: string
                    value:
                      description: Value is the value in JSON. It is absent for NULL.
                      x-kubernetes-preserve-unknown-fields: true
                  required:
                  - name
                  - text
                  type: object
                type: array
                x-kubernetes-list-type: atomic
            type: object
        required:
        - spec
        type: object
    selectableFields:
    - jsonPath: .spec.space
    served: true
    storage: true
    subresources:
      status: {}
