# docker compose up --scale worker=4
name: neyman

x-neyman: &neyman
  build: .
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  volumes:
    - kernels:/var/cache/neyman
  depends_on:
    db:
      condition: service_healthy

x-environment: &environment
  NEYMAN_DATABASE_URL: postgresql://neyman@db:5432/neyman
  # Apart from the URL, so that any character may stand in it.
  PGPASSWORD: &password ${POSTGRES_PASSWORD:-neyman}
  NEYMAN_THREADS: ${NEYMAN_THREADS:-}

services:
  api:
    <<: *neyman
    command: [neyman, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *environment
      NEYMAN_API_KEY: ${NEYMAN_API_KEY:-}
      NEYMAN_EMBEDDED_WORKER: "false"
    ports:
      - 127.0.0.1:8000:8000

  worker:
    <<: *neyman
    command: [neyman, worker]
    environment: *environment
    # A worker serves no HTTP. If it falls silent, the others take over its jobs.
    healthcheck:
      disable: true

  db:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: neyman
      POSTGRES_DB: neyman
      POSTGRES_PASSWORD: *password
    volumes:
      - jobs:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: the image's first, temporary server listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, neyman]
      interval: 2s
      retries: 30

volumes:
  jobs:
  kernels:
