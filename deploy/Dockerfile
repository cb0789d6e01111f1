# From the root of the repository: docker build --file deploy/Dockerfile --tag kozo:0.1.0 .
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /built && mkdir /built/data

FROM debian:bookworm-slim
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /built/bin/kozo /usr/local/bin/
COPY --from=build --chown=65532:65532 /built/data /var/lib/kozo
USER 65532:65532
# This faces a network, so the server starts only when it is given tokens or a client authority.
ENV KOZO_LISTEN=0.0.0.0:50051 KOZO_QUEUE=/var/lib/kozo/jobs.sqlite KOZO_LOG_FORMAT=json
VOLUME /var/lib/kozo
EXPOSE 50051
ENTRYPOINT ["kozo"]
CMD ["serve"]
