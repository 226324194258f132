# The base, scaled by the length of the request queue. It needs KEDA and the secret `coilplan-keda`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

labels:
  - pairs:
      app.kubernetes.io/name: coilplan

resources:
  - ../base
  - scaled-object.yaml
  - trigger-authentication.yaml
