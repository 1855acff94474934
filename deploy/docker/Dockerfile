# From the root of the repository:
#
#   docker build --file deploy/docker/Dockerfile --tag lehr .

ARG BUILDER=rust:1.95-bookworm
ARG BASE=debian:bookworm-slim

FROM ${BUILDER} AS build
WORKDIR /src
COPY . .
# A BUILDER that already holds the binary is taken at its word.
RUN test -x /opt/bin/lehr || cargo install --locked --path . --root /opt

FROM ${BASE}
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /opt/bin/lehr /usr/local/bin/
# A new volume takes the owner of the folder that it is mounted on.
RUN install --directory --owner=10001 --group=10001 /data
USER 10001:10001
WORKDIR /data
ENV LEHR_CACHE=/data/.cache
EXPOSE 7420 7421
ENTRYPOINT ["/usr/local/bin/lehr"]
