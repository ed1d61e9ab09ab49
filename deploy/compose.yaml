# PostgreSQL, Redis, the console, the schedule and workers on one host. See docs/deployment.md.
name: tollbook

x-tollbook: &tollbook
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  env_file: .env
  environment:
    DATABASE_URL: postgresql://tollbook:${POSTGRES_PASSWORD:?set it in deploy/.env}@postgres/tollbook
    CELERY_BROKER_URL: redis://redis:6379/0
  volumes:
    - home:/var/lib/tollbook
  restart: unless-stopped
  depends_on:
    init:
      condition: service_completed_successfully
    redis:
      condition: service_started

services:
  init:
    <<: *tollbook
    command: init
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *tollbook
    ports:
      - 127.0.0.1:8000:8000

  beat:
    <<: *tollbook
    command: beat

  worker:
    <<: *tollbook
    command: worker
    stop_grace_period: 1m

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: tollbook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username tollbook
      interval: 5s
      retries: 12
    restart: unless-stopped

  redis:
    image: redis:7
    command: [redis-server, --save, ""]  # the database is the record, so Redis need keep nothing
    restart: unless-stopped

volumes:
  home:
  database:
