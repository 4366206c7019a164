# The workloads of a namespace as a graph, with what they run, use and call, and what leads to them.
# A VID is kind:namespace/name in lower case, such as deployment:shop/checkout, or image: and a reference.
# No environment value and no content of a ConfigMap is stored.
apiVersion: v1
kind: ServiceAccount
metadata: {name: asterism-reader}
automountServiceAccountToken: false
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: asterism-reader}
rules:
  - apiGroups: [""]
    resources: [services, serviceaccounts, configmaps, persistentvolumeclaims]
    verbs: [list, watch]
  - apiGroups: [apps]
    resources: [deployments, statefulsets, daemonsets]
    verbs: [list, watch]
  - apiGroups: [batch]
    resources: [cronjobs]
    verbs: [list, watch]
  - apiGroups: [networking.k8s.io]
    resources: [ingresses]
    verbs: [list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: asterism-reader}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: asterism-reader}
subjects:
  - {kind: ServiceAccount, name: asterism-reader}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: GraphSpace
metadata: {name: cluster}
spec:
  vidType: FIXED_STRING(512)
  comment: Workloads, and what they run, use and call
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: cluster-workload}
spec:
  space: cluster
  name: workload
  properties:
    - {name: name, type: string}
    - {name: namespace, type: string}
    - {name: kind, type: string}
    - {name: labels, type: list<string>, comment: Those of its pods as key=value}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: cluster-service}
spec:
  space: cluster
  name: service
  properties:
    - {name: name, type: string}
    - {name: namespace, type: string}
    - {name: type, type: string}
    - {name: selector, type: list<string>, comment: As key=value}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: cluster-ingress}
spec:
  space: cluster
  name: ingress
  properties:
    - {name: name, type: string}
    - {name: namespace, type: string}
    - {name: hosts, type: list<string>}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: cluster-serviceaccount}
spec:
  space: cluster
  name: serviceaccount
  properties:
    - {name: name, type: string}
    - {name: namespace, type: string}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: cluster-configmap}
spec:
  space: cluster
  name: configmap
  properties:
    - {name: name, type: string}
    - {name: namespace, type: string}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: cluster-claim}
spec:
  space: cluster
  name: claim
  properties:
    - {name: name, type: string}
    - {name: namespace, type: string}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Tag
metadata: {name: cluster-image}
spec:
  space: cluster
  name: image
  properties:
    - {name: name, type: string, comment: The whole reference}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: cluster-routes-to}
