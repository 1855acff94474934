# A serving coordinator and any number of workers on one Docker host:
#
#   export LEHR_TOKEN=$(head -c 24 /dev/urandom | base64)
#   docker compose up --detach --build --scale worker=4
#   lehr submit sweep.toml --wait
#
# The dashboard is at http://localhost:7421, and its password is the token.

x-lehr: &lehr
  image: ${LEHR_IMAGE:-lehr}
  build:
    context: ../..
    dockerfile: deploy/docker/Dockerfile
  environment:
    LEHR_TOKEN: ${LEHR_TOKEN:?set LEHR_TOKEN to a secret}
    RUST_LOG: ${RUST_LOG:-info}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  coordinator:
    <<: *lehr
    command: >-
      coordinator --out /data --listen 0.0.0.0:7420 --http 0.0.0.0:7421 --lease ${LEHR_LEASE:-30}
    ports:
      - ${LEHR_LISTEN:-127.0.0.1:7420}:7420
      - ${LEHR_HTTP:-127.0.0.1:7421}:7421
    volumes:
      - campaigns:/data
    tmpfs: /tmp
    networks: [default, work]
    healthcheck:
      test: [CMD, /usr/local/bin/lehr, status]
      interval: 30s

  worker:
    <<: *lehr
    command: worker --coordinator coordinator:7420 --threads ${LEHR_THREADS:-1}
    networks: [work]

networks:
  # Workers need nothing but the coordinator. Those that send jobs to a real QPU also need `default`.
  work:
    internal: true

volumes:
  campaigns:
