apiVersion: apps/v1
kind: Deployment
metadata:
  name: cellfree-api
spec:
  replicas: 2
  selector:
    matchLabels: &labels
      app.kubernetes.io/name: cellfree-net
      app.kubernetes.io/component: api
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      # A Service named cellfree would otherwise set CELLFREE_PORT.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: api
          image: cellfree-net
          args: [api, --host, 0.0.0.0, --port, "8000"]
          envFrom:
            - configMapRef: {name: cellfree-settings}
          env:
            - name: CELLFREE_REDIS_URL
              valueFrom:
                secretKeyRef: {name: cellfree, key: redis-url}
            - name: CELLFREE_API_KEYS
              valueFrom:
                secretKeyRef: {name: cellfree, key: api-keys, optional: true}
            - name: CELLFREE_NAMED_KEYS
              valueFrom:
                secretKeyRef: {name: cellfree, key: named-keys, optional: true}
            - name: CELLFREE_METRICS_KEYS
              valueFrom:
                secretKeyRef: {name: cellfree, key: metrics-key, optional: true}
          ports:
            - {name: http, containerPort: 8000}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          # Not /readyz: without Redis or workers, an API still accepts jobs or says when to retry.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 3
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 3
            failureThreshold: 6
          lifecycle:
            # Requests keep coming for a moment after a pod is told to stop.
            preStop:
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            # Two helper processes at CELLFREE_HELPER_MAX_BYTES, and 1 GiB for the API itself.
            limits: {memory: 7Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: cellfree-api
spec:
  selector:
    app.kubernetes.io/name: cellfree-net
    app.kubernetes.io/component: api
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: cellfree-api
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: cellfree-net
      app.kubernetes.io/component: api
