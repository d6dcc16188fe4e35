# From the root of the checkout: docker build --file deploy/Dockerfile --tag vlp:0.1.0 .

FROM rust:1.95-bookworm AS build
RUN apt-get update && apt-get install --yes --no-install-recommends python3
WORKDIR /source
COPY . .
RUN deploy/package --no-deb \
    && mkdir /prefix \
    && tar --extract --file dist/vlp-*.tar.gz --strip-components 1 --directory /prefix

# This image has the only libraries that vlp needs: libc, libgcc and libstdc++.
FROM debian:bookworm-slim
COPY --from=build /prefix/bin /usr/local/bin
COPY --from=build /prefix/share/doc /usr/local/share/doc
COPY --from=build /prefix/share/vlp /usr/local/share/vlp
RUN install --directory --owner 10001 --group 10001 /rules
USER 10001:10001
ENV VLP_RULES=/rules VLP_LISTEN=0.0.0.0:50051 VLP_LOG_FORMAT=json
EXPOSE 50051
ENTRYPOINT ["vlp"]
CMD ["serve"]
