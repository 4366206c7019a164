Edge:
  group: graph.asterism.dev
  names:
    categories:
    - graph
    kind: Edge
    listKind: EdgeList
    plural: edges
    singular: edge
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.space
      name: Space
      type: string
    - jsonPath: .spec.type
      name: Type
      type: string
    - jsonPath: .spec.src
      name: Src
      type: string
    - jsonPath: .spec.dst
      name: Dst
      type: string
    - jsonPath: .spec.rank
      name: Rank
      priority: 1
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
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            type: object
          spec:
            properties:
              deletionPolicy:
                enum:
                - Delete
                - Retain
                type: string
              dependsOn:
                items:
                  properties:
                    kind:
                      enum:
                      - Vertex
                      - Edge
                      - Subgraph
                      - GraphSpace
                      - Tag
                      - EdgeType
                      type: string
                    name:
                      maxLength: 253
                      minLength: 1
                      type: string
                  required:
                  - kind
                  - name
                  type: object
                maxItems: 64
                type: array
                x-kubernetes-list-type: atomic
              driftPolicy:
                enum:
                - Correct
                - Report
                type: string
              dst:
                x-kubernetes-int-or-string: true
              ifNotExists:
                type: boolean
              properties:
                type: object
                x-kubernetes-preserve-unknown-fields: true
              rank:
                format: int64
                type: integer
              space:
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
              src:
                x-kubernetes-int-or-string: true
              type:
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
              update:
                properties:
                  runID:
                    maxLength: 253
                    type: string
                  set:
                    items:
                      minLength: 1
                      type: string
                    maxItems: 256
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                  when:
                    type: string
                  yield:
                    items:
                      minLength: 1
                      type: string
                    maxItems: 32
                    type: array
                    x-kubernetes-list-type: atomic
                required:
                - set
                type: object
              upsert:
                properties:
                  runID:
                    maxLength: 253
                    type: string
                  set:
                    items:
                      minLength: 1
                      type: string
                    maxItems: 256
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                  when:
                    type: string
                  yield:
                    items:
                      minLength: 1
                      type: string
                    maxItems: 32
                    type: array
                    x-kubernetes-list-type: atomic
                required:
                - set
                type: object
            required:
            - dst
            - space
            - src
            - type
            type: object
            x-kubernetes-validations:
            - message: give at most one of properties, upsert and update
              rule: '(has(self.properties) ? 1 : 0) + (has(self.upsert) ? 1 : 0) +
                (has(self.update) ? 1 : 0) <= 1'
            - message: ifNotExists goes with properties, not with upsert or update
              rule: '!has(self.ifNotExists) || !self.ifNotExists || !(has(self.upsert)
                || has(self.update))'
          status:
            default: {}
            properties:
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      format: date-time
                      type: string
                    message:
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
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
                items:
                  properties:
                    record:
                      type: string
                    with:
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
                type: object
              items:
                items:
                  properties:
                    index:
                      format: int32
                      type: integer
                    path:
                      type: string
                    record:
                      type: string
                    result:
                      type: string
                    yield:
                      items:
                        properties:
                          name:
                            type: string
                          shortened:
                            type: boolean
                          text:
                            type: string
                          value:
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
                format: int64
                type: integer
              result:
                type: string
              retries:
                format: int32
                type: integer
              revision:
                format: int64
                type: integer
              warnings:
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              yield:
                items:
                  properties:
                    name:
                      type: string
                    shortened:
                      type: boolean
                    text:
                      type: string
                    value:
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
EdgeType:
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
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            type: object
          spec:
            properties:
              comment:
                maxLength: 256
                type: string
              deletionPolicy:
                enum:
                - DeleteIfEmpty
                - Delete
                - Retain
                type: string
              dropProperties:
                items:
                  maxLength: 253
                  minLength: 1
                  pattern: ^[^.\n]+$
                  type: string
                maxItems: 256
                type: array
                x-kubernetes-list-type: set
              name:
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
              properties:
                items:
                  properties:
                    comment:
                      maxLength: 256
                      type: string
                    default:
                      x-kubernetes-preserve-unknown-fields: true
                    name:
                      maxLength: 253
                      minLength: 1
                      pattern: ^[^.\n]+$
                      type: string
                    nullable:
                      type: boolean
                    type:
                      maxLength: 32
                      type: string
                      x-kubernetes-validations:
                      - message: must be bool, int8, int16, int32, int64, int, float,
                          double, string, fixed_string(n), timestamp, date, time,
                          datetime or duration
                        rule: self.matches('^(?i)(bool|int(8|16|32|64)?|float|double|string|fixed_string[(][1-9][0-9]{0,4}[)]|timestamp|date|time|datetime|duration)$')
                  required:
                  - name
                  - type
                  type: object
                maxItems: 256
                type: array
                x-kubernetes-list-map-keys:
                - name
                x-kubernetes-list-type: map
              space:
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
            properties:
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      format: date-time
                      type: string
                    message:
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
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
                items:
                  properties:
                    record:
                      type: string
                    with:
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
                type: object
              items:
                items:
                  properties:
                    index:
                      format: int32
                      type: integer
                    path:
                      type: string
                    record:
                      type: string
                    result:
                      type: string
                    yield:
                      items:
                        properties:
                          name:
                            type: string
                          shortened:
                            type: boolean
                          text:
                            type: string
                          value:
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
                format: int64
                type: integer
              result:
                type: string
              retries:
                format: int32
                type: integer
              revision:
                format: int64
                type: integer
              warnings:
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              yield:
                items:
                  properties:
                    name:
                      type: string
                    shortened:
                      type: boolean
                    text:
                      type: string
                    value:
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
GraphSpace:
  group: graph.asterism.dev
  names:
    categories:
    - graph
    kind: GraphSpace
    listKind: GraphSpaceList
    plural: graphspaces
    singular: graphspace
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.vidType
      name: VID type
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
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            type: object
          spec:
            properties:
              comment:
                maxLength: 256
                type: string
              deletionPolicy:
                enum:
                - DeleteIfEmpty
                - Delete
                - Retain
                type: string
              name:
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
              vidType:
                maxLength: 32
                type: string
                x-kubernetes-validations:
                - message: must be INT64 or FIXED_STRING(n), such as FIXED_STRING(64)
                  rule: self.matches('^(?i)(int|int64|fixed_string[(][1-9][0-9]{0,4}[)])$')
                - message: vidType cannot change; create another space
                  rule: self.lowerAscii() == oldSelf.lowerAscii()
            required:
            - vidType
            type: object
          status:
            default: {}
            properties:
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      format: date-time
                      type: string
                    message:
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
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
                items:
                  properties:
                    record:
                      type: string
                    with:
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
                type: object
              items:
                items:
                  properties:
                    index:
                      format: int32
                      type: integer
                    path:
                      type: string
                    record:
                      type: string
                    result:
                      type: string
                    yield:
                      items:
                        properties:
                          name:
                            type: string
                          shortened:
                            type: boolean
                          text:
                            type: string
                          value:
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
                format: int64
                type: integer
              result:
                type: string
              retries:
                format: int32
                type: integer
              revision:
                format: int64
                type: integer
              warnings:
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              yield:
                items:
                  properties:
                    name:
                      type: string
                    shortened:
                      type: boolean
                    text:
                      type: string
                    value:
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
    served: true
    storage: true
    subresources:
      status: {}
