apiVersion: apps/v1
kind: Deployment
metadata:
  name: envoy
spec:
  replicas: 2
  selector:
    matchLabels: {app: envoy}
  template:
    metadata:
      labels: {app: envoy}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      containers:
        - name: envoy
          image: envoyproxy/envoy:v1.34.1
          command: [envoy, --config-path, /etc/envoy/envoy.yaml, --disable-hot-restart]
          ports:
            - containerPort: 50051
          readinessProbe:
            grpc: {port: 50051}
            timeoutSeconds: 3
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {cpu: "1", memory: 1Gi}
          volumeMounts:
            - {name: config, mountPath: /etc/envoy, readOnly: true}
          securityContext:
            runAsNonRoot: true
            runAsUser: 65532
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
      volumes:
        - name: config
          configMap: {name: envoy}
---
# What clients call. Put an ingress that ends TLS before it to reach it from outside the cluster.
apiVersion: v1
kind: Service
metadata:
  name: kozo
spec:
  selector: {app: envoy}
  ports:
    - {name: grpc, port: 50051}
