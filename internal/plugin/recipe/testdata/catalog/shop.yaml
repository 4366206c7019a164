apiVersion: backstage.io/v1alpha1
kind: Domain
metadata: {name: commerce}
spec: {owner: engineering}
---
apiVersion: backstage.io/v1alpha1
kind: Domain
metadata: {name: selling}
spec: {owner: "user:ada", subdomainOf: commerce}
---
apiVersion: backstage.io/v1alpha1
kind: System
metadata: {name: shop}
spec: {owner: retail, domain: selling}
---
apiVersion: backstage.io/v1alpha1 # warning: component:default/checkout depends on itself
kind: Component
metadata:
  name: Checkout
  title: The till
  description: Takes "orders"
  tags: [go, 2024]
spec:
  type: service
  lifecycle: production
  owner: Retail
  system: shop
  providesApis: [orders]
  dependsOn: ["Resource:orders-db", "component:default/cart", "component:cart"]
---
apiVersion: backstage.io/v1alpha1 # warning: component:default/cart depends on itself # warning: refers to api:partners/tax (consumes_api)
kind: Component
metadata:
  name: cart
  tags:
spec:
  owner: retail
  subcomponentOf: checkout
  consumesApis: [orders, partners/tax]
  dependsOn: component:checkout
  dependencyOf:
---
apiVersion: backstage.io/v1alpha1
kind: API
metadata: {name: orders}
spec:
  owner: retail
  definition: {$text: ./docs/openapi.yaml}
---
apiVersion: backstage.io/v1alpha1
kind: Resource
metadata: {name: orders-db}
spec: {type: database, owner: retail, dependencyOf: ["component:1984"]}