spec: {space: cluster, name: routes_to}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: cluster-selects}
spec: {space: cluster, name: selects}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: cluster-runs}
spec: {space: cluster, name: runs}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: cluster-uses}
spec: {space: cluster, name: uses}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: EdgeType
metadata: {name: cluster-calls}
spec: {space: cluster, name: calls}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: cluster-deployments}
spec:
  space: cluster
  from: {apiVersion: apps/v1, kind: Deployment}
  variables: &workloadVariables
    - &namespace
      name: namespace
      expression: object.metadata.namespace.lowerAscii()
    - &id
      name: id
      expression: (object.kind + ":" + variables.namespace + "/" + string(object.metadata.name)).lowerAscii()
    - name: template
      expression: object.?spec.?jobTemplate.?spec.?template.or(object.?spec.?template).orValue({})
    - name: pod
      expression: variables.template.?spec.orValue({})
    - name: containers
      expression: variables.pod.?initContainers.orValue([]) + variables.pod.?containers.orValue([])
    - name: images
      expression: variables.containers.filter(c, c.?image.orValue("") != "").map(c, string(c.image))
    - name: env
      expression: variables.containers.map(c, c.?env.orValue([])).flatten().filter(e, dyn(e) != null)
    - name: volumes
      expression: variables.pod.?volumes.orValue([])
    - name: used
      expression: |-
        {
          "serviceaccount": [variables.pod.?serviceAccountName.or(variables.pod.?serviceAccount)],
          "persistentvolumeclaim": variables.volumes.map(v, v.?persistentVolumeClaim.?claimName),
          "configmap": variables.volumes.map(v, v.?configMap.?name) +
            variables.volumes.map(v, v.?projected.?sources.orValue([])).flatten().map(s, s.?configMap.?name) +
            variables.containers.map(c, c.?envFrom.orValue([])).flatten().map(e, e.?configMapRef.?name) +
            variables.env.map(e, e.?valueFrom.?configMapKeyRef.?name)
        }.transformList(kind, names,
          names.filter(name, name.orValue("") != "").map(name, kind + ":" + variables.namespace + "/" + string(name.value()).lowerAscii())
        ).flatten().sort()
    # The hosts of the values that are [scheme://]name[.namespace.svc[.cluster.local]]:port[/path], split at the dots.
    - name: hosts
      expression: |-
        variables.env.filter(e, has(e.value) && type(e.value) == string && e.value.matches(
          "^(?i)([a-z][a-z0-9+.-]*://)?[a-z][a-z0-9-]{0,62}([.][a-z0-9-]{1,63}[.]svc([.]cluster[.]local)?)?:[0-9]{1,5}(/.*)?$"
        )).map(e, e.value.find("[^:/]+:[0-9]").split(":")[0].lowerAscii().split("."))
  vertices: &workloadVertices
    - vid: variables.id
      tags:
        workload:
          name: string(object.metadata.name)
          namespace: variables.namespace
          kind: object.kind
          labels: variables.template.?metadata.?labels.orValue({}).transformList(key, value, key + "=" + string(value)).sort()
    - forEach: variables.images
      vid: '"image:" + item'
      tags: {image: {name: item}}
  edges: &workloadEdges
    - type: runs
      forEach: variables.images
      src: variables.id
      dst: '"image:" + item'
    - type: uses
      forEach: variables.used
      src: variables.id
      dst: item
    - type: calls
      forEach: variables.hosts
      when: item != ["localhost"]
      src: variables.id
      dst: '"service:" + item[?1].orValue(variables.namespace) + "/" + item[0]'
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: cluster-statefulsets}
spec:
  space: cluster
  from: {apiVersion: apps/v1, kind: StatefulSet}
  variables: *workloadVariables
  vertices: *workloadVertices
  edges: *workloadEdges
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: cluster-daemonsets}
spec:
  space: cluster
  from: {apiVersion: apps/v1, kind: DaemonSet}
  variables: *workloadVariables
  vertices: *workloadVertices
  edges: *workloadEdges
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: cluster-cronjobs}
spec:
  space: cluster
  from: {apiVersion: batch/v1, kind: CronJob}
  variables: *workloadVariables
  vertices: *workloadVertices
  edges: *workloadEdges
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: cluster-services}
spec:
  space: cluster
  from: {apiVersion: v1, kind: Service}
  variables:
    - *namespace
    - *id
  # What Kubernetes adds by itself is left out, here and below, so that files and a cluster give one graph.
  when: variables.id != "service:default/kubernetes"
  vertices:
    - vid: variables.id
      tags:
        service:
          name: string(object.metadata.name)
          namespace: variables.namespace
          type: object.?spec.?type.orValue("ClusterIP")
          selector: object.?spec.?selector.orValue({}).transformList(key, value, key + "=" + string(value)).sort()
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: cluster-ingresses}
spec:
  space: cluster
  from: {apiVersion: networking.k8s.io/v1, kind: Ingress}
  variables:
    - *namespace
    - *id
    - name: rules
      expression: object.?spec.?rules.orValue([])
    - name: backends
      expression: |-
        variables.rules.map(r, r.?http.?paths.orValue([])).flatten().map(p, p.?backend) + [object.?spec.?defaultBackend, object.?spec.?backend]
  vertices:
    - vid: variables.id
      tags:
        ingress:
          name: string(object.metadata.name)
          namespace: variables.namespace
          hosts: variables.rules.filter(r, r.?host.orValue("") != "").map(r, r.host)
  edges:
    - type: routes_to
      forEach: variables.backends.map(b, b.?service.?name.or(b.?serviceName).orValue(""))
      when: item != ""
      src: variables.id
      dst: '"service:" + variables.namespace + "/" + string(item).lowerAscii()'
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: cluster-serviceaccounts}
spec:
  space: cluster
  from: {apiVersion: v1, kind: ServiceAccount}
  variables:
    - *namespace
    - *id
  when: '!(object.metadata.name in ["default", "asterism-reader"])'
  vertices:
    - vid: variables.id
      tags:
        serviceaccount: &named
          name: string(object.metadata.name)
          namespace: variables.namespace
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: cluster-configmaps}
spec:
  space: cluster
  from: {apiVersion: v1, kind: ConfigMap}
  variables:
    - *namespace
    - *id
  when: object.metadata.name != "kube-root-ca.crt"
  vertices:
    - vid: variables.id
      tags:
        configmap: *named
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: cluster-claims}
spec:
  space: cluster
  from: {apiVersion: v1, kind: PersistentVolumeClaim}
  variables:
    - *namespace
    - *id
  vertices:
    - vid: variables.id
      tags:
        claim: *named
