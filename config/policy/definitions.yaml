# RBAC goes by metadata.name, but a GraphSpace, a Tag or an EdgeType adopts whatever spec.name says.
# Whoever would drop that through the resource needs the right under its nGQL name too.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: asterism-definitions
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [graph.asterism.dev]
        apiVersions: ["*"]
        resources: [graphspaces, tags, edgetypes]
        operations: [CREATE, UPDATE, DELETE]
  variables:
    - name: subject
      expression: "request.operation == 'DELETE' ? oldObject : object"
    - name: name
      expression: variables.subject.spec.?name.orValue(variables.subject.metadata.name)
    - name: isAlias
      expression: variables.name != variables.subject.metadata.name
    - name: policy
      expression: variables.subject.spec.?deletionPolicy.orValue('DeleteIfEmpty')
    - name: changesPolicy
      expression: >-
        request.operation == 'CREATE' ||
        request.operation == 'UPDATE' && oldObject.spec.?deletionPolicy.orValue('DeleteIfEmpty') != variables.policy
    # The garbage collector deletes on behalf of whoever set an owner, and has every right.
    - name: addsOwner
      expression: >-
        request.operation != 'DELETE' && object.metadata.?ownerReferences.orValue([]).exists(owner,
        request.operation == 'CREATE' || !oldObject.metadata.?ownerReferences.orValue([]).exists(old, old.uid == owner.uid))
    - name: drops
      expression: >-
        request.operation == 'DELETE' ? variables.isAlias && variables.policy != 'Retain' :
        has(object.metadata.deletionTimestamp) ? variables.changesPolicy && variables.policy != 'Retain' :
        variables.policy == 'Delete' && (variables.addsOwner ||
        variables.changesPolicy && (variables.isAlias || has(object.metadata.ownerReferences)))
    - name: dropsProperties
      expression: >-
        request.operation != 'DELETE' && variables.isAlias && object.spec.?dropProperties.orValue([]).exists(property,
        request.operation == 'CREATE' || !(property in oldObject.spec.?dropProperties.orValue([])))
    - name: byName
      expression: authorizer.group('graph.asterism.dev').resource(request.resource.resource).namespace(request.namespace).name(variables.name)
    - name: mayChangeSchema
      expression: >-
        has(variables.subject.spec.space) && authorizer.group('graph.asterism.dev').resource('graphspaces').subresource('schema')
        .namespace(request.namespace).name(variables.subject.spec.space).check('update').allowed()
  validations:
    - expression: "!variables.drops || variables.byName.check('delete').allowed() || variables.mayChangeSchema"
      reason: Forbidden
      messageExpression: >-
        'deleting this resource could drop "' + variables.name + '", and you may not delete ' + request.resource.resource +
        ' of that name; ask for that right, or set deletionPolicy: Retain'
    - expression: "!variables.dropsProperties || variables.byName.check('patch').allowed() || variables.byName.check('update').allowed() || variables.mayChangeSchema"
      reason: Forbidden
      messageExpression: >-
        'dropProperties would remove values from "' + variables.name + '", and you may not change ' + request.resource.resource +
        ' of that name; ask for that right'
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: asterism-definitions
spec:
  policyName: asterism-definitions
  validationActions: [Deny]
