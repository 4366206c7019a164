---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: subgraphs.graph.asterism.dev
spec:
  group: graph.asterism.dev
  names:
    categories:
    - graph
    kind: Subgraph
    listKind: SubgraphList
    plural: subgraphs
    singular: subgraph
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.space
      name: Space
      type: string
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
        description: 'Subgraph writes many vertices and edges, in order, in one transaction:
          all of them or none.'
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
            description: |-
              SubgraphSpec is a batch of items in one space. Past 5,000 records, or what fits in one etcd
              transaction, it is refused whole with TooLarge. After an edit, only new or changed items run.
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
                description: Edges run next, in order. Each has the fields of an Edge's
                  spec that describe the edge.
                items:
                  description: EdgeItem declares an edge, or operates on it. Type,
                    src, dst and rank identify the edge.
                  properties:
                    dst:
                      description: Dst is the VID that the edge reaches. The vertex
                        need not exist.
                      x-kubernetes-int-or-string: true
                    ifNotExists:
                      description: IfNotExists leaves an existing edge as it is.
                      type: boolean
                    properties:
                      description: |-
                        Properties replaces the edge's whole record, so a property that is left out takes its default
                        or NULL. A value must be of the property's type, ISO 8601 text for the time types, null, or
                        {expr: ...} with an nGQL expression that is evaluated once.
                      nullable: true
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    rank:
                      description: Rank tells apart the edges of one type between
                        the same two vertices. It defaults to 0.
                      format: int64
                      type: integer
                    src:
                      description: Src is the VID that the edge leaves. The vertex
                        need not exist.
                      x-kubernetes-int-or-string: true
                    type:
                      description: Type is the edge type's nGQL name.
                      maxLength: 253
                      minLength: 1
                      pattern: ^[^.\n]+$
                      type: string
                    update:
                      description: Update changes the edge, and waits with RecordNotFound
                        while it is missing.
                      properties:
                        runID:
                          description: RunID has no meaning of its own. Change it
                            to run the same operation again.
                          maxLength: 253
                          type: string
                        set:
                          description: Set lists nGQL assignments such as "n = n +
                            1". They run in order, each seeing those before it.
                          items:
                            minLength: 1
                            type: string
                          maxItems: 256
                          minItems: 1
                          type: array
                          x-kubernetes-list-type: atomic
                        when:
                          description: |-
                            When is an nGQL condition on the existing record. If it is false nothing is written, and the
                            result is ConditionNotMet. An upsert creates a missing record whatever it says.
                          type: string
                        yield:
                          description: |-
                            Yield lists nGQL expressions, each with an optional AS name, whose values after the operation
                            appear in the status. Changing it runs nothing: the new ones are read from the record as it stands.
                          items:
                            minLength: 1
                            type: string
                          maxItems: 32
                          nullable: true
                          type: array
                          x-kubernetes-list-type: atomic
                      required:
                      - set
                      type: object
                    upsert:
                      description: Upsert changes the edge, or creates it from the
                        defaults if it is missing.
                      properties:
                        runID:
                          description: RunID has no meaning of its own. Change it
                            to run the same operation again.
                          maxLength: 253
                          type: string
                        set:
                          description: Set lists nGQL assignments such as "n = n +
                            1". They run in order, each seeing those before it.
                          items:
                            minLength: 1
                            type: string
                          maxItems: 256
                          minItems: 1
                          type: array
                          x-kubernetes-list-type: atomic
                        when:
                          description: |-
                            When is an nGQL condition on the existing record. If it is false nothing is written, and the
                            result is ConditionNotMet. An upsert creates a missing record whatever it says.
                          type: string
                        yield:
                          description: |-
                            Yield lists nGQL expressions, each with an optional AS name, whose values after the operation
                            appear in the status. Changing it runs nothing: the new ones are read from the record as it stands.
                          items:
                            minLength: 1
                            type: string
                          maxItems: 32
                          nullable: true
                          type: array
                          x-kubernetes-list-type: atomic
                      required:
                      - set
                      type: object
                  required:
                  - dst
                  - src
                  - type
                  type: object
                  x-kubernetes-validations:
                  - message: give at most one of properties, upsert and update
                    rule: '(has(self.properties) ? 1 : 0) + (has(self.upsert) ? 1
                      : 0) + (has(self.update) ? 1 : 0) <= 1'
                  - message: ifNotExists goes with properties, not with upsert or
                      update
                    rule: '!has(self.ifNotExists) || !self.ifNotExists || !(has(self.upsert)
                      || has(self.update))'
                nullable: true
                type: array
                x-kubernetes-list-type: atomic
              space:
                description: Space is the nGQL name of a space in this namespace.
                  The resource waits until it exists.
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
              vertices:
                description: Vertices run first, in order. Each has the fields of
                  a Vertex's spec that describe the vertex.
                items:
                  description: VertexItem declares the tags of a vertex, or operates
                    on one of them.
                  properties:
                    ifNotExists:
                      description: IfNotExists leaves a tag that the vertex already
                        has as it is.
                      type: boolean
                    tags:
                      additionalProperties:
                        default: {}
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      description: |-
                        Tags gives the properties of each tag, by the tag's nGQL name; write {} for none. Each replaces
                        that tag's whole record, so a property that is left out takes its default or NULL. A value must
                        be of the property's type, ISO 8601 text for the time types, null, or {expr: ...} with an nGQL
                        expression that is evaluated once.
                      minProperties: 1
                      type: object
                    update:
                      description: Update changes one tag's record, and waits with
                        RecordNotFound while it is missing.
                      properties:
                        runID:
                          description: RunID has no meaning of its own. Change it
                            to run the same operation again.
                          maxLength: 253
                          type: string
                        set:
                          description: Set lists nGQL assignments such as "n = n +
                            1". They run in order, each seeing those before it.
                          items:
                            minLength: 1
                            type: string
                          maxItems: 256
                          minItems: 1
                          type: array
                          x-kubernetes-list-type: atomic
                        tag:
                          description: Tag is the tag's nGQL name.
                          maxLength: 253
                          minLength: 1
                          pattern: ^[^.\n]+$
                          type: string
                        when:
                          description: |-
                            When is an nGQL condition on the existing record. If it is false nothing is written, and the
                            result is ConditionNotMet. An upsert creates a missing record whatever it says.
                          type: string
                        yield:
                          description: |-
                            Yield lists nGQL expressions, each with an optional AS name, whose values after the operation
                            appear in the status. Changing it runs nothing: the new ones are read from the record as it stands.
                          items:
                            minLength: 1
                            type: string
                          maxItems: 32
                          nullable: true
                          type: array
                          x-kubernetes-list-type: atomic
                      required:
                      - set
                      - tag
                      type: object
                    upsert:
                      description: Upsert changes one tag's record, or creates it
                        from the defaults if it is missing.
                      properties:
                        runID:
                          description: RunID has no meaning of its own. Change it
                            to run the same operation again.
                          maxLength: 253
                          type: string
                        set:
                          description: Set lists nGQL assignments such as "n = n +
                            1". They run in order, each seeing those before it.
                          items:
                            minLength: 1
                            type: string
                          maxItems: 256
                          minItems: 1
                          type: array
                          x-kubernetes-list-type: atomic
                        tag:
                          description: Tag is the tag's nGQL name.
                          maxLength: 253
                          minLength: 1
                          pattern: ^[^.\n]+$
                          type: string
                        when:
                          description: |-
                            When is an nGQL condition on the existing record. If it is false nothing is written, and the
                            result is ConditionNotMet. An upsert creates a missing record whatever it says.
                          type: string
                        yield:
                          description: |-
                            Yield lists nGQL expressions, each with an optional AS name, whose values after the operation
                            appear in the status. Changing it runs nothing: the new ones are read from the record as it stands.
                          items:
                            minLength: 1
                            type: string
                          maxItems: 32
                          nullable: true
                          type: array
                          x-kubernetes-list-type: atomic
                      required:
                      - set
                      - tag
                      type: object
                    vid:
                      description: 'VID identifies the vertex: a string, or in an
                        INT64 space a whole number or its decimal text.'
                      x-kubernetes-int-or-string: true
                  required:
                  - vid
                  type: object
                  x-kubernetes-validations:
                  - message: give exactly one of tags, upsert and update
                    rule: '(has(self.tags) ? 1 : 0) + (has(self.upsert) ? 1 : 0) +
                      (has(self.update) ? 1 : 0) == 1'
                  - message: ifNotExists goes with tags, not with upsert or update
                    rule: has(self.tags) || !has(self.ifNotExists) || !self.ifNotExists
                nullable: true
                type: array
                x-kubernetes-list-type: atomic
            required:
            - space
            type: object
          status:
            default: {}
            description: |-
              Status is a copy of the resource's receipt in the store, with what stands in its way.
              Its lists are cut short, so it stays small at any size of resource.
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
