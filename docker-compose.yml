# CELLFREE_API_KEYS=<key> docker compose up --build --scale worker=2

x-cellfree: &cellfree
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  cap_drop: [ALL]
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *cellfree
    command: [api, --host, 0.0.0.0, --port, "8000"]
    environment:
      CELLFREE_REDIS_URL: redis://redis:6379/0
      # Without keys the API refuses to start. Compose must not ask for them: `down` and `logs` would too.
      CELLFREE_API_KEYS: ${CELLFREE_API_KEYS:-}
    ports: ["8000:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/readyz", timeout=4)
      interval: 10s
      timeout: 5s
      start_period: 3m

  worker:
    <<: *cellfree
    command: [worker]
    environment:
      CELLFREE_REDIS_URL: redis://redis:6379/0
      # Each container would otherwise count all of the machine's cores as its own.
      CELLFREE_THREADS: "1"
    healthcheck:
      test: [CMD, cellfree, worker, --check]
      interval: 30s
      timeout: 10s
      start_period: 3m

  redis:
    image: redis:7
    restart: unless-stopped
    command: >-
      redis-server --appendonly yes --appendfsync always --save ""
      --maxmemory 4gb --maxmemory-policy noeviction
    volumes: ["jobs:/data"]
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      timeout: 3s
      start_period: 1m

volumes:
  jobs:
