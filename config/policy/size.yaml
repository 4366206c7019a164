# A resource that fills the 1536 KiB that the cluster stores has no room for its status, or for the
# marks of its own deletion. A CRD's rules cannot measure it, as they do not see property values.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: asterism-size
spec:
  failurePolicy: Ignore # the manager stalls such a resource too
  matchConstraints:
    resourceRules:
      - apiGroups: [graph.asterism.dev]
        apiVersions: ["*"]
        resources: [tags, edgetypes, vertices, edges, subgraphs, projections]
        operations: [CREATE, UPDATE]
  matchConditions:
    - name: may-grow
      expression: >-
        request.operation == 'CREATE' || object.metadata.generation != oldObject.metadata.generation ||
        object.metadata.?annotations != oldObject.metadata.?annotations || object.metadata.?labels != oldObject.metadata.?labels
  variables:
    # This is a little longer than JSON, apart from the three characters that JSON spells with six.
    - name: text
      expression: "'%s %s'.format([object.metadata, object.spec])"
    - name: size
      expression: size(bytes(variables.text)) + 5 * size(variables.text.findAll('[<>&]'))
  validations:
    - expression: variables.size <= 1408 * 1024
      reason: RequestEntityTooLarge
      messageExpression: >-
        'the resource takes ' + string(variables.size / 1024) + ' KiB, and past 1408 KiB there is no room for its status; split it up'
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: asterism-size
spec:
  policyName: asterism-size
  validationActions: [Deny]
