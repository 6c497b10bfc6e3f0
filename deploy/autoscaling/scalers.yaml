# Each trigger asks for enough pods to run all of a queue's waiting and running jobs at once. Of two
# triggers KEDA takes the larger, which is right for the quick pods: each has processes for one quick
# job and for three urgent ones. KEDA calls from its own namespace, so the URLs name ours.
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: cellfree-metrics
spec:
  secretTargetRef:
    - {parameter: token, name: cellfree, key: metrics-key}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: cellfree-worker-quick
spec:
  scaleTargetRef: {name: cellfree-worker-quick}
  minReplicaCount: 1
  maxReplicaCount: 10
  triggers:
    - type: metrics-api
      metadata:
        url: http://cellfree-api.cellfree.svc:8000/metrics
        authMode: bearer
        format: prometheus
        valueLocation: cellfree_queue_unfinished{queue="quick"}
        targetValue: "1"
      authenticationRef: {name: cellfree-metrics}
    - type: metrics-api
      metadata:
        url: http://cellfree-api.cellfree.svc:8000/metrics
        authMode: bearer
        format: prometheus
        valueLocation: cellfree_queue_unfinished{queue="urgent"}
        targetValue: "3"
      authenticationRef: {name: cellfree-metrics}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: cellfree-worker-long
spec:
  scaleTargetRef: {name: cellfree-worker-long}
  minReplicaCount: 1
  maxReplicaCount: 10
  triggers:
    - type: metrics-api
      metadata:
        url: http://cellfree-api.cellfree.svc:8000/metrics
        authMode: bearer
        format: prometheus
        valueLocation: cellfree_queue_unfinished{queue="long"}
        targetValue: "1"
      authenticationRef: {name: cellfree-metrics}
