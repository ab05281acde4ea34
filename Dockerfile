# UNTESTED: no Docker engine has built this file. The release command in it is tested.
#
#   docker build --build-arg VERSION=v1.2.3 -t teamgraph .
#   docker run --rm -p 127.0.0.1:8080:8080 teamgraph --demo

FROM --platform=$BUILDPLATFORM golang:1.26-alpine AS build
RUN apk add --no-cache npm
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH
ARG VERSION=dev
RUN go run ./scripts/release --version "$VERSION" --targets "linux/$TARGETARCH" \
 && mkdir /release \
 && tar -xzf dist/*.tar.gz -C /release --strip-components=1

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /release/ /
USER 65532:65532
# Beyond loopback, a shared credential is served only with tokens, OIDC or --no-auth.
ENV TEAMGRAPH_LISTEN=0.0.0.0:8080
EXPOSE 8080
ENTRYPOINT ["/teamgraph"]
