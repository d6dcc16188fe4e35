apiVersion: apps/v1
kind: Deployment
metadata:
  name: vlp
  labels:
    app.kubernetes.io/name: vlp
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: vlp
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: vlp
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      # A service named vlp would add variables that start with VLP_, as the daemon's own do.
      enableServiceLinks: false
      # Longer than VLP_DRAIN_DELAY and VLP_DRAIN_TIME together.
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: vlp
      containers:
        - name: vlp
          image: vlp:0.1.0
          args: [serve, --read-only]
          env:
            - {name: VLP_RULES, value: /rules}
            - {name: VLP_LISTEN, value: "0.0.0.0:50051"}
            - {name: VLP_QUERY_TOKEN_FILE, value: /tokens/query}
            - {name: VLP_METRICS_LISTEN, value: "0.0.0.0:9464"}
            # For the metrics. Calls still need a token.
            - {name: VLP_ALLOW_UNAUTHENTICATED, value: "true"}
            - {name: VLP_LOG_FORMAT, value: json}
            # Lower than the defaults, to suit the resources below.
            - {name: VLP_MAX_GROUND_SIZE, value: "5000000"}
            - {name: VLP_MAX_CONCURRENT_REQUESTS, value: "8"}
            - {name: VLP_DRAIN_DELAY, value: "5"}
            - {name: VLP_DRAIN_TIME, value: "30"}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          # Waits longer than --max-load-time for the first loads.
          startupProbe:
            grpc: {port: 50051}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 160
          readinessProbe:
            grpc: {port: 50051}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
          livenessProbe:
            grpc: {port: 50051}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          # No subPath: a file that is mounted by one never changes.
          volumeMounts:
            - {name: rules, mountPath: /rules, readOnly: true}
            - {name: tokens, mountPath: /tokens, readOnly: true}
      volumes:
        - name: rules
          configMap:
            name: vlp-rules
        - name: tokens
          secret:
            secretName: vlp-tokens
