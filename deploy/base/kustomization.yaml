# Workers for a RabbitMQ that you run. They need the secret `coilplan`: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

labels:
  - pairs:
      app.kubernetes.io/name: coilplan
    includeSelectors: true

resources:
  - deployment.yaml
  - disruption-budget.yaml
  - network-policy.yaml
  - service.yaml

images:
  - name: coilplan
    newTag: 0.1.0

configMapGenerator:
  - name: coilplan
    literals:
      - COILPLAN_AMQP_URL_FILE=/run/secrets/coilplan/amqp-url
      - COILPLAN_ADMIN_TOKEN_FILE=/run/secrets/coilplan/admin-token
      - COILPLAN_ADMIN_ADDR=0.0.0.0:50051
      - COILPLAN_HEALTH_ADDR=0.0.0.0:50052
      - COILPLAN_METRICS_ADDR=0.0.0.0:9464
      - COILPLAN_SLOTS=1
      # Keep it 10 s below terminationGracePeriodSeconds.
      - COILPLAN_GRACE_PERIOD=540s
