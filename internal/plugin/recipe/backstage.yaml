# A Backstage catalogue as a graph: a vertex for each entity, and an edge for each reference.
# A VID is kind:namespace/name in lower case, such as component:default/checkout.
apiVersion: graph.asterism.dev/v1alpha1
kind: GraphSpace
metadata: {name: backstage}
spec:
  vidType: FIXED_STRING(256)
  comment: A Backstage catalogue
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: backstage-component}
spec:
  space: backstage
  name: component
  properties: &properties
    - {name: name, type: string}
    - {name: namespace, type: string}
    - {name: title, type: string}
    - {name: description, type: string}
    - {name: type, type: string}
    - {name: lifecycle, type: string}
    - {name: tags, type: list<string>}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: backstage-api}
spec:
  space: backstage
  name: api
  properties: *properties
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: backstage-resource}
spec:
  space: backstage
  name: resource
  properties: *properties
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: backstage-system}
spec:
  space: backstage
  name: system
  properties: *properties
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: backstage-domain}
spec:
  space: backstage
  name: domain
  properties: *properties
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: backstage-group}
spec:
  space: backstage
  name: group
  properties: *properties
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: backstage-user}
spec:
  space: backstage
  name: user
  properties: *properties
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: backstage-owned-by}
spec: {space: backstage, name: owned_by}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: backstage-part-of}
spec: {space: backstage, name: part_of}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: backstage-provides-api}
spec: {space: backstage, name: provides_api}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: backstage-consumes-api}
spec: {space: backstage, name: consumes_api}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: backstage-depends-on}
spec: {space: backstage, name: depends_on}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: backstage-member-of}
spec: {space: backstage, name: member_of}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: backstage-child-of}
spec: {space: backstage, name: child_of}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: backstage-components}
spec:
  space: backstage
  from: {apiVersion: backstage.io/v1alpha1, kind: Component, namespace: "*"}
  variables: &variables
    - name: namespace
      expression: string(object.metadata.namespace).lowerAscii()
    - name: id
      expression: (object.kind + ":" + variables.namespace + "/" + string(object.metadata.name)).lowerAscii()
    - name: spec
      expression: 'has(object.spec) && type(object.spec) == map ? object.spec : {}'
    # A descriptive field that is no text, such as a $text placeholder, is left out and costs nothing else.
    - name: described
      expression: |-
        {
          ?"title": object.metadata.?title, ?"description": object.metadata.?description,
          ?"type": variables.spec.?type, ?"lifecycle": variables.spec.?lifecycle
        }
    - name: texts
      expression: variables.described.transformMap(field, text, type(text) != map && type(text) != list, string(dyn(text)))
    # The fields that hold references, each with its edge type and the kind that it implies.
    - name: fields
      expression: |-
        {
          "owner":          {"edge": "owned_by",     "kind": "group"},
          "system":         {"edge": "part_of",      "kind": "system"},
          "domain":         {"edge": "part_of",      "kind": "domain"},
          "subdomainOf":    {"edge": "part_of",      "kind": "domain"},
          "subcomponentOf": {"edge": "part_of",      "kind": "component"},
          "providesApis":   {"edge": "provides_api", "kind": "api"},
          "consumesApis":   {"edge": "consumes_api", "kind": "api"},
          "dependsOn":      {"edge": "depends_on",   "kind": ""},
          "dependencyOf":   {"edge": "depends_on",   "kind": "", "reversed": "yes"},
          "memberOf":       {"edge": "member_of",    "kind": "group"},
          "members":        {"edge": "member_of",    "kind": "user", "reversed": "yes"},
          "parent":         {"edge": "child_of",     "kind": "group"},
          "children":       {"edge": "child_of",     "kind": "group", "reversed": "yes"}
        }
    # Each reference as it is written. A field may hold one, or a list.
    - name: written
      expression: |-
        variables.spec.filter(field, field in variables.fields).sortBy(field, string(field)).map(field,
          dyn([variables.spec[field]]).flatten().filter(text, text != null).map(text, {
            "field": string(field),
            "text": type(text) == string || type(text) == int ? string(dyn(text)).trim().lowerAscii() : ""
          })
        ).flatten()
    # [kind:][namespace/]name, with the parts that are left out filled in.
    - name: references
      expression: |-
        variables.written.filter(r,
          r.text.matches("^([^:/]+:)?([^:/]+/)?[^:/]+$") && (r.text.contains(":") || variables.fields[r.field].kind != "")
        ).map(r, {
          "field": r.field,
          "text": r.text,
          "edge": variables.fields[r.field].edge,
          "target": (r.text.contains(":") ? r.text.split(":")[0] : variables.fields[r.field].kind) + ":" +
            (r.text.contains("/") ? "" : variables.namespace + "/") + r.text.find("[^:]+$")
        })
  vertices:
    - vid: variables.id
      tags:
        component: &descriptive
          name: string(object.metadata.name)
          namespace: variables.namespace
          title: variables.texts.?title
          description: variables.texts.?description
          type: variables.texts.?type
          lifecycle: variables.texts.?lifecycle
          tags: dyn([object.metadata.?tags.orValue([])]).flatten().filter(tag, tag != null && type(tag) != map).map(tag, string(dyn(tag)))
  edges: &edges
    - type: owned_by
      forEach: variables.references.filter(r, r.edge == "owned_by")
      src: variables.id
      dst: item.target
    - type: part_of
      forEach: variables.references.filter(r, r.edge == "part_of")
      src: variables.id
      dst: item.target
    - type: provides_api
      forEach: variables.references.filter(r, r.edge == "provides_api")
      src: variables.id
      dst: item.target
    - type: consumes_api
      forEach: variables.references.filter(r, r.edge == "consumes_api")
      src: variables.id
      dst: item.target
    - type: depends_on
      forEach: variables.references.filter(r, r.edge == "depends_on")
      src: &src 'has(variables.fields[item.field].reversed) ? item.target : variables.id'
      dst: &dst 'has(variables.fields[item.field].reversed) ? variables.id : item.target'
    - type: member_of
      forEach: variables.references.filter(r, r.edge == "member_of")
      src: *src
      dst: *dst
    - type: child_of
      forEach: variables.references.filter(r, r.edge == "child_of")
      src: *src
      dst: *dst
  warnings: &warnings |-
    variables.described.filter(field, !(field in variables.texts)).sortBy(field, string(field)).map(field,
      "the " + field + " is no text, and is left out") +
    (size(variables.references) == size(variables.written) ? [] :
      variables.written.filter(w, !variables.references.exists(r, r.field == w.field && r.text == w.text)).map(w,
        "spec." + w.field + ": \"" + w.text + "\" makes no edge; write " +
        (variables.fields[w.field].kind == "" ? "kind:[namespace/]name, with the kind" : "[kind:][namespace/]name")))
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: backstage-apis}
spec:
  space: backstage
  from: {apiVersion: backstage.io/v1alpha1, kind: API, namespace: "*"}
  variables: *variables
  vertices:
    - vid: variables.id
      tags:
        api: *descriptive
  edges: *edges
  warnings: *warnings
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: backstage-resources}
spec:
  space: backstage
  from: {apiVersion: backstage.io/v1alpha1, kind: Resource, namespace: "*"}
  variables: *variables
  vertices:
    - vid: variables.id
      tags:
        resource: *descriptive
  edges: *edges
  warnings: *warnings
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: backstage-systems}
spec:
  space: backstage
  from: {apiVersion: backstage.io/v1alpha1, kind: System, namespace: "*"}
  variables: *variables
  vertices:
    - vid: variables.id
      tags:
        system: *descriptive
  edges: *edges
  warnings: *warnings
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: backstage-domains}
spec:
  space: backstage
  from: {apiVersion: backstage.io/v1alpha1, kind: Domain, namespace: "*"}
  variables: *variables
  vertices:
    - vid: variables.id
      tags:
        domain: *descriptive
  edges: *edges
  warnings: *warnings
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: backstage-groups}
spec:
  space: backstage
  from: {apiVersion: backstage.io/v1alpha1, kind: Group, namespace: "*"}
  variables: *variables
  vertices:
    - vid: variables.id
      tags:
        group: *descriptive
  edges: *edges
  warnings: *warnings
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: backstage-users}
spec:
  space: backstage
  from: {apiVersion: backstage.io/v1alpha1, kind: User, namespace: "*"}
  variables: *variables
  vertices:
    - vid: variables.id
      tags:
        user: *descriptive
  edges: *edges
  warnings: *warnings
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: backstage-references-exist}
spec:
  space: backstage
  severity: Warning
  message: "{entity} refers to {missing} ({relation}), which is not in the catalogue"
  query: |
    (LOOKUP ON component YIELD id(vertex) AS id
      UNION ALL LOOKUP ON api YIELD id(vertex) AS id
      UNION ALL LOOKUP ON resource YIELD id(vertex) AS id
      UNION ALL LOOKUP ON system YIELD id(vertex) AS id
      UNION ALL LOOKUP ON domain YIELD id(vertex) AS id
      UNION ALL LOOKUP ON `group` YIELD id(vertex) AS id
      UNION ALL LOOKUP ON `user` YIELD id(vertex) AS id)
    | GO FROM $-.id OVER * BIDIRECT WHERE size(tags($$)) == 0
      YIELD $-.id AS entity, type(edge) AS relation, id($$) AS missing
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: backstage-entities-have-owners}
spec:
  space: backstage
  severity: Warning
  message: "{id} has no owner"
  query: |
    (LOOKUP ON component YIELD id(vertex) AS id
      UNION ALL LOOKUP ON api YIELD id(vertex) AS id
      UNION ALL LOOKUP ON resource YIELD id(vertex) AS id
      UNION ALL LOOKUP ON system YIELD id(vertex) AS id
      UNION ALL LOOKUP ON domain YIELD id(vertex) AS id)
    MINUS LOOKUP ON owned_by YIELD src(edge) AS id
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: backstage-no-dependency-cycles}
spec:
  space: backstage
  severity: Warning
  message: "{entity} depends on itself, directly or through others"
  query: |
    MATCH (v)-[:depends_on*]->(v) RETURN DISTINCT id(v) AS entity
