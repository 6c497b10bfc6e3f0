apiVersion: apps/v1
kind: Deployment
metadata:
  name: cellfree-worker-quick
spec:
  # No replicas: it starts with one, and applying this again does not undo any scaling.
  selector:
    matchLabels: &labels
      app.kubernetes.io/name: cellfree-net
      app.kubernetes.io/component: worker-quick
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      # A Service named cellfree would otherwise set CELLFREE_PORT.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: cellfree-net
          # One CPU is for quick jobs and one for urgent ones. By default it would count the node's.
          args: [worker, --queue, quick, --threads, "1"]
          envFrom:
            - configMapRef: {name: cellfree-settings}
          env:
            - name: CELLFREE_REDIS_URL
              valueFrom:
                secretKeyRef: {name: cellfree, key: redis-url}
            - {name: CELLFREE_SHUTDOWN_GRACE_S, value: "20"}
          # Not for liveness: it fails while Redis is away, and a restart would cost the running job.
          readinessProbe:
            exec: {command: [cellfree, worker, --check, --queue, quick]}
            periodSeconds: 20
            timeoutSeconds: 15
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 6Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 2Gi}