---
# A Service selects the workloads whose pods have all the labels of its selector. To compare every pair
# would be quadratic. But selectors use few sets of keys, so the query cuts each workload's labels down to
# each such set, and groups what is left with the selectors that are equal to it.
apiVersion: graph.asterism.dev/v1alpha1
kind: Projection
metadata: {name: cluster-selectors}
spec:
  space: cluster
  from:
    query: |
      (LOOKUP ON service WHERE size(service.selector) > 0
         YIELD {service: id(vertex), namespace: service.namespace, labels: service.selector} AS o
       UNION ALL LOOKUP ON workload
         YIELD {workload: id(vertex), namespace: workload.namespace, labels: workload.labels} AS o)
      | YIELD collect($-.o) AS objects,
          collect(DISTINCT CASE WHEN $-.o.service IS NOT NULL THEN [l IN $-.o.labels | split(l, "=")[0]] END) AS keySets
      | UNWIND $-.keySets AS keySet
      | UNWIND $-.objects AS o
      | YIELD $-.o AS o, size($-.keySet) AS wanted, [l IN $-.o.labels WHERE split(l, "=")[0] IN $-.keySet] AS labels
      | YIELD $-.o.namespace AS namespace, $-.labels AS labels, collect($-.o.service) AS services, collect($-.o.workload) AS workloads
          WHERE size($-.labels) == $-.wanted AND ($-.o.service IS NULL OR $-.labels == $-.o.labels)
      | UNWIND $-.services AS service
      | UNWIND $-.workloads AS workload
      | YIELD $-.service AS service, $-.workload AS workload
  edges:
    - {type: selects, src: object.service, dst: object.workload}
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: cluster-references-exist}
spec:
  space: cluster
  severity: Warning
  message: "{object} refers to {missing} ({relation}), which is not in the graph"
  query: |
    (LOOKUP ON workload YIELD id(vertex) AS id
      UNION ALL LOOKUP ON ingress YIELD id(vertex) AS id)
    | GO FROM $-.id OVER calls, uses, routes_to
      WHERE size(tags($$)) == 0
        AND NOT id($$) =~ "serviceaccount:.*/(default|asterism-reader)|configmap:.*/kube-root-ca[.]crt|service:default/kubernetes"
      YIELD $-.id AS object, type(edge) AS relation, id($$) AS missing
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: cluster-services-select-something}
spec:
  space: cluster
  severity: Warning
  message: "{id} selects no workload"
  query: |
    LOOKUP ON service WHERE size(service.selector) > 0 YIELD id(vertex) AS id
    MINUS LOOKUP ON selects YIELD src(edge) AS id
---
apiVersion: graph.asterism.dev/v1alpha1
kind: Rule
metadata: {name: cluster-no-call-cycles}
spec:
  space: cluster
  severity: Warning
  message: "{workload} calls itself, directly or through others"
  query: |
    MATCH (w:workload)-[:calls|selects*]->(w) RETURN DISTINCT id(w) AS workload
