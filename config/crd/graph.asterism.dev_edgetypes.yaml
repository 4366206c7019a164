---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: edgetypes.graph.asterism.dev
spec:
  group: graph.asterism.dev
  names:
    categories:
    - graph
    kind: EdgeType
    listKind: EdgeTypeList
    plural: edgetypes
    singular: edgetype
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
        description: EdgeType is a type of edge, with its properties. An edit alters
          it without rewriting any record.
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
            description: SchemaSpec defines a tag or an edge type.
            properties:
              comment:
                description: Comment is shown by SHOW CREATE.
                maxLength: 256
                type: string
              deletionPolicy:
                description: |-
                  DeletionPolicy says what deleting this resource does to the tag or edge type, once no resource
                  uses it: DeleteIfEmpty (the default) drops it only if it has no records, Delete drops it with
                  its records, and Retain keeps it.
                enum:
                - DeleteIfEmpty
                - Delete
                - Retain
                type: string
              dropProperties:
                description: |-
                  DropProperties names the properties that may be removed, with their values. Without its name
                  here, a property that goes missing from properties stalls the resource with IncompatibleChange.
                items:
                  description: Name is the name of a space, a tag, an edge type or
                    a property in nGQL. Case matters.
                  maxLength: 253
                  minLength: 1
                  pattern: ^[^.\n]+$
                  type: string
                maxItems: 256
                nullable: true
                type: array
                x-kubernetes-list-type: set
              name:
                description: |-
                  Name is the name in nGQL and in Vertex and Edge resources. It defaults to metadata.name, and
                  cannot change. The tags and edge types of a space cannot share a name.
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
              properties:
                description: Properties may be added, widened and given other defaults
                  later. Removing one needs dropProperties.
                items:
                  description: Property is a column of a tag or an edge type.
                  properties:
                    comment:
                      description: Comment describes the property in DESCRIBE.
                      maxLength: 256
                      type: string
                    default:
                      description: |-
                        Default is the value where a write gives none: a value of the property's type, or {expr: ...}
                        with an nGQL expression that is evaluated for each such write.
                      x-kubernetes-preserve-unknown-fields: true
                    name:
                      description: Name is the property's name in nGQL.
                      maxLength: 253
                      minLength: 1
                      pattern: ^[^.\n]+$
                      type: string
                    nullable:
                      description: Nullable is true unless set to false, which is
                        NOT NULL.
                      type: boolean
                    type:
                      description: |-
                        Type is bool, int8, int16, int32, int64 (or int), float, double, string, fixed_string(n),
                        timestamp, date, time, datetime or duration; or a list or a set of one of those, as in
                        LIST<string> and SET<int>. A fixed_string keeps the whole characters that fit in n bytes.
                      maxLength: 32
                      type: string
                      x-kubernetes-validations:
                      - message: must be bool, int8, int16, int32, int64, int, float,
                          double, string, fixed_string(n), timestamp, date, time,
                          datetime or duration, or LIST<T> or SET<T> of one of those
                        rule: self.matches('^(?i)((list|set) ?< ?)?(bool|int(8|16|32|64)?|float|double|string|fixed_string[(][1-9][0-9]{0,4}[)]|timestamp|date|time|datetime|duration)(
                          ?>)?$') && self.contains('<') == self.contains('>')
                  required:
                  - name
                  - type
                  type: object
                maxItems: 256
                nullable: true
                type: array
                x-kubernetes-list-map-keys:
                - name
                x-kubernetes-list-type: map
              space:
                description: Space is the nGQL name of a space in this namespace.
                  It cannot change.
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
                x-kubernetes-validations:
                - message: space cannot change; create another resource
                  rule: self == oldSelf
            required:
            - space
            type: object
            x-kubernetes-validations:
            - message: a name cannot be in both properties and dropProperties
              rule: '!has(self.dropProperties) || !has(self.properties) || self.properties.all(p,
                !(p.name in self.dropProperties))'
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
        x-kubernetes-validations:
        - message: an nGQL name cannot contain a dot; set spec.name
          rule: has(self.spec.name) || !self.metadata.name.contains('.')
        - message: the nGQL name cannot change; create another resource
          rule: '(has(self.spec.name) ? self.spec.name : self.metadata.name) == (has(oldSelf.spec.name)
            ? oldSelf.spec.name : self.metadata.name)'
    selectableFields:
    - jsonPath: .spec.space
    served: true
    storage: true
    subresources:
      status: {}
