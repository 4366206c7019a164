FROM --platform=$BUILDPLATFORM golang:1.26 AS build
ARG TARGETOS TARGETARCH
ARG VERSION=devel
# The image's Go may be a patch release behind go.mod.
ENV CGO_ENABLED=0 GOTOOLCHAIN=auto
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN --mount=type=cache,target=/root/.cache/go-build \
    GOOS=$TARGETOS GOARCH=$TARGETARCH go build -trimpath \
    -ldflags "-s -w -X github.com/asterism-graph/asterism/internal/version.version=$VERSION" \
    -o /out/ ./cmd/...

# The plugin is here for jobs and for kubectl exec, which can reach an etcd that a laptop cannot.
FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/ /usr/local/bin/
COPY LICENSE /
USER 65532:65532
ENTRYPOINT ["/usr/local/bin/manager"]
