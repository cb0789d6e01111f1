# kubectl create namespace kozo
# kubectl --namespace kozo create secret generic kozo --from-file=tokens=TOKEN_FILE
# kubectl apply --kustomize deploy
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: kozo

resources:
  - kubernetes/server.yaml
  - kubernetes/worker.yaml
  - kubernetes/envoy.yaml
  - kubernetes/nats.yaml

# Set newName to where you pushed the image of deploy/Dockerfile.
images:
  - name: kozo
    newTag: 0.1.0

configMapGenerator:
  - name: envoy
    files: [envoy.yaml]
  - name: nats
    files: [nats.conf, nats-cluster.conf]
  - name: kozo
    literals:
      - KOZO_QUEUE=nats://nats-0.nats-nodes:4222,nats://nats-1.nats-nodes:4222,nats://nats-2.nats-nodes:4222
      - KOZO_NATS_REPLICAS=3
      # Half of a pod's memory limit: the rest is for requests on their way in, and what the allocator keeps.
      - KOZO_MAX_MEMORY_MB=8000
