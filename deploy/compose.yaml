# Two servers behind Envoy, two workers, NATS and a collector:
#   KOZO_TOKENS=$(openssl rand -hex 24) docker compose --file deploy/compose.yaml up --build
name: kozo

x-kozo: &kozo
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  # Longer than the drain.
  stop_grace_period: 35s
  depends_on:
    nats:
      condition: service_healthy
  deploy:
    replicas: 2

x-settings: &settings
  KOZO_QUEUE: nats://nats:4222
  # One machine has one disk to lose. kustomization.yaml has a cluster.
  KOZO_NATS_REPLICAS: 1
  OTEL_EXPORTER_OTLP_ENDPOINT: http://collector:4318

services:
  server:
    <<: *kozo
    # The worker's image has a name of Compose's choosing, since two builds of one tag can clash.
    image: kozo:0.1.0
    environment:
      <<: *settings
      KOZO_TOKENS: ${KOZO_TOKENS:?set KOZO_TOKENS to one or more secrets, separated by commas}
    healthcheck:
      test: [CMD, kozo, call, Health/Check, --server, "127.0.0.1:50051"]

  worker:
    <<: *kozo
    command: [worker]
    environment:
      <<: *settings
      OTEL_SERVICE_NAME: kozo-worker

  envoy:
    image: envoyproxy/envoy:v1.34.1
    restart: unless-stopped
    volumes:
      - ./envoy.yaml:/etc/envoy/envoy.yaml:ro
    # Loopback only, because this listener has no TLS.
    ports:
      - 127.0.0.1:50051:50051

  nats:
    image: nats:2.11-alpine
    restart: unless-stopped
    command: [--config, /etc/nats/nats.conf]
    volumes:
      - ./nats.conf:/etc/nats/nats.conf:ro
      - jobs:/data
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:8222/healthz"]
      interval: 5s

  collector:
    image: otel/opentelemetry-collector:0.128.0
    restart: unless-stopped
    volumes:
      - ./collector.yaml:/etc/otelcol/config.yaml:ro

volumes:
  jobs:
