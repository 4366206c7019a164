apiVersion: v1
kind: Service
metadata:
  name: asterism-metrics
spec:
  selector:
    app.kubernetes.io/name: asterism
  ports:
    - name: metrics
      port: 8443
      targetPort: metrics
