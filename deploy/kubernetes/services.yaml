# For a mesh or a gateway, which balances each request. Alone, it balances only connections.
apiVersion: v1
kind: Service
metadata:
  name: vlp
  labels:
    app.kubernetes.io/name: vlp
spec:
  selector:
    app.kubernetes.io/name: vlp
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: kubernetes.io/h2c}
---
# Resolves to every ready replica, so that a client with the round_robin policy balances each request.
apiVersion: v1
kind: Service
metadata:
  name: vlp-replicas
  labels:
    app.kubernetes.io/name: vlp
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: vlp
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: kubernetes.io/h2c}