Subgraph:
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
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            type: object
          spec:
            properties:
              deletionPolicy:
                enum:
                - Delete
                - Retain
                type: string
              dependsOn:
                items:
                  properties:
                    kind:
                      enum:
                      - Vertex
                      - Edge
                      - Subgraph
                      - GraphSpace
                      - Tag
                      - EdgeType
                      type: string
                    name:
                      maxLength: 253
                      minLength: 1
                      type: string
                  required:
                  - kind
                  - name
                  type: object
                maxItems: 64
                type: array
                x-kubernetes-list-type: atomic
              driftPolicy:
                enum:
                - Correct
                - Report
                type: string
              edges:
                items:
                  properties:
                    dst:
                      x-kubernetes-int-or-string: true
                    ifNotExists:
                      type: boolean
                    properties:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    rank:
                      format: int64
                      type: integer
                    src:
                      x-kubernetes-int-or-string: true
                    type:
                      maxLength: 253
                      minLength: 1
                      pattern: ^[^.\n]+$
                      type: string
                    update:
                      properties:
                        runID:
                          maxLength: 253
                          type: string
                        set:
                          items:
                            minLength: 1
                            type: string
                          maxItems: 256
                          minItems: 1
                          type: array
                          x-kubernetes-list-type: atomic
                        when:
                          type: string
                        yield:
                          items:
                            minLength: 1
                            type: string
                          maxItems: 32
                          type: array
                          x-kubernetes-list-type: atomic
                      required:
                      - set
                      type: object
                    upsert:
                      properties:
                        runID:
                          maxLength: 253
                          type: string
                        set:
                          items:
                            minLength: 1
                            type: string
                          maxItems: 256
                          minItems: 1
                          type: array
                          x-kubernetes-list-type: atomic
                        when:
                          type: string
                        yield:
                          items:
                            minLength: 1
                            type: string
                          maxItems: 32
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
                type: array
                x-kubernetes-list-type: atomic
              space:
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
              vertices:
                items:
                  properties:
                    ifNotExists:
                      type: boolean
                    tags:
                      additionalProperties:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      minProperties: 1
                      type: object
                    update:
                      properties:
                        runID:
                          maxLength: 253
                          type: string
                        set:
                          items:
                            minLength: 1
                            type: string
                          maxItems: 256
                          minItems: 1
                          type: array
                          x-kubernetes-list-type: atomic
                        tag:
                          maxLength: 253
                          minLength: 1
                          pattern: ^[^.\n]+$
                          type: string
                        when:
                          type: string
                        yield:
                          items:
                            minLength: 1
                            type: string
                          maxItems: 32
                          type: array
                          x-kubernetes-list-type: atomic
                      required:
                      - set
                      - tag
                      type: object
                    upsert:
                      properties:
                        runID:
                          maxLength: 253
                          type: string
                        set:
                          items:
                            minLength: 1
                            type: string
                          maxItems: 256
                          minItems: 1
                          type: array
                          x-kubernetes-list-type: atomic
                        tag:
                          maxLength: 253
                          minLength: 1
                          pattern: ^[^.\n]+$
                          type: string
                        when:
                          type: string
                        yield:
                          items:
                            minLength: 1
                            type: string
                          maxItems: 32
                          type: array
                          x-kubernetes-list-type: atomic
                      required:
                      - set
                      - tag
                      type: object
                    vid:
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
                type: array
                x-kubernetes-list-type: atomic
            required:
            - space
            type: object
          status:
            default: {}
            properties:
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      format: date-time
                      type: string
                    message:
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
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
                items:
                  properties:
                    record:
                      type: string
                    with:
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
                type: object
              items:
                items:
                  properties:
                    index:
                      format: int32
                      type: integer
                    path:
                      type: string
                    record:
                      type: string
                    result:
                      type: string
                    yield:
                      items:
                        properties:
                          name:
                            type: string
                          shortened:
                            type: boolean
                          text:
                            type: string
                          value:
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
                format: int64
                type: integer
              result:
                type: string
              retries:
                format: int32
                type: integer
              revision:
                format: int64
                type: integer
              warnings:
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              yield:
                items:
                  properties:
                    name:
                      type: string
                    shortened:
                      type: boolean
                    text:
                      type: string
                    value:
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
Tag:
  group: graph.asterism.dev
  names:
    categories:
    - graph
    kind: Tag
    listKind: TagList
    plural: tags
    singular: tag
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
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            type: object
          spec:
            properties:
              comment:
                maxLength: 256
                type: string
              deletionPolicy:
                enum:
                - DeleteIfEmpty
                - Delete
                - Retain
                type: string
              dropProperties:
                items:
                  maxLength: 253
                  minLength: 1
                  pattern: ^[^.\n]+$
                  type: string
                maxItems: 256
                type: array
                x-kubernetes-list-type: set
              name:
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
              properties:
                items:
                  properties:
                    comment:
                      maxLength: 256
                      type: string
                    default:
                      x-kubernetes-preserve-unknown-fields: true
                    name:
                      maxLength: 253
                      minLength: 1
                      pattern: ^[^.\n]+$
                      type: string
                    nullable:
                      type: boolean
                    type:
                      maxLength: 32
                      type: string
                      x-kubernetes-validations:
                      - message: must be bool, int8, int16, int32, int64, int, float,
                          double, string, fixed_string(n), timestamp, date, time,
                          datetime or duration
                        rule: self.matches('^(?i)(bool|int(8|16|32|64)?|float|double|string|fixed_string[(][1-9][0-9]{0,4}[)]|timestamp|date|time|datetime|duration)$')
                  required:
                  - name
                  - type
                  type: object
                maxItems: 256
                type: array
                x-kubernetes-list-map-keys:
                - name
                x-kubernetes-list-type: map
              space:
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
            properties:
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      format: date-time
                      type: string
                    message:
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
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
                items:
                  properties:
                    record:
                      type: string
                    with:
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
                type: object
              items:
                items:
                  properties:
                    index:
                      format: int32
                      type: integer
                    path:
                      type: string
                    record:
                      type: string
                    result:
                      type: string
                    yield:
                      items:
                        properties:
                          name:
                            type: string
                          shortened:
                            type: boolean
                          text:
                            type: string
                          value:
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
                format: int64
                type: integer
              result:
                type: string
              retries:
                format: int32
                type: integer
              revision:
                format: int64
                type: integer
              warnings:
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              yield:
                items:
                  properties:
                    name:
                      type: string
                    shortened:
                      type: boolean
                    text:
                      type: string
                    value:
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
Vertex:
  group: graph.asterism.dev
  names:
    categories:
    - graph
    kind: Vertex
    listKind: VertexList
    plural: vertices
    singular: vertex
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.space
      name: Space
      type: string
    - jsonPath: .spec.vid
      name: VID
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
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            type: object
          spec:
            properties:
              deletionPolicy:
                enum:
                - Delete
                - Retain
                type: string
              dependsOn:
                items:
                  properties:
                    kind:
                      enum:
                      - Vertex
                      - Edge
                      - Subgraph
                      - GraphSpace
                      - Tag
                      - EdgeType
                      type: string
                    name:
                      maxLength: 253
                      minLength: 1
                      type: string
                  required:
                  - kind
                  - name
                  type: object
                maxItems: 64
                type: array
                x-kubernetes-list-type: atomic
              driftPolicy:
                enum:
                - Correct
                - Report
                type: string
              ifNotExists:
                type: boolean
              space:
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
              tags:
                additionalProperties:
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                minProperties: 1
                type: object
              update:
                properties:
                  runID:
                    maxLength: 253
                    type: string
                  set:
                    items:
                      minLength: 1
                      type: string
                    maxItems: 256
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                  tag:
                    maxLength: 253
                    minLength: 1
                    pattern: ^[^.\n]+$
                    type: string
                  when:
                    type: string
                  yield:
                    items:
                      minLength: 1
                      type: string
                    maxItems: 32
                    type: array
                    x-kubernetes-list-type: atomic
                required:
                - set
                - tag
                type: object
              upsert:
                properties:
                  runID:
                    maxLength: 253
                    type: string
                  set:
                    items:
                      minLength: 1
                      type: string
                    maxItems: 256
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                  tag:
                    maxLength: 253
                    minLength: 1
                    pattern: ^[^.\n]+$
                    type: string
                  when:
                    type: string
                  yield:
                    items:
                      minLength: 1
                      type: string
                    maxItems: 32
                    type: array
                    x-kubernetes-list-type: atomic
                required:
                - set
                - tag
                type: object
              vid:
                x-kubernetes-int-or-string: true
            required:
            - space
            - vid
            type: object
            x-kubernetes-validations:
            - message: give exactly one of tags, upsert and update
              rule: '(has(self.tags) ? 1 : 0) + (has(self.upsert) ? 1 : 0) + (has(self.update)
                ? 1 : 0) == 1'
            - message: ifNotExists goes with tags, not with upsert or update
              rule: has(self.tags) || !has(self.ifNotExists) || !self.ifNotExists
          status:
            default: {}
            properties:
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      format: date-time
                      type: string
                    message:
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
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
                items:
                  properties:
                    record:
                      type: string
                    with:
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
                type: object
              items:
                items:
                  properties:
                    index:
                      format: int32
                      type: integer
                    path:
                      type: string
                    record:
                      type: string
                    result:
                      type: string
                    yield:
                      items:
                        properties:
                          name:
                            type: string
                          shortened:
                            type: boolean
                          text:
                            type: string
                          value:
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
                format: int64
                type: integer
              result:
                type: string
              retries:
                format: int32
                type: integer
              revision:
                format: int64
                type: integer
              warnings:
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              yield:
                items:
                  properties:
                    name:
                      type: string
                    shortened:
                      type: boolean
                    text:
                      type: string
                    value:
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
