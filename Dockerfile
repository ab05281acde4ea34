# docs/deploy.md says how to use the image, and how much of this file is tested.
#
#   docker build --build-arg VERSION=v1.2.3 -t teamgraph .
#   docker run --rm -p 127.0.0.1:8080:8080 teamgraph --demo

# scripts/check-image runs this stage's commands outside a container, so keep their paths relative.
FROM --platform=$BUILDPLATFORM golang:1.26-alpine AS build
RUN apk add --no-cache npm
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH
ARG VERSION=dev
RUN go run ./scripts/release --version "$VERSION" --targets "linux/$TARGETARCH"
RUN mkdir unpacked && tar -xzf dist/*.tar.gz -C unpacked --strip-components=1

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/unpacked/ /
USER 65532:65532
# Beyond loopback, a shared credential is served only with tokens, OIDC or --no-auth.
ENV TEAMGRAPH_LISTEN=0.0.0.0:8080
EXPOSE 8080
ENTRYPOINT ["/teamgraph"]
