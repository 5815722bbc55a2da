# echo "POSTGRES_PASSWORD=$(openssl rand -hex 16)" > .env
# docker compose run --build --rm api keys create plant
# docker compose up --build --scale worker=3

x-stagewise: &stagewise
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  environment:
    STAGEWISE_DATABASE_URL: postgresql://stagewise@postgres/stagewise
    # Apart from the URL, so that it may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: stagewise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      # Over TCP, which stays closed while the image sets a new database up.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "stagewise"]
      interval: 2s
      retries: 30

  api:
    <<: *stagewise
    command: ["serve", "--workers", "0"]
    ports:
      # Keys would cross the network in the clear, so others should come through a proxy that speaks HTTPS.
      - "127.0.0.1:8000:8000"
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 5s
      retries: 12

  worker:
    <<: *stagewise
    command: ["worker"]
    depends_on:
      api:
        condition: service_healthy

volumes:
  database:
