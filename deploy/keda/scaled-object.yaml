apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: coilplan
spec:
  scaleTargetRef:
    name: coilplan
  # Not 0: it is a worker that declares the queues and answers the admin API.
  minReplicaCount: 1
  maxReplicaCount: 10
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        # Scaling in may pick a busy pod, so do it late and slowly.
        scaleDown:
          stabilizationWindowSeconds: 600
          policies:
            - type: Pods
              value: 1
              periodSeconds: 120
  triggers:
    - type: rabbitmq
      metadata:
        # Only the management API counts the requests that are being solved.
        protocol: http
        queueName: coilplan.requests
        mode: QueueLength
        # Requests for each worker. Keep it equal to COILPLAN_SLOTS.
        value: "1"
      authenticationRef:
        name: coilplan
