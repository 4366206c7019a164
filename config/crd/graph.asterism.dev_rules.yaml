---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: rules.graph.asterism.dev
spec:
  group: graph.asterism.dev
  names:
    categories:
    - graph
    kind: Rule
    listKind: RuleList
    plural: rules
    singular: rule
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.space
      name: Space
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .spec.severity
      name: Severity
      type: string
    - jsonPath: .status.violations
      name: Violations
      type: integer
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
        description: |-
          Rule is a read-only query whose rows are violations. It is judged again whenever what it reads
          changes, and it never blocks a write.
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
            description: RuleSpec is a query, and what to say of its rows.
            properties:
              dependsOn:
                description: |-
                  DependsOn lists resources in this namespace whose current spec must have been applied before
                  the Rule is first judged.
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
              message:
                description: |-
                  Message describes one violation. {column} stands for that column's value, and {{ and }} for
                  braces. The default lists every column.
                maxLength: 1024
                type: string
              query:
                description: |-
                  Query is nGQL that only reads, and has no USE. Each of its rows is one violation. Return the
                  vertex, VID or edge at fault in the first column, and validate points at the line that declares it.
                maxLength: 65536
                minLength: 1
                type: string
              severity:
                default: Error
                description: |-
                  Severity says what violations do: with Error the Rule is not Ready and validate fails, and with
                  Warning they are only reported.
                enum:
                - Error
                - Warning
                type: string
              space:
                description: Space is the nGQL name of a space in this namespace.
                  The Rule waits until it exists.
                maxLength: 253
                minLength: 1
                pattern: ^[^.\n]+$
                type: string
            required:
            - query
            - space
            type: object
          status:
            default: {}
            description: RuleStatus is the latest verdict on a Rule.
            properties:
              conditions:
                description: Conditions has Ready and Violated always, and Reconciling
                  or Stalled while they are true.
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
              examples:
                description: Examples holds the messages of the first 20 violations,
                  sorted.
                items:
                  type: string
                type: array
                x-kubernetes-list-type: atomic
              observedGeneration:
                default: -1
                description: ObservedGeneration is the generation that this status
                  describes, or -1 before there is one.
                format: int64
                type: integer
              violations:
                description: Violations counts the rows of the query. It is absent
                  while the Rule waits or is stalled.
                format: int32
                type: integer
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
