apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: coilplan
spec:
  secretTargetRef:
    - parameter: host
      name: coilplan-keda
      key: management-url
