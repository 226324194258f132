# Any worker answers for the whole fleet.
apiVersion: v1
kind: Service
metadata:
  name: coilplan
spec:
  ports:
    - name: admin
      port: 50051
      targetPort: admin
      appProtocol: grpc
