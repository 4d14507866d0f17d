# Set POSTGRES_PASSWORD, CRB_SECRET_KEY and CRB_URL in `.env`: see docs/operating.md.
x-portal: &portal
  build: .
  init: true
  restart: unless-stopped
  environment:
    DATABASE_URL: ${DATABASE_URL:-postgres://crb@postgres/crb}
    # Not in the URL, where some characters would need escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?}
    REDIS_URL: ${REDIS_URL:-redis://redis:6379/0}
    CRB_SECRET_KEY: ${CRB_SECRET_KEY:?}
    CRB_URL: ${CRB_URL:-http://localhost:8000}
    # Each is passed on if it is set.
    CRB_API_CALLS_A_MINUTE:
    CRB_DEBUG:
    CRB_FROM_EMAIL:
    CRB_JOB_MINUTES:
    CRB_LOG_REQUESTS:
    CRB_PROXIES:
    CRB_S3_ACCESS_KEY:
    CRB_S3_ENDPOINT:
    CRB_S3_REGION:
    CRB_S3_SECRET_KEY:
    CRB_SWEEP_SECONDS:
    CRB_UPLOADS:
    CRB_WEBHOOK_PRIVATE_HOSTS:
    EMAIL_URL:
  volumes:
    - files:/data
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_started}

services:
  web:
    <<: *portal
    command: [crb, serve, --only, web, --host, 0.0.0.0]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
  worker:
    <<: *portal
    command: [crb, serve, --only, worker]
  scheduler:
    <<: *portal
    command: [crb, serve, --only, scheduler]

  postgres:
    image: postgres:18
    restart: unless-stopped
    shm_size: 1gb
    environment:
      POSTGRES_USER: crb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, crb]
      interval: 5s
  redis:
    image: redis:8
    restart: unless-stopped
    # Redis only carries work, so it keeps nothing.
    command: [redis-server, --save, ""]

volumes:
  database:
  files:
