apiVersion: backstage.io/v1alpha1 # warning: looks like a template
kind: Component
metadata:
  name: ${{ values.name }}
spec:
  owner: ${{ values.owner }}
