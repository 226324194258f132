apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: coilplan
spec:
  maxUnavailable: 1
  # No worker is ready while the broker is down, and that must not block the draining of nodes.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: coilplan
