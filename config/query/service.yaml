apiVersion: v1
kind: Service
metadata:
  name: asterism-query
  namespace: asterism-system
  labels:
    app.kubernetes.io/name: asterism
spec:
  selector:
    app.kubernetes.io/name: asterism
  ports:
    - name: query
      port: 443
      targetPort: query
