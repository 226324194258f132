FROM docker.io/library/rust:1.95-slim-trixie AS build

# HiGHS is C++, and its bindings are generated with libclang.
# Versions are not pinned, because Debian withdraws a version when it fixes it.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends cmake g++ libclang-dev make \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /src
COPY . .

# The caches spare later builds the dependencies. Our own crate is always compiled anew,
# since Cargo would take sources with older dates for unchanged. Each platform has its own,
# since their builds run at once.
ARG CARGO_BUILD_JOBS=default
ARG TARGETARCH TARGETVARIANT
RUN --mount=type=cache,id=coilplan-registry-$TARGETARCH$TARGETVARIANT,sharing=locked,target=/usr/local/cargo/registry \
    --mount=type=cache,id=coilplan-target-$TARGETARCH$TARGETVARIANT,sharing=locked,target=/src/target \
    cargo clean --release --locked --package coilplan \
    && cargo build --release --locked \
    && install --strip target/release/coilplan /usr/local/bin/coilplan

FROM docker.io/library/debian:trixie-slim

LABEL org.opencontainers.image.title="coilplan" \
      org.opencontainers.image.description="Plans two-stage slitting of steel coils"

COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/ca-certificates.crt
COPY --from=build /usr/local/bin/coilplan /usr/local/bin/coilplan

# A number, so that Kubernetes can tell that it is not root.
USER 65532:65532

# Admin, health and metrics. Each listens beyond loopback only where a setting says so.
EXPOSE 50051 50052 9464

ENTRYPOINT ["coilplan"]
CMD ["worker"]
