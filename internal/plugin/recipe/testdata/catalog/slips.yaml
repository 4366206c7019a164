%YAML 1.2
---
apiVersion: backstage.io/v1alpha1 # warning: the description is no text
kind: Group
metadata:
  name: no
  description: {$text: ./README.md}
  tags: [on, 1.10, {a: b}]
spec: {members: [1984, null]}
---
apiVersion: backstage.io/v1alpha1
kind: User
metadata: {name: 1984, title: "Uses {{ braces }}"}
spec: none
---
apiVersion: backstage.io/v1alpha1 # warning: has an object of this kind and name too
kind: Group
metadata: {name: "NO"}
spec: {parent: retail}
---
apiVersion: backstage.io/v1alpha1
kind: Group
metadata:
  title: a: b # error: this is not valid YAML
---
apiVersion: backstage.io/v1alpha1 # warning: did you mean "Component"?
kind: Componnet
metadata: {name: misspelt}
---
apiVersion: backstage.io/v1alpha1 # warning: has no kind
metadata: {name: kindless}
---
apiVersion: backstage.io # warning: write apiVersion: backstage.io/v1alpha1
kind: System
metadata: {name: versionless}
---
apiVersion: backstage.io/v1alpha1 # error: has no metadata.name
kind: System
metadata: {name: ""}
---
apiVersion: backstage.io/v1alpha1 # warning: line 42 has a kind, and so has line 45
kind: System
metadata: {name: lost}
apiVersion: backstage.io/v1alpha1
kind: Location
metadata: {name: run-together}
