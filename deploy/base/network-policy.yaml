# Probes need no rule: a policy never blocks a pod's own node.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: coilplan
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: coilplan
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - key: coilplan-admin-client
                operator: In
                values: ["true"]
      ports:
        - port: 50051
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - port: 9464
  # By port alone, since the broker and the collector may be outside the cluster.
  egress:
    - ports:
        - port: 53
          protocol: UDP
        - port: 53
          protocol: TCP
    - ports:
        - port: 5672 # amqp
        - port: 5671 # amqps
        - port: 4317 # OTLP over gRPC
        - port: 4318 # OTLP over HTTP
