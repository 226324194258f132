apiVersion: apps/v1
kind: Deployment
metadata:
  name: coilplan
spec:
  # There is no `replicas`, since every apply would then undo a scaling.
  strategy:
    rollingUpdate:
      maxSurge: 1
      # Where no node has room for a spare pod, an old one has to go first.
      maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: coilplan
  template:
    metadata:
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      # The worker's grace period and its time to exit, within the cluster autoscaler's 600 s.
      terminationGracePeriodSeconds: 550
      automountServiceAccountToken: false
      # The service would otherwise add variables that look like settings, such as COILPLAN_PORT.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: coilplan
      containers:
        - name: worker
          image: coilplan
          args: [worker]
          envFrom:
            - configMapRef:
                name: coilplan
          ports:
            - name: admin
              containerPort: 50051
            - name: health
              containerPort: 50052
            - name: metrics
              containerPort: 9464
          livenessProbe:
            grpc:
              port: 50052
              service: liveness
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            grpc:
              port: 50052
              service: readiness
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 2
          # A job's threads and memory follow from the limits. The requests equal them, because
          # a search ends by the clock: less processor time would mean a worse plan.
          resources:
            requests:
              cpu: "2"
              memory: 2Gi
            limits:
              cpu: "2"
              memory: 2Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: secrets
              mountPath: /run/secrets/coilplan
              readOnly: true
      volumes:
        - name: secrets
          secret:
            secretName: coilplan
            defaultMode: 288 # r--r-----
