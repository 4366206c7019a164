apiVersion: backstage.io/v1alpha1
kind: Group
metadata: {name: Engineering}
spec: {type: department, children: [Retail]}
---
apiVersion: backstage.io/v1alpha1
kind: Group
metadata: {name: retail, title: Retail team}
spec: {type: team, parent: engineering, children: [], members: [Ada]}
---
apiVersion: backstage.io/v1beta1
kind: User
metadata: {name: ada}
spec:
  memberOf: [retail, "Group:Partners/Auditors"]
---
apiVersion: backstage.io/v1alpha1 # warning: group:partners/auditors refers to user:partners/bob (member_of)
kind: Group
metadata: {name: auditors, namespace: partners}
spec: {type: team, members: [bob]}
---
apiVersion: backstage.io/v1alpha1
kind: Location
metadata: {name: everything}
spec: {targets: [./shop.yaml], owner: nobody}
