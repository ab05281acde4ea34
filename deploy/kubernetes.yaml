# docs/deploy.md shows how to make the image and the secret.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: teamgraph
spec:
  replicas: 1 # give more replicas a Redis, or each makes its own calls to Datadog
  selector:
    matchLabels: { app: teamgraph }
  template:
    metadata:
      labels: { app: teamgraph }
      annotations:
        # For Datadog's Agent 7.36 or later. Datadog counts these as custom metrics.
        ad.datadoghq.com/teamgraph.checks: |
          {
            "openmetrics": {
              "init_config": {},
              "instances": [
                {
                  "openmetrics_endpoint": "http://%%host%%:%%port%%/metrics",
                  "namespace": "teamgraph",
                  "metrics": ["teamgraph_.*"]
                }
              ]
            }
          }
    spec:
      # At least two seconds more than --drain-delay, --timeout and twice --client-timeout together.
      terminationGracePeriodSeconds: 60
      # The Service would otherwise add variables such as TEAMGRAPH_PORT, each of which gets a warning.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: teamgraph
          image: registry.example.com/teamgraph:v1.0.0
          args:
            - --site=datadoghq.com
            - --drain-delay=5s # time for the cluster to stop sending requests
          env:
            - { name: DD_API_KEY_FILE, value: /secrets/api-key }
            - { name: DD_APP_KEY_FILE, value: /secrets/app-key }
            - { name: TEAMGRAPH_TOKENS_FILE, value: /secrets/tokens }
          ports:
            - { name: http, containerPort: 8080 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
            timeoutSeconds: 2
          resources:
            requests: { cpu: 250m, memory: 768Mi }
            # A tenth more than --max-memory, twice --cache-bytes and 48 MiB together.
            limits: { memory: 768Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /secrets, readOnly: true }
      volumes:
        - name: secrets
          secret: { secretName: teamgraph }
---
apiVersion: v1
kind: Service
metadata:
  name: teamgraph
spec:
  selector: { app: teamgraph }
  ports:
    - { name: http, port: 80, targetPort: http }
