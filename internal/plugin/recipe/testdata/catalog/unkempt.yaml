apiVersion: backstage.io/v1alpha1 # warning: component:default/1984 has no owner
kind: Component
metadata: {name: 1984}
spec:
---
apiVersion: backstage.io/v1alpha1 # warning: spec.dependsOn: "orders-db" makes no edge; write kind:[namespace/]name # warning: spec.system: "" makes no edge
kind: Component
metadata: {name: vague}
spec: {owner: retail, system: {name: shop}, dependsOn: [orders-db, "resource:orders-db"]}
---
apiVersion: backstage.io/v1alpha1 # warning: shop.yaml:31 has an object of this kind and name too
kind: Component
metadata: {name: cart}
spec: {owner: somebody-else}
---
apiVersion: backstage.io/v1alpha1 # error: has no metadata.name
kind: Component
metadata: {title: Nameless}
---
apiVersion: backstage.io/v1alpha1
kind: Component
metadata:
  name: broken
  description: a: b # error: this is not valid YAML
---
kind: Component # warning: has no apiVersion
metadata: {name: unversioned}
---
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
metadata: {name: of-another-group}
---
apiVersion: backstage.io/v1alpha1
kind: System
metadata: {name: after-the-broken-one}
spec: {owner: retail}
