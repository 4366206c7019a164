# Only a running manager can release the finalizers of the resources that go with the CRDs. So
# `kubectl delete -k` may take the manager away only after them, and otherwise says so at once.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: asterism-uninstall-order
spec:
  failurePolicy: Ignore
  paramKind: {apiVersion: apiextensions.k8s.io/v1, kind: CustomResourceDefinition}
  matchConstraints:
    objectSelector:
      matchLabels:
        app.kubernetes.io/name: asterism
    resourceRules:
      - apiGroups: ["", apps, rbac.authorization.k8s.io]
        apiVersions: [v1]
        resources: [namespaces, serviceaccounts, deployments, roles, rolebindings, clusterroles, clusterrolebindings]
        operations: [DELETE]
  matchConditions:
    - name: needed-by-the-manager
      expression: >-
        request.kind.kind == 'Namespace' ? oldObject.metadata.?labels[?'app.kubernetes.io/component'].orValue('') == 'manager' :
        oldObject.metadata.name in ['asterism-manager', 'asterism-leader-election', 'asterism-query-server', 'asterism-auth-delegator']
  validations:
    # The Deployment alone may be deleted, so long as no CRD is waiting for it.
    - expression: request.kind.kind == 'Deployment' && !has(params.metadata.deletionTimestamp)
      reason: Forbidden
      message: >-
        Asterism's CRDs must go first, while its manager runs: run `kubectl delete -k config/crd --ignore-not-found`,
        and then repeat this command with --ignore-not-found
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: asterism-uninstall-order
spec:
  policyName: asterism-uninstall-order
  validationActions: [Deny]
  paramRef:
    selector:
      matchLabels:
        app.kubernetes.io/name: asterism
    parameterNotFoundAction: Allow
